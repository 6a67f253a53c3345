"""Bring a clip to the range and the colour signalling of its source."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from app.media.conversions.step import Step
from app.media.formats import ClipInfo, ColourRange
from app.media.signalling import Siting
from app.media.stored_picture import ColourModel

if TYPE_CHECKING:
    from app.media.matching import Recipe


def range_conversion(recipe: "Recipe") -> Iterator[Step]:
    own, shown = recipe.clip.format.colour.range, recipe.shown_as.colour.range
    if own in (None, shown) or _is_rgb(recipe.clip):
        return
    depth = recipe.clip.format.depth
    unit, highest = 1 << (depth - 8), (1 << depth) - 1
    # Each is the level of zero and the span, of luma and of chroma, as ITU-T H.273 has them.
    full = (0, highest), (128 * unit, highest)
    limited = (16 * unit, 219 * unit), (128 * unit, 224 * unit)
    before, after = (full, limited) if own == ColourRange.FULL else (limited, full)
    luma, chroma = (
        f"clip(floor((val-{zero})*{new_span}/{span}+{new_zero}+0.5),0,{highest})"
        for (zero, span), (new_zero, new_span) in zip(before, after, strict=True)
    )
    yield Step(
        f"Converted from {own} to {shown} range.",
        lambda frames: frames.filter("lutyuv", y=luma, u=chroma, v=chroma),
        exact=False,
    )


def assumed_tags(recipe: "Recipe") -> Iterator[Step]:
    own, shown = recipe.clip.format.colour, recipe.shown_as.colour
    if None in ((own.primaries, own.transfer) if _is_rgb(recipe.clip) else own.tags):
        tags = "/".join(dict.fromkeys(map(str, shown.tags[:3])))
        yield Step(f"Missing colour tags are taken as {tags}, {shown.range} range.")


def replaced_signalling(recipe: "Recipe") -> Iterator[Step]:
    """List the siting and the mastering data that the display is not given as the clip has them."""
    clip, shown = recipe.clip, recipe.shown_as
    own = (clip.siting or Siting.UNSTATED).turned(clip.orientation)
    stated = shown.siting or Siting.LEFT
    if own not in (Siting.UNSTATED, stated) and clip.format.chroma == shown.chroma == "420":
        yield Step(
            f"Its chroma siting is {own.words}; the display is told {stated.words}, as for every "
            "clip of this source."
        )
    if clip.mastering and clip.mastering != shown.mastering:
        fate = (
            f"is replaced by the source's ({shown.mastering})"
            if shown.mastering
            else "is left out, as the source has none"
        )
        yield Step(f"Its HDR mastering data ({clip.mastering}) {fate}.")


def _is_rgb(clip: ClipInfo) -> bool:
    return clip.samples is not None and clip.samples.model is ColourModel.RGB
