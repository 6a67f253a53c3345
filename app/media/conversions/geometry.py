"""Bring a clip to the size and the chroma sampling of its source."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from app.media.conversions.scaler import reformatted
from app.media.conversions.step import Step
from app.media.formats import CHROMAS, ClipInfo, VideoFormat
from app.media.signalling import Siting

if TYPE_CHECKING:
    from app.media.matching import Recipe


_SAME_SHAPE_WITHIN = 0.01


def is_cropped(clip: ClipInfo, shown: VideoFormat) -> bool:
    """Return whether a container's crop is applied: it is, unless the whole picture fits better."""

    def misfit(video: VideoFormat) -> tuple[bool, Fraction]:
        return video.size != shown.size, abs(_stretch(video, shown) * clip.pixel_aspect - 1)

    return clip.crop is not None and misfit(clip.cropped_format) <= misfit(clip.format)


def shown_part(clip: ClipInfo, shown: VideoFormat) -> VideoFormat:
    """Return the format of as much of a clip's picture as is shown, before any scaling."""
    return clip.cropped_format if is_cropped(clip, shown) else clip.format


def cropping(recipe: "Recipe") -> Iterator[Step]:
    clip, crop = recipe.clip, recipe.clip.crop
    if crop is None:
        return
    whole, part = clip.format.size, clip.cropped_format.size
    if not is_cropped(clip, recipe.shown_as):
        yield Step(
            f"Its container states a crop from {whole} to {part}. That is not applied, because "
            "the whole picture matches the other clips.",
            key="not cropped",
        )
        return
    window = (*crop.leaves(*clip.stored_size), crop.left, crop.top)
    yield Step(
        f"Cropped from {whole} to {part}, as its container says.",
        lambda frames: frames.filter("crop", *window, exact=1),
        key="crop {}x{}+{}+{}".format(*window),
    )


def resampling(recipe: "Recipe") -> Iterator[Step]:
    """Scale the picture and its chroma, in one pass."""
    clip, target = recipe.clip, recipe.shown_as
    native, sentences = shown_part(clip, target), []
    shape = _stretch(native, target)
    is_restored = _is_one(shape * clip.pixel_aspect)
    if not (is_restored or _is_one(clip.pixel_aspect)):
        yield Step(f"Its pixels are not square ({clip.pixel_aspect}), and are shown square.")
    if native.size != target.size:
        effect = "" if _is_one(shape) else ", which changes its shape"
        if is_restored and effect:
            effect = f", which restores its shape: its pixels are not square ({clip.pixel_aspect})"
        verb = _scaling_verb(native, target)
        sentences.append(f"{verb} from {native.size} to {target.size} with Lanczos{effect}.")
    if native.chroma != target.chroma:
        way = "up" if CHROMAS.index(native.chroma) < CHROMAS.index(target.chroma) else "down"
        sentences.append(
            f"Chroma {way}sampled from {native.chroma} to {target.chroma} with Lanczos."
        )
    if not sentences:
        return
    sitings = _sitings(clip, target)
    scale = partial(
        reformatted,
        pixel_format=replace(target, depth=native.depth).pixel_format,
        both_ranges="pc",
        w=target.width,
        h=target.height,
        **sitings,
    )
    yield Step(sentences[0], scale, exact=False, refinement=" ".join(sitings.values()))
    yield from (Step(sentence, exact=False) for sentence in sentences[1:])


def _sitings(clip: ClipInfo, target: VideoFormat) -> dict[str, str]:
    """Return the options that keep chroma in its place. The scaler takes it for centred."""
    if clip.format.chroma != "420":
        from_where = Siting.LEFT if clip.format.chroma == "422" else Siting.CENTRE
        sitings = from_where, target.siting or Siting.LEFT
        is_needed = target.chroma != "444" and target.chroma != clip.format.chroma
    else:
        own = (clip.siting or Siting.UNSTATED).turned(clip.orientation).nearest_named
        sitings = own, own
        is_needed = own not in (Siting.UNSTATED, Siting.CENTRE)
    names = ("in_chroma_loc", "out_chroma_loc")
    return dict(zip(names, map(str, sitings), strict=True)) if is_needed else {}


def _scaling_verb(native: VideoFormat, target: VideoFormat) -> str:
    if native.width <= target.width and native.height <= target.height:
        return "Upscaled"
    is_larger = native.width >= target.width and native.height >= target.height
    return "Downscaled" if is_larger else "Scaled"


def _stretch(video: VideoFormat, shown: VideoFormat) -> Fraction:
    """Return a picture's width over its height, as a multiple of that of the one shown."""
    return Fraction(video.width * shown.height, video.height * shown.width)


def _is_one(ratio: Fraction) -> bool:
    return abs(ratio - 1) < _SAME_SHAPE_WITHIN
