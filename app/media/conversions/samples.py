"""Bring samples of any layout and depth to the planar YUV that is shown."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from app.media.conversions.scaler import from_rgb, reformatted
from app.media.conversions.step import Stage, Step
from app.media.formats import VideoFormat
from app.media.planes import Planes
from app.media.runner import Graph
from app.media.signalling import Siting
from app.media.stored_picture import ColourModel, StoredSamples

if TYPE_CHECKING:
    from app.media.matching import Recipe


def plane_order(recipe: "Recipe") -> Iterator[Step]:
    """Put the U plane before the V plane. FFmpeg has no pixel format for the other order."""
    if recipe.clip.is_v_first:
        yield Step(
            f"Its V and U planes change places, as it is {recipe.clip.raw_layout}.",
            lambda frames: frames.filter("swapuv"),
            Stage.READING,
            key="V before U",
        )


def unpacking(recipe: "Recipe") -> Iterator[Step]:
    """Turn the frames as they are stored into the clip's own planar format."""
    stored, video = recipe.clip.samples, recipe.clip.format
    if stored is None:
        return
    key = f"stored as {stored.pixel_format}"
    if stored.alpha:
        yield Step("Its alpha channel is left out, so it is shown opaque.")
    if stored.model is ColourModel.RGB:
        colour = recipe.shown_as.colour
        convert = partial(
            from_rgb,
            stored=stored,
            pixel_format=video.pixel_format,
            matrix=str(colour.matrix),
            colour_range=str(colour.range),
        )
        sentence = (
            f"Converted from RGB ({stored.pixel_format}) to {video.depth}-bit YUV 4:4:4, with the "
            f"{colour.matrix} matrix in {colour.range} range."
        )
        yield Step(sentence, convert, Stage.READING, exact=False, key=key)
        return
    # The scaler adds noise when it drops bits, so the layout is changed at the stored depth.
    depth = min(max(stored.depth, 8), 16)
    planar = f"yuv{video.chroma}p" + (f"{depth}le" if depth > 8 else "")
    siting = recipe.clip.siting or Siting.UNSTATED
    is_resampled = stored.chroma != video.chroma and siting is not Siting.UNSTATED
    sited = {"in_chroma_loc": siting.value} if is_resampled else {}
    unpack = partial(reformatted, pixel_format=planar, both_ranges="pc", **sited)
    sentence, exact = _layout_sentence(stored, video, planar)
    yield Step(sentence, unpack, Stage.READING, exact=exact, key=key)
    if depth > video.depth:
        yield Step(
            f"Rounded from {stored.depth} bits to {video.depth}-bit {':'.join(video.chroma)}.",
            partial(_rounded, depth=depth, video=video),
            Stage.READING,
            exact=False,
        )
    elif depth < video.depth:
        shift = partial(reformatted, pixel_format=video.pixel_format, both_ranges="tv")
        yield Step(f"Shifted from {depth} to {video.depth} bits.", shift, Stage.READING)


def deepening(recipe: "Recipe") -> Iterator[Step]:
    """Shift a clip up to the depth of the deepest clip of its source."""
    depth, shown = recipe.clip.format.depth, recipe.shown_as
    if bits := shown.depth - depth:
        yield Step(
            f"Shifted from {depth} to {shown.depth} bits.",
            partial(reformatted, pixel_format=shown.pixel_format, both_ranges="tv"),
            undo=partial(_shifted_back, bits=bits),
            in_process=lambda planes: tuple(
                np.left_shift(plane, bits, dtype=np.uint16) for plane in planes
            ),
        )


def _layout_sentence(stored: StoredSamples, video: VideoFormat, planar: str) -> tuple[str, bool]:
    """Say how the layout changes, and whether that keeps every sample."""
    if stored.model is ColourModel.GREY:
        return f"It is grey ({stored.pixel_format}), and is given neutral chroma.", True
    if stored.chroma != video.chroma:
        return f"Chroma upsampled from {stored.chroma} to {video.chroma} with Lanczos.", False
    if stored.pixel_format.replace("yuva", "yuv") == planar:
        return "", True
    return f"Its samples are rearranged from {stored.pixel_format} into planes.", True


def _rounded(frames: Graph, depth: int, video: VideoFormat) -> Graph:
    """Round to the nearest level by a table, which leaves the scaler only zeros to drop."""
    unit, highest = 1 << (depth - video.depth), (1 << video.depth) - 1
    nearest = f"min(floor(val/{unit}+0.5),{highest})*{unit}"
    rounded = frames.filter("lutyuv", y=nearest, u=nearest, v=nearest)
    return reformatted(rounded, video.pixel_format, "tv", sws_dither="none")


def _shifted_back(planes: Planes, bits: int) -> Planes:
    """Undo a shift from 8 bits. A frame that no shift can give comes back empty."""
    if any((plane & ((1 << bits) - 1)).any() for plane in planes):
        return ()
    return tuple((plane >> bits).astype(np.uint8) for plane in planes)
