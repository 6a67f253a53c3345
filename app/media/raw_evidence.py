"""Check a reading of a raw file against its samples, and look for a better one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import filterfalse

from app.media.picture_words import USUAL_SIZES
from app.media.raw_bytes import RawBytes
from app.media.raw_geometry import Geometry, Reading
from app.media.raw_layouts import LAYOUTS, Layout, Packing
from app.media.raw_values import SampleValues

_WIDEST_SHAPE, _TALLEST_SHAPE = 4.0, 2.5


class Evidence:
    def __init__(self, file: RawBytes) -> None:
        self.size = file.size
        self.values = SampleValues(file)
        self.geometry = Geometry(file, self.values)

    def divides(self, reading: Reading) -> bool:
        return self.size % reading.frame_bytes == 0

    def better_than(self, reading: Reading) -> Reading | None:
        """Return the reading that the samples prefer to one that the file allows, if any."""
        rivals = [
            *self._in_other_layouts(reading),
            *self._at_any_height(reading.width, reading.layout),
        ]
        # Among very many rivals, one may suit a pattern by chance. So a reading that shows a
        # picture meets only those that are wrong in one respect.
        if self.geometry.has_rows(reading):
            likely = [*filter(_is_in_use, rivals), *self._at_any_size([reading.layout])]
        else:
            likely = [*rivals, *self._at_any_size()]
        if not any(self.geometry.beats(rival, reading) for rival in likely):
            return None
        rivals += [*likely, *self._at_any_size()]
        better = [rival for rival in rivals if self.geometry.beats(rival, reading)]
        return self._best(better, reading)

    def likeliest(self, near: Reading | None) -> Reading | None:
        """Return the best reading of all, if it makes a picture of the file."""
        of_same_size = [*self._in_other_layouts(near)] if near else []
        best = self._best([*of_same_size, *self._at_any_size()], near)
        if best and not self.values.is_plain and self.geometry.has_rows(best):
            return best
        # Flat or noisy samples favour no size, but their values may still rule a depth out.
        alike = (other for other in of_same_size if near and _is_alike(other.layout, near.layout))
        first = next(alike, None)
        return best if best and first and self.geometry.beats(best, first) else first

    def _best(self, readings: list[Reading], near: Reading | None) -> Reading | None:
        """Return the cheapest reading, with an allowance for what is claimed or usual."""

        def weighted_cost(reading: Reading) -> float:
            size = reading.width, reading.height
            allowance = 0.9 if size in USUAL_SIZES else 1
            if near and (
                size == (near.width, near.height) or _is_alike(reading.layout, near.layout)
            ):
                allowance = 0.8
            return (
                self.geometry.cost(reading) * allowance * (1.2 if _is_rare(reading.layout) else 1)
            )

        return min(readings, key=weighted_cost, default=None)

    @cached_property
    def _layouts(self) -> list[Layout]:
        """Return the most usual layout of each shape that the values suit."""
        by_shape: dict[object, Layout] = {}
        for layout in filter(self.values.suit, LAYOUTS.values()):
            by_shape.setdefault(layout.planes(48, 48), layout)
        return [*by_shape.values()]

    @cached_property
    def _row_lengths(self) -> list[int]:
        return self.geometry.row_lengths()

    def _in_other_layouts(self, reading: Reading) -> Iterator[Reading]:
        return filter(self.divides, (replace(reading, layout=layout) for layout in self._layouts))

    def _at_any_size(self, layouts: Sequence[Layout] = ()) -> Iterator[Reading]:
        """Yield the readings whose rows are as long as the file's, in these or usual layouts."""
        for row_bytes in self._row_lengths:
            for layout in layouts or filterfalse(_is_rare, self._layouts):
                width, spare = divmod(row_bytes * 48, layout.planes(48, 48)[0].row_bytes)
                if not spare and width % 2 == 0 and 16 <= width <= 16384:
                    yield from self._at_any_height(width, layout)

    def _at_any_height(self, width: int, layout: Layout) -> Iterable[Reading]:
        """Return the readings of this width that divide the file."""
        pair_bytes = layout.frame_bytes(width, 4) // 2
        lowest = max(16, int(width / _WIDEST_SHAPE) // 2 * 2)
        readings = (
            Reading(width, height, layout)
            for height in range(lowest, min(16384, int(width * _TALLEST_SHAPE)) + 1, 2)
            if self.size % (pair_bytes * height // 2) == 0
        )
        return filter(self.divides, readings)


def _is_rare(layout: Layout) -> bool:
    if layout.packing is Packing.SEMI_PLANAR:
        return layout.chroma != "420"
    if layout.packing is Packing.PACKED_RGB:
        return layout.name != "rgb24"
    return layout.chroma in ("410", "411", "440") or layout.packing is Packing.PLANAR_ALPHA


def _is_in_use(reading: Reading) -> bool:
    """Return whether a layout is one that a file could have without saying so."""
    return reading.layout.chroma != "440" and reading.layout.packing is not Packing.PLANAR_ALPHA


def _is_alike(layout: Layout, other: Layout) -> bool:
    return (layout.packing, layout.chroma) == (other.packing, other.chroma)
