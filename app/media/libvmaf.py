"""Have FFmpeg's libvmaf score a pair of clips, and hand on the frames that it has decoded."""

import csv
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import ffmpeg

from app.errors import MediaError
from app.media.parts import ClipPart
from app.media.probe import Progress
from app.media.reading import InStep, MiscountError, every_frame, piped, shown_graph
from app.media.runner import FFmpeg, Graph

VMAF = "vmaf"
VMAF_MODEL = "vmaf_v0.6.1"
# Each thread holds its own frames and buffers.
THREADS = min(os.cpu_count() or 1, 16)


class NoLibvmafError(MediaError):
    """The FFmpeg in use was built without it."""


class Scoring:
    """`scores` are VMAF or libvmaf's names of features. Run it by `alone` or `with_frames`."""

    def __init__(
        self, runner: FFmpeg, stimulus: ClipPart, reference: ClipPart, scores: Sequence[str]
    ) -> None:
        self._runner, self._stimulus, self._reference = runner, stimulus, reference
        self.per_frame: dict[str, list[float]] = {name: [] for name in scores}

    def alone(self, progress: Progress) -> None:
        with self._log() as log:
            scored = self._scored(shown_graph(self._reference), log)
            self._runner.run(
                every_frame(scored, self._stimulus.video, "-", "null"),
                on_frame=lambda done: progress(done / self._stimulus.frames),
            )

    def with_frames(self) -> InStep:
        """Each frame of the stimulus with that of the reference. Scores follow the last."""
        with self._log() as log:
            reference = shown_graph(self._reference).split()
            graphs = [self._scored(reference[0], log), reference[1]]
            yield from piped(self._runner, graphs, self._stimulus)

    def _scored(self, reference: Graph, log: Path) -> Graph:
        # To ffmpeg-python, equal graphs are one. This keeps a clip apart from itself.
        stimulus = shown_graph(self._stimulus, thread_type="frame+slice")
        features = "|".join(f"name={name}" for name in self.per_frame if name != VMAF)
        return ffmpeg.filter(
            [stimulus, reference],
            "libvmaf",
            model=f"version={VMAF_MODEL}" if VMAF in self.per_frame else "",
            log_path=str(log),
            log_fmt="csv",
            n_threads=THREADS,
            shortest=1,
            **({"feature": features} if features else {}),
        )

    @contextmanager
    def _log(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="evp-") as folder:
            log = Path(folder, "scores.csv")
            try:
                yield log
            except MediaError:
                self._refuse_without_libvmaf()
                raise
            self._read(log)

    def _read(self, log: Path) -> None:
        try:
            with log.open(newline="") as file:
                for row in csv.DictReader(file):
                    for name, values in self.per_frame.items():
                        values.append(float(row[name]))
        except (OSError, KeyError, TypeError, ValueError):
            raise MediaError(
                f"FFmpeg's libvmaf did not give {', '.join(self.per_frame)} for every frame."
            ) from None
        for values in self.per_frame.values():
            if len(values) != self._stimulus.frames:
                raise MiscountError(len(values), self._stimulus.frames)

    def _refuse_without_libvmaf(self) -> None:
        if not self._runner.has_filter("libvmaf"):
            raise NoLibvmafError(
                "This FFmpeg has no libvmaf, which SSIM, MS-SSIM and VMAF need. "
                "Set EVP_FFMPEG to one that was built with it, or leave those measures out."
            ) from None
