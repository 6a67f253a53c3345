"""The ways in which a raw file can hold its samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import product

RAW_CHROMAS = ("400", "410", "411", "420", "422", "440", "444")
RAW_DEPTHS = (8, 9, 10, 12, 14, 16)
# These say how many pixels share a chroma sample, across and down.
_SUBSAMPLING = {
    "410": (4, 4),
    "411": (4, 1),
    "420": (2, 2),
    "422": (2, 1),
    "440": (1, 2),
    "444": (1, 1),
}


class Packing(StrEnum):
    PLANAR = "planar"
    PLANAR_V_FIRST = "planar, V before U"
    PLANAR_ALPHA = "planar with alpha"
    SEMI_PLANAR = "semi-planar"
    SEMI_PLANAR_V_FIRST = "semi-planar, V before U"
    PACKED = "packed"
    PLANAR_RGB = "planar RGB"
    PACKED_RGB = "packed RGB"


@dataclass(frozen=True)
class PlaneShape:
    row_bytes: int
    rows: int
    steps: tuple[int, ...]
    """For each byte of a repeating group, how far back the same part of the last sample is."""


@dataclass(frozen=True)
class Layout:
    name: str
    """FFmpeg's name for the pixel format, or a FourCC if it has none."""
    packing: Packing
    chroma: str
    depth: int = 8
    big_endian: bool = False
    order: str = ""
    """The components of a packed layout, in the order in which they repeat."""

    @property
    def has_words(self) -> bool:
        """Whether each sample has two bytes to itself."""
        return self.depth > 8 and self.name != "v210"

    @property
    def highest_word(self) -> int:
        """Planar samples lie in the low bits of their words, and others in the high bits."""
        is_low = self.packing in (Packing.PLANAR, Packing.PLANAR_ALPHA, Packing.PLANAR_RGB)
        return (1 << (self.depth if is_low else 16)) - 1

    @property
    def pixel_format(self) -> str:
        """FFmpeg's name for the frames that the file decodes to."""
        if self.name == "v210":
            return "yuv422p10le"
        return f"yuv{self.chroma}p" if self.packing is Packing.PLANAR_V_FIRST else self.name

    def planes(self, width: int, height: int) -> tuple[PlaneShape, ...]:
        if self.name == "v210":
            # Six pixels take 16 bytes, and a row is padded to a multiple of 48 pixels.
            return (PlaneShape(-(-width // 48) * 128, height, (16,)),)
        if self.packing is Packing.PACKED_RGB:
            return (self._plane(width, height, self.order),)
        luma = self._plane(width, height, "y")
        if self.chroma == "400":
            return (luma,)
        across, down = _SUBSAMPLING[self.chroma]
        groups, rows = -(-width // across), -(-height // down)
        if self.packing is Packing.PACKED:
            return (self._plane(groups, height, self.order),)
        if self.packing in (Packing.SEMI_PLANAR, Packing.SEMI_PLANAR_V_FIRST):
            return luma, self._plane(groups, rows, "uv")
        chroma = self._plane(groups, rows, "u")
        return luma, chroma, chroma, *[luma] * (self.packing is Packing.PLANAR_ALPHA)

    def frame_bytes(self, width: int, height: int) -> int:
        return sum(plane.row_bytes * plane.rows for plane in self.planes(width, height))

    def _plane(self, groups: int, rows: int, components: str) -> PlaneShape:
        size = 2 if self.has_words else 1
        group = len(components) * size
        steps = (group // components.count(part) for part in components for _ in range(size))
        return PlaneShape(groups * group, rows, tuple(steps))

    def __str__(self) -> str:
        if self.packing in (Packing.PLANAR_RGB, Packing.PACKED_RGB):
            samples = str(self.packing)
        elif self.chroma == "400":
            samples = "grey"
        else:
            samples = f"{':'.join(self.chroma)}, {self.packing}"
        return f"{self.name} ({self.depth}-bit {samples}{', big-endian' * self.big_endian})"


def _at_depths(
    stem: str, packing: Packing, chroma: str, depths: tuple[int, ...]
) -> Iterator[Layout]:
    yield Layout(stem, packing, chroma)
    for depth, order in product(depths, ("le", "be")):
        yield Layout(f"{stem}{depth}{order}", packing, chroma, depth, order == "be")


def _layouts() -> Iterator[Layout]:
    """Yield the layouts. Of those that samples cannot tell apart, the most usual comes first."""
    deep = (10, 12, 16, 14, 9)
    for chroma in ("420", "422", "444"):
        yield from _at_depths(f"yuv{chroma}p", Packing.PLANAR, chroma, deep)
    yield from _at_depths("gray", Packing.PLANAR, "400", deep)
    for chroma, u_first, v_first in (("420", 12, 21), ("422", 16, None), ("444", 24, 42)):
        yield Layout(f"nv{u_first}", Packing.SEMI_PLANAR, chroma)
        if v_first:
            yield Layout(f"nv{v_first}", Packing.SEMI_PLANAR_V_FIRST, chroma)
        for depth, order in product((10, 12, 16), ("le", "be")):
            name = f"p{chroma[2]}{depth}{order}"
            yield Layout(name, Packing.SEMI_PLANAR, chroma, depth, order == "be")
    for components in ("uyvy", "yuyv", "yvyu"):
        yield Layout(f"{components}422", Packing.PACKED, "422", order=components)
    for depth in (10, 12):
        yield Layout(f"y2{depth}le", Packing.PACKED, "422", depth, order="yuyv")
    yield Layout("v210", Packing.PACKED, "422", 10)
    for name, chroma in (("yv12", "420"), ("yv16", "422"), ("yv24", "444")):
        yield Layout(name, Packing.PLANAR_V_FIRST, chroma)
    for chroma, depths in (("411", ()), ("410", ()), ("440", (10, 12))):
        yield from _at_depths(f"yuv{chroma}p", Packing.PLANAR, chroma, depths)
    for chroma in ("420", "422", "444"):
        yield from _at_depths(f"yuva{chroma}p", Packing.PLANAR_ALPHA, chroma, (10, 16))
    yield from _at_depths("gbrp", Packing.PLANAR_RGB, "444", deep)
    for name in ("rgb24", "bgr24", "rgba", "bgra", "argb", "abgr", "rgb0", "bgr0"):
        yield Layout(name, Packing.PACKED_RGB, "444", order=name.removesuffix("24"))
    for stem, order in product(("rgb48", "bgr48", "rgba64", "bgra64"), ("le", "be")):
        yield Layout(stem + order, Packing.PACKED_RGB, "444", 16, order == "be", stem[:-2])


LAYOUTS = {layout.name: layout for layout in _layouts()}
_OTHER_NAMES = {
    **dict.fromkeys(("uyvy", "2vuy", "hdyc"), "uyvy422"),
    **dict.fromkeys(("yuyv", "yuy2"), "yuyv422"),
    **dict.fromkeys(("y800", "gray8", "grey8"), "gray"),
    **dict.fromkeys(("i420", "iyuv", "yu12"), "yuv420p"),
    **{f"i{chroma}": f"yuv{chroma}p" for chroma in ("422", "444")},
    "yvyu": "yvyu422",
}


def layout_name(text: str) -> str:
    """Return the name under which a layout is kept. Any other text stays as it is."""
    return layout.name if (layout := layout_named(text)) else text


def layout_named(name: str) -> Layout | None:
    """Find a layout by any of its names. Without a byte order, it is little-endian."""
    name = _OTHER_NAMES.get(name, name.replace("grey", "gray"))
    return LAYOUTS.get(name) or LAYOUTS.get(f"{name}le")
