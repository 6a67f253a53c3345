"""Have FFmpeg score a pair of clips, and pass on the frames that it has decoded."""

import csv
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import ffmpeg

from app.errors import MediaError
from app.media.decoding import FrameTuples, MiscountError, every_frame, piped, shown_graph
from app.media.parts import ClipPart
from app.media.progress import Progress
from app.media.psnr import PSNR_SCORES, psnr_of_frames, with_psnr
from app.media.runner import FFmpeg, Graph

VMAF = "vmaf"
VMAF_MODEL = "vmaf_v0.6.1"
# Each thread holds its own frames and buffers.
THREADS = min(os.cpu_count() or 1, 16)


class NoLibvmafError(MediaError):
    """The FFmpeg in use was built without libvmaf."""


class Scoring:
    """One FFmpeg run that fills `per_frame`. Start it with `run` or `run_with_frames`.

    `scores` names what to compute: VMAF, features of libvmaf, or any of PSNR_SCORES.
    """

    def __init__(
        self, runner: FFmpeg, stimulus: ClipPart, reference: ClipPart, scores: Sequence[str]
    ) -> None:
        self._runner, self._stimulus, self._reference = runner, stimulus, reference
        self.per_frame: dict[str, list[float]] = {name: [] for name in scores}
        self._libvmaf_scores = [name for name in scores if name not in PSNR_SCORES]
        self._psnr_scores = [name for name in scores if name in PSNR_SCORES]

    def run(self, progress: Progress) -> None:
        """Compute the scores without reading any frames back."""
        with self._log_file() as log:
            scored = self._scored(shown_graph(self._reference).split(), log)
            self._runner.run(
                every_frame(scored, self._stimulus.video, "-", "null"),
                on_frame=lambda done: progress(done / self._stimulus.frames),
            )

    def run_with_frames(self) -> FrameTuples:
        """Yield each stimulus frame with its reference. The scores are ready after the last."""
        with self._log_file() as log:
            reference = shown_graph(self._reference).split()
            graphs = [self._scored(reference, log), reference["piped"]]
            yield from piped(self._runner, graphs, self._stimulus)

    def _scored(self, references: Graph, log: Path) -> Graph:
        """Return the stimulus, passed through the scoring filters.

        `references` is a split filter, from which each scoring filter takes a branch.
        """
        # ffmpeg-python merges equal graphs. This option keeps them apart when a clip is compared
        # with itself.
        stimulus = shown_graph(self._stimulus, thread_type="frame+slice")
        if self._psnr_scores:
            stimulus = with_psnr(stimulus, references["psnr"], log.with_suffix(".txt"))
        if not self._libvmaf_scores:
            return stimulus
        features = "|".join(f"name={name}" for name in self._libvmaf_scores if name != VMAF)
        return ffmpeg.filter(
            [stimulus, references["libvmaf"]],
            "libvmaf",
            model=f"version={VMAF_MODEL}" if VMAF in self.per_frame else "",
            log_path=str(log),
            log_fmt="csv",
            n_threads=THREADS,
            shortest=1,
            **({"feature": features} if features else {}),
        )

    @contextmanager
    def _log_file(self) -> Iterator[Path]:
        """Yield a path for FFmpeg's log, and read the scores from it when the block ends."""
        with tempfile.TemporaryDirectory(prefix="evp-") as folder:
            log = Path(folder, "scores.csv")
            try:
                yield log
            except MediaError:
                self._refuse_without_libvmaf()
                raise
            self._read_log(log)

    def _read_log(self, log: Path) -> None:
        try:
            if self._psnr_scores:
                for scores in psnr_of_frames(log.with_suffix(".txt"), self._stimulus.video.depth):
                    for name in self._psnr_scores:
                        self.per_frame[name].append(scores[name])
            if self._libvmaf_scores:
                with log.open(newline="") as file:
                    for row in csv.DictReader(file):
                        for name in self._libvmaf_scores:
                            self.per_frame[name].append(float(row[name]))
        except (OSError, KeyError, TypeError, ValueError):
            raise MediaError(
                f"FFmpeg did not give {', '.join(self.per_frame)} for every frame."
            ) from None
        for values in self.per_frame.values():
            if len(values) != self._stimulus.frames:
                raise MiscountError(len(values), self._stimulus.frames)

    def _refuse_without_libvmaf(self) -> None:
        if self._libvmaf_scores and not self._runner.has_filter("libvmaf"):
            raise NoLibvmafError(
                "This FFmpeg has no libvmaf, which SSIM, MS-SSIM and VMAF need. "
                "Set EVP_FFMPEG to one that was built with it, or leave those measures out."
            ) from None
