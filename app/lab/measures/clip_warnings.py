"""What the measures say before any expert has seen a clip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.lab.measures.measurements import MeasuredClip
from app.protocol.material import Source
from app.stats.coverage import coverage_hint
from app.text import listed


class Doubt(NamedTuple):
    clip: MeasuredClip
    text: str


def _twins(clips: Sequence[MeasuredClip]) -> Iterator[Doubt]:
    """Errors that agree to the last digit in every plane are those of the same frames."""
    by_file, by_errors = defaultdict(list), defaultdict(list)
    for each in clips:
        by_file[each.part.recipe.clip.sha256, each.part.recipe.start].append(each)
    for first, *others in by_file.values():
        if others and not first.reference:
            yield from (Doubt(each, f"It is the same file as {first.title}.") for each in others)
        elif others:
            yield Doubt(first, f"It is the same file as {listed([each.title for each in others])}.")
        elif first.values.get("mse_y") == 0:
            yield Doubt(first, "Its luma is that of its source, sample for sample.")
        if errors := first.found.get("psnr"):
            by_errors[first.clip.source, *errors.pooled.values()].append(first)
    for first, *others in by_errors.values():
        if others:
            names = listed([each.title for each in others])
            yield Doubt(first, f"Its errors are exactly those of {names}, as are a copy's.")


def warnings_for(clips: Sequence[MeasuredClip]) -> list[Doubt]:
    checked = ((each, each.found["alignment"]) for each in clips if "alignment" in each.found)
    return [*(Doubt(each, text) for each, own in checked for text in own.warnings), *_twins(clips)]


def unchecked(clips: Sequence[MeasuredClip]) -> int:
    return sum(bool(each.reference) and "alignment" not in each.found for each in clips)


def si_ti_points(clips: Sequence[MeasuredClip]) -> dict[str, tuple[float, float]]:
    """The classic variant, in which published plots are drawn."""
    return {
        each.clip.source: (si, each.values.get("ti_classic") or 0)
        for each in clips
        if (si := each.values.get("si_classic")) is not None
    }


def coverage(clips: Sequence[MeasuredClip]) -> str | None:
    """None, too, until every source is measured."""
    points = si_ti_points(clips).values()
    if not points or len(points) < len({each.clip.source for each in clips}):
        return None
    return coverage_hint([si for si, _ in points], [ti for _, ti in points])


def with_measures(sources: Sequence[Source], clips: Sequence[MeasuredClip]) -> list[Source]:
    """For the planner to rank."""
    values = {(each.clip.source, each.clip.condition): each.values for each in clips}

    def measured(source: Source) -> Source:
        own = ((each, values.get((source.name, each.condition), {})) for each in source.stimuli)
        stimuli = (
            replace(each, vmaf=found.get("vmaf"), ssim=found.get("ssim"), psnr=found.get("psnr_y"))
            for each, found in own
        )
        return replace(source, stimuli=tuple(stimuli))

    return [*map(measured, sources)]
