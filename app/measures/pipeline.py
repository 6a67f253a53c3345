"""Decode a stimulus and its source once, and give their frames to every requested measure."""

import os
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import chain
from pkgutil import resolve_name
from typing import Any

from app.errors import InputError, MediaError
from app.measures.interface import Measure, Measured
from app.measures.meters.ffmpeg_scores import FFMPEG_SCORES
from app.measures.meters.meter import Frames, Meter, pooled
from app.media.decoding import FrameTuples, frames_in_step, refuse_damage
from app.media.ffmpeg_scoring import NoLibvmafError, Scoring
from app.media.parts import ClipPart
from app.media.planes import Planes
from app.media.progress import Progress
from app.media.runner import FFmpeg

# Meters are named as text, so that a measure's libraries are loaded only when it is requested.
_METERS = {
    "siti": "siti:SiTi",
    "pae": "pae:Pae",
    "cw_ssim": "cw_ssim:CwSsim",
    "vqm": "vqm:Vqm",
    "blurring": "blurring:Blurring",
    "blocking": "blocking:Blocking",
    "flicker": "flicker:Flicker",
    "dropped": "dropped:Dropped",
    "colour": "colour_errors:ColourMeter",
    "wavelet": "wavelet:Wavelet",
    "alignment": "alignment:Alignment",
}
_THREADS = min(os.cpu_count() or 1, 8)


def measure(
    runner: FFmpeg,
    stimulus: ClipPart,
    reference: ClipPart | None,
    measures: Sequence[Measure],
    progress: Progress,
) -> dict[str, Measured]:
    """Compute the measures of a stimulus, and return the results by the measure's name.

    `progress` may raise, which stops all decoding.
    """
    parts = _parts_needed(stimulus, reference, measures)
    results: dict[str, Measured] = {}
    meters: list[Meter[Any]] = []
    columns: dict[Measure, tuple[str, ...]] = {}
    for requested in measures:
        scorer = FFMPEG_SCORES.get(requested.name) or _meter_for(requested, stimulus)
        if min(stimulus.video.width, stimulus.video.height) < scorer.smallest_side:
            reason = (
                f"it needs {scorer.smallest_side} pixels each way, and has {stimulus.video.size}"
            )
            results[requested.name] = pooled(
                requested, [[None] * stimulus.frames] * len(requested.figures), reason
            )
        elif isinstance(scorer, Meter):
            meters.append(scorer)
        else:
            columns[requested] = scorer.columns

    try:
        scores = _decode(runner, parts, meters, [*chain(*columns.values())], progress)
    except NoLibvmafError:
        raise
    except MediaError:
        for part in parts:
            refuse_damage(part, progress)
        raise
    for requested, measure_columns in columns.items():
        reason = "libvmaf gives no number for such pictures"
        results[requested.name] = pooled(
            requested, [scores[column] for column in measure_columns], reason
        )
    results |= {meter.measure.name: meter.result() for meter in meters}
    return {requested.name: results[requested.name] for requested in measures}


def checked_pair(stimulus: ClipPart, reference: ClipPart) -> list[ClipPart]:
    """Return both parts, after checking that they have one format and that neither has changed."""
    if (stimulus.video, stimulus.frames) != (reference.video, reference.frames):
        raise InputError(f"{stimulus.name} is not shown in the format of {reference.name}.")
    stimulus.refuse_if_changed()
    reference.refuse_if_changed()
    return [stimulus, reference]


def _parts_needed(
    stimulus: ClipPart, reference: ClipPart | None, measures: Sequence[Measure]
) -> list[ClipPart]:
    full_reference = [requested.name for requested in measures if requested.needs_reference]
    if not full_reference:
        stimulus.refuse_if_changed()
        return [stimulus]
    if reference is None:
        raise InputError(f"A reference is needed for {', '.join(full_reference)}.")
    return checked_pair(stimulus, reference)


def _meter_for(requested: Measure, stimulus: ClipPart) -> Meter[Any]:
    meter_class: type[Meter[Any]] = resolve_name(f"app.measures.meters.{_METERS[requested.name]}")
    return meter_class(requested, stimulus.recipe)


def _decode(
    runner: FFmpeg,
    parts: list[ClipPart],
    meters: Sequence[Meter[Any]],
    columns: list[str],
    progress: Progress,
) -> dict[str, list[float]]:
    """Decode the parts, feed the meters, and return FFmpeg's scores by column and frame."""
    if not columns:
        if meters:
            _feed(meters, frames_in_step(runner, parts), parts[0].frames, progress)
        return {}
    scoring = Scoring(runner, parts[0], parts[1], columns)
    if meters:
        _feed(meters, scoring.run_with_frames(), parts[0].frames, progress)
    else:
        scoring.run(progress)
    return scoring.per_frame


def _feed(meters: Sequence[Meter[Any]], steps: FrameTuples, count: int, progress: Progress) -> None:
    """Give every frame to the meters.

    A few frames are read at once, on threads, because OpenCV and NumPy release the GIL.
    """
    waiting: deque[Future[list[Any]]] = deque()

    def read(frames: Frames) -> list[Any]:
        return [meter.read(frames) for meter in meters]

    def add_oldest(done: int) -> None:
        # One large frame can take seconds, and the caller may want to stop meanwhile.
        while wait([waiting[0]], timeout=0.25).not_done:
            progress(done / count)
        for meter, reading in zip(meters, waiting.popleft().result(), strict=True):
            meter.add(reading)

    previous: Planes = ()
    with ThreadPoolExecutor(_THREADS) as threads, closing(steps):
        for done, (stimulus, *others) in enumerate(steps):
            frames = Frames(stimulus, others[0] if others else (), previous)
            waiting.append(threads.submit(read, frames))
            previous = stimulus
            if len(waiting) > _THREADS:
                add_oldest(done)
            progress(done / count)
        while waiting:
            add_oldest(count)
    progress(1)
