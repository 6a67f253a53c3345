"""Measure whole files that belong to no experiment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from app.errors import InputError, MediaError, naming
from app.measures.interface import Measure, Measured
from app.measures.pipeline import measure
from app.media.conversions.rate import is_retimed
from app.media.ffmpeg_scoring import NoLibvmafError
from app.media.file_names import ELEMENTARY_SUFFIXES, RAW_SUFFIXES, read_file_name
from app.media.formats import MICROSECONDS, ClipInfo, FormatHints
from app.media.matching import excerpt, match_to_source
from app.media.parts import ClipPart
from app.media.probe import inspect_clip
from app.media.progress import StatusCallback
from app.media.raw_claims import Claims, FormatQuestionError
from app.media.runner import FFmpeg
from app.media.time_matching import with_fields_settled
from app.protocol.methods import REFERENCE
from app.text import listed, plural

_STIMULUS = "stimulus"
# Raw frames are matched by index, so two files that state no rate need only share one.
_FALLBACK_RATE = Fraction(25)
_FLAGS = {"rate": "--fps", "depth": "--bit-depth", "scan": "--interlace"}


@dataclass(frozen=True)
class MeasureRequest:
    paths: Sequence[Path]
    """The path of one clip, or those of a reference and its stimulus."""
    measures: Sequence[Measure]
    overrides: FormatHints
    frames: int | None = None


@dataclass(frozen=True)
class MeasuredFiles:
    parts: list[ClipPart]
    measures: Sequence[Measure]
    results: dict[str, Measured]
    warnings: Sequence[str] = ()


def measure_files(request: MeasureRequest, runner: FFmpeg, report: StatusCallback) -> MeasuredFiles:
    """Measure one clip, or a stimulus against its reference."""

    def measure_parts(parts: list[ClipPart]) -> MeasuredFiles:
        reference = parts[0] if len(parts) > 1 else None
        results = measure(
            runner, parts[-1], reference, request.measures, lambda done: report(done, "Measuring")
        )
        return MeasuredFiles(parts, request.measures, results, _unused_options(request, parts))

    # A full check would decode everything twice. It is made only to say what has gone wrong, or to
    # count the frames of a file whose packets do not hold one frame each.
    try:
        skimmed = _matched_parts(request, report, skim=True)
    except InputError:
        return measure_parts(_matched_parts(request, report, skim=False))
    try:
        return measure_parts(skimmed)
    except NoLibvmafError:
        raise
    except MediaError:
        checked = _matched_parts(request, report, skim=False)
        if [part.frames for part in checked] == [part.frames for part in skimmed]:
            raise
        return measure_parts(checked)


def measures_document(files: MeasuredFiles, *, per_frame: bool) -> dict[str, Any]:
    """Return the results in the form that `evp measure --json` prints."""
    results = files.results.values()
    document: dict[str, Any] = {
        "frames": files.parts[-1].frames,
        "format": str(files.parts[-1].video),
        "range": files.parts[-1].video.colour.range,
        "measures": {name: value for result in results for name, value in result.pooled.items()},
        "variants": {requested.name: requested.variant for requested in files.measures},
        "warnings": [
            *files.warnings,
            *(warning for result in results for warning in result.warnings),
        ],
        "conversions": [
            f"{part.name}: {conversion}"
            for part in files.parts
            for conversion in part.recipe.conversions
        ],
    }
    if retimed := [part for part in files.parts if is_retimed(part.recipe)]:
        document["frames_shown"] = {
            part.name: (part.recipe.frames_shown + 1).tolist() for part in retimed
        }
    if per_frame:
        document["per_frame"] = {
            name: values for result in results for name, values in result.per_frame.items()
        }
    return document


def _unused_options(request: MeasureRequest, parts: Sequence[ClipPart]) -> list[str]:
    """Name the options for files without a header, if every file has one."""
    given = request.overrides
    values = {
        "--size": given.width,
        "--fps": given.rate,
        "--bit-depth": given.depth,
        "--chroma": given.chroma,
        "--layout": given.layout,
    }
    flags = [flag for flag, value in values.items() if value]
    if not flags or not all(map(_has_header, request.paths)):
        return []
    return [
        f"{listed(flags, len(flags))} {plural(len(flags), 'is', 'are')} only for raw files and "
        "elementary streams, and not used here. "
        f"{listed(part.name for part in parts)} {plural(len(parts), 'states its', 'state their')} "
        "own format."
    ]


def _has_header(path: Path) -> bool:
    return path.suffix.lower() not in RAW_SUFFIXES | ELEMENTARY_SUFFIXES


def _matched_parts(
    request: MeasureRequest, report: StatusCallback, *, skim: bool
) -> list[ClipPart]:
    """Inspect the files and bring them to one format. The reference comes first."""
    clips: dict[str, ClipInfo] = {}
    paths = dict(zip((REFERENCE, _STIMULUS), request.paths, strict=False))
    for role, path in paths.items():
        with naming(path):
            clips[role] = _inspect_file(path, request, clips.get(REFERENCE), report, skim=skim)
    if _STIMULUS in clips and _states_no_rate(paths[REFERENCE], request.overrides):
        video = replace(clips[REFERENCE].format, rate=clips[_STIMULUS].format.rate)
        clips[REFERENCE] = replace(clips[REFERENCE], format=video)
        if clips[REFERENCE].frames == clips[_STIMULUS].frames:
            clips[REFERENCE] = replace(clips[REFERENCE], frame_times=clips[_STIMULUS].frame_times)
    with naming(paths[REFERENCE]):
        source = with_fields_settled(clips[REFERENCE], None)
        _, whole = excerpt(source, source.format.rate, 0, source.seconds)
        if (frames := request.frames or whole) > whole:
            raise InputError(f"It has {whole} frames, not {frames}.")
    seconds = frames / source.format.rate
    match = match_to_source(clips, start_s=0, seconds=seconds)
    if request.frames and match.problems:
        # What follows the frames that were asked for does not have to match.
        clips = {role: _trimmed(clip, seconds) for role, clip in clips.items()}
        match = match_to_source(clips, start_s=0, seconds=seconds)
    for role, problem in match.problems.items():
        raise InputError(f"{paths[role]}: {problem}")
    return [ClipPart(path, path.name, match.recipes[role]) for role, path in paths.items()]


def _states_no_rate(path: Path, overrides: FormatHints) -> bool:
    stated = Claims(read_file_name(path.name), overrides, FormatHints()).rate
    return path.suffix.lower() in RAW_SUFFIXES and not stated


def _trimmed(clip: ClipInfo, seconds: Fraction) -> ClipInfo:
    if times := clip.frame_times:
        end = min(times[-1], math.ceil(seconds * MICROSECONDS))
        starts = [time for time in times[:-1] if time < end]
        return replace(clip, frames=len(starts), frame_times=(*starts, end))
    return replace(clip, frames=min(clip.frames, math.ceil(seconds * clip.format.rate)))


def _inspect_file(
    path: Path,
    request: MeasureRequest,
    source: ClipInfo | None,
    report: StatusCallback,
    *,
    skim: bool,
) -> ClipInfo:
    if path.exists() and not path.is_file():
        raise InputError("It is not a file.")
    overrides = request.overrides
    fallback = FormatHints(rate=_FALLBACK_RATE)
    if _has_header(path):
        # The options for files without a header must not override another file's header.
        overrides = FormatHints(
            colour=overrides.colour, range=overrides.range, interlace=overrides.interlace
        )
    elif source:
        video = source.format
        fallback = FormatHints(video.width, video.height, video.rate, chroma=video.chroma)
    if source:
        # A stimulus follows its reference's choice.
        overrides = replace(overrides, interlace=None)
    try:
        return inspect_clip(
            path,
            name=path.name,
            overrides=overrides,
            of_source=fallback,
            progress=lambda done: report(done, f"Checking {path.name}"),
            skim=skim,
        )
    except FormatQuestionError as question:
        flags = listed(_FLAGS.get(item, f"--{item}") for item in question.items)
        raise InputError(f"{question.cause} Give it with {flags}.") from None
