import sys
import tempfile
from pathlib import Path

from benchmarks import playback, voting
from benchmarks.setting import prepared_1080p

BENCHMARKS = {"voting": voting.measure, "playback": playback.measure}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, prepared_1080p(Path(folder)) as experiment:
        for name in sys.argv[1:] or BENCHMARKS:
            print(f"\n{name}", flush=True)
            for line in BENCHMARKS[name](experiment, Path(folder)):
                print(f"  {line}", flush=True)
