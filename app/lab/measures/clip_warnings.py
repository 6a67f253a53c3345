"""Report what the measures say of the clips before any viewer has seen them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.lab.measures.measurements import MeasuredClip, tested
from app.protocol.sources import Source
from app.stats.coverage import coverage_hint
from app.text import listed


class ClipWarning(NamedTuple):
    clip: MeasuredClip
    text: str


def _duplicate_warnings(clips: Sequence[MeasuredClip]) -> Iterator[ClipWarning]:
    """Warn of clips that are copies of one another, or of their source.

    Errors that agree to the last digit in every plane can only be those of the same frames.
    """
    by_file, by_errors = defaultdict(list), defaultdict(list)
    for clip in clips:
        by_file[clip.part.recipe.clip.sha256, clip.part.recipe.start].append(clip)
    for first, *others in by_file.values():
        if others and not first.reference:
            yield from (
                ClipWarning(other, f"It is the same file as {first.title}.") for other in others
            )
        elif others:
            yield ClipWarning(
                first, f"It is the same file as {listed([other.title for other in others])}."
            )
        elif first.values.get("mse_y") == 0:
            yield ClipWarning(first, "Its luma is that of its source, sample for sample.")
        if errors := first.results.get("psnr"):
            by_errors[first.clip.source, *errors.pooled.values()].append(first)
    for first, *others in by_errors.values():
        if others:
            names = listed([other.title for other in others])
            yield ClipWarning(first, f"Its errors are exactly those of {names}, as are a copy's.")


def warnings_for(clips: Sequence[MeasuredClip]) -> list[ClipWarning]:
    """Return the warnings of the alignment check, and those of duplicate clips."""
    checked = ((clip, clip.results["alignment"]) for clip in clips if "alignment" in clip.results)
    return [
        *(ClipWarning(clip, text) for clip, alignment in checked for text in alignment.warnings),
        *_duplicate_warnings(clips),
    ]


def unchecked(clips: Sequence[MeasuredClip]) -> int:
    """Count the stimuli whose alignment with their source has not been checked yet."""
    return sum(bool(clip.reference) and "alignment" not in clip.results for clip in clips)


def si_ti_points(clips: Sequence[MeasuredClip]) -> dict[str, tuple[float, float]]:
    """Return each source's SI and TI in the classic variant, which published plots use."""
    return {
        measured.clip.source: (si, measured.values.get("ti_classic") or 0)
        for measured in tested(clips)
        if (si := measured.values.get("si_classic")) is not None
    }


def coverage(clips: Sequence[MeasuredClip]) -> str | None:
    """Return a hint on how the sources cover SI and TI, if there is one and all are measured."""
    points = si_ti_points(clips).values()
    if not points or len(points) < len({measured.clip.source for measured in tested(clips)}):
        return None
    return coverage_hint([si for si, _ in points], [ti for _, ti in points])


def with_measures(sources: Sequence[Source], clips: Sequence[MeasuredClip]) -> list[Source]:
    """Return the sources with each stimulus's VMAF, SSIM and PSNR, by which the planner ranks."""
    values = {
        (measured.clip.source, measured.clip.condition): measured.values for measured in clips
    }

    def with_figures(source: Source) -> Source:
        stimuli = []
        for stimulus in source.stimuli:
            figures = values.get((source.name, stimulus.condition), {})
            vmaf, ssim, psnr = map(figures.get, ("vmaf", "ssim", "psnr_y"))
            stimuli.append(replace(stimulus, vmaf=vmaf, ssim=ssim, psnr=psnr))
        return replace(source, stimuli=tuple(stimuli))

    return [with_figures(source) for source in sources]
