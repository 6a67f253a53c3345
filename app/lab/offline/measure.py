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
from app.media.ffmpeg_scoring import NoLibvmafError
from app.media.file_names import ELEMENTARY_SUFFIXES, RAW_SUFFIXES, read_file_name
from app.media.formats import ClipInfo, FormatHints
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.probe import inspect_clip
from app.media.progress import StatusCallback
from app.media.runner import FFmpeg
from app.protocol.methods import REFERENCE

_STIMULUS = "stimulus"
# Raw frames are matched by index, so two files that state no rate need only share one.
_ANY_RATE = Fraction(25)


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    """One clip, or a reference and its stimulus."""
    measures: Sequence[Measure]
    given: FormatHints
    frames: int | None = None


@dataclass(frozen=True)
class MeasuredFiles:
    parts: list[ClipPart]
    measures: Sequence[Measure]
    results: dict[str, Measured]


def measure_files(request: Request, runner: FFmpeg, report: StatusCallback) -> MeasuredFiles:
    def measured(parts: list[ClipPart]) -> MeasuredFiles:
        reference = parts[0] if len(parts) > 1 else None
        results = measure(
            runner, parts[-1], reference, request.measures, lambda done: report(done, "Measuring")
        )
        return MeasuredFiles(parts, request.measures, results)

    # A full check would decode everything twice. It is made only to say what has gone wrong,
    # or to count the frames of a file that has not one to a packet.
    try:
        skimmed = _parts(request, report, skim=True)
    except InputError:
        return measured(_parts(request, report, skim=False))
    try:
        return measured(skimmed)
    except NoLibvmafError:
        raise
    except MediaError:
        checked = _parts(request, report, skim=False)
        if [each.frames for each in checked] == [each.frames for each in skimmed]:
            raise
        return measured(checked)


def measures_document(files: MeasuredFiles, *, per_frame: bool) -> dict[str, Any]:
    results = files.results.values()
    document: dict[str, Any] = {
        "frames": files.parts[-1].frames,
        "format": str(files.parts[-1].video),
        "range": files.parts[-1].video.colour.range,
        "measures": {name: value for each in results for name, value in each.pooled.items()},
        "variants": {each.name: each.variant for each in files.measures},
        "warnings": [warning for each in results for warning in each.warnings],
        "conversions": [
            f"{part.name}: {each}" for part in files.parts for each in part.recipe.conversions
        ],
    }
    if per_frame:
        document["per_frame"] = {
            name: values for each in results for name, values in each.per_frame.items()
        }
    return document


def _parts(request: Request, report: StatusCallback, *, skim: bool) -> list[ClipPart]:
    clips: dict[str, ClipInfo] = {}
    paths = dict(zip((REFERENCE, _STIMULUS), request.paths, strict=False))
    for role, path in paths.items():
        with naming(path):
            clips[role] = _inspected(path, request, clips.get(REFERENCE), report, skim=skim)
    if _STIMULUS in clips and _states_no_rate(paths[REFERENCE], request.given):
        video = replace(clips[REFERENCE].format, rate=clips[_STIMULUS].format.rate)
        clips[REFERENCE] = replace(clips[REFERENCE], format=video)
    source = clips[REFERENCE]
    frames = request.frames or source.frames
    if frames > source.frames:
        raise InputError(f"{paths[REFERENCE]}: It has {source.frames} frames, not {frames}.")
    if request.frames:
        # What follows the frames that were asked for does not have to match.
        clips = {role: _cut(clip, frames / source.format.rate) for role, clip in clips.items()}
    match = match_to_source(clips, start_s=0, seconds=frames / source.format.rate)
    for role, problem in match.problems.items():
        raise InputError(f"{paths[role]}: {problem}")
    return [ClipPart(path, path.name, match.recipes[role]) for role, path in paths.items()]


def _states_no_rate(path: Path, given: FormatHints) -> bool:
    stated = given.rate or read_file_name(path.name).hints.rate
    return path.suffix.lower() in RAW_SUFFIXES and not stated


def _cut(clip: ClipInfo, seconds: Fraction) -> ClipInfo:
    return replace(clip, frames=min(clip.frames, math.ceil(seconds * clip.format.rate)))


def _inspected(
    path: Path, request: Request, source: ClipInfo | None, report: StatusCallback, *, skim: bool
) -> ClipInfo:
    if path.exists() and not path.is_file():
        raise InputError("It is not a file.")
    given, suffix = request.given, path.suffix.lower()
    fallback = FormatHints(rate=_ANY_RATE)
    if suffix not in RAW_SUFFIXES | ELEMENTARY_SUFFIXES:
        # The options for files without a header must not overrule the other file's.
        given = FormatHints(colour=given.colour, range=given.range)
    elif source:
        video = source.format
        fallback = FormatHints(video.width, video.height, video.rate, chroma=video.chroma)
    sized = given.width or fallback.width or read_file_name(path.name).hints.width
    if suffix in RAW_SUFFIXES and not sized:
        raise InputError("This raw file does not state its picture size. Give it with --size.")
    return inspect_clip(
        path,
        name=path.name,
        given=given,
        of_source=fallback,
        progress=lambda done: report(done, f"Checking {path.name}"),
        skim=skim,
    )
