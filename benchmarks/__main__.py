import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import analysis, measures, playback, results_page, voting
from benchmarks.setting import prepared_1080p

BY_THEMSELVES = {
    "analysis": analysis.measure,
    "results-page": results_page.measure,
    "measures": measures.measure,
}
ON_CLIPS = {"voting": voting.measure, "playback": playback.measure}


def show(name: str, lines: Iterator[str]) -> None:
    print(f"\n{name}", flush=True)
    for line in lines:
        print(f"  {line}", flush=True)


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in BY_THEMSELVES | ON_CLIPS]:
        sys.exit(
            f"No benchmark “{unknown[0]}”. Choose from: {', '.join(BY_THEMSELVES | ON_CLIPS)}."
        )
    for name in filter(BY_THEMSELVES.__contains__, names):
        show(name, BY_THEMSELVES[name]())
    if on_clips := [name for name in names if name in ON_CLIPS]:
        with tempfile.TemporaryDirectory() as folder, prepared_1080p(Path(folder)) as experiment:
            for name in on_clips:
                show(name, ON_CLIPS[name](experiment, Path(folder)))


if __name__ == "__main__":
    main(sys.argv[1:] or [*BY_THEMSELVES, *ON_CLIPS])
