"""Compare ways to cut a raw file into frames, planes and rows, by how well each fits the bytes.

In a picture, a sample is like the one on its left, the one above it, the same one in the frame
before, and others of its plane. Each reading says where those four are. The right reading finds
them most alike. In flat or noisy content all readings do equally well, so none is ruled out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from app.media.raw_bytes import Bytes, Offsets, RawBytes
from app.media.raw_layouts import Layout, Packing, PlaneShape
from app.media.raw_values import SampleValues

Costs = NDArray[np.float64]
"""The bits that a byte differs by, for each direction and each place. NaN if there is none."""
_LEFT, _ABOVE, _EARLIER, _ELSEWHERE = range(4)
# Two more rows say how much the picture jumps from an even row's end to the next row's start,
# and how long a row is.
_EDGE, _ROW_BYTES = 4, 5
_PLACES, _RUN_BYTES, _BLOCK_BYTES = 256, 96, 12
_BITS = np.log2(1 + np.minimum(np.arange(256), 256 - np.arange(256)))
# A difference counts if it is this many standard errors, and this share of the greater cost.
_SURE_GAIN, _CLEAR_GAIN = 5.0, 0.08
_SURE_LOSS, _CLEAR_LOSS = 2.5, 0.04
_GAIN_OVER_LOSS = 2.5
_SEAM_BITS = 0.6
_LONGEST_ROW = 1 << 16


@dataclass(frozen=True)
class Reading:
    width: int
    height: int
    layout: Layout

    @property
    def planes(self) -> tuple[PlaneShape, ...]:
        return self.layout.planes(self.width, self.height)

    @property
    def frame_bytes(self) -> int:
        return self.layout.frame_bytes(self.width, self.height)

    def __str__(self) -> str:
        return f"{self.width}×{self.height} {self.layout}"


class Geometry:
    """Judges readings that divide the file into whole frames, all at the same places."""

    def __init__(self, file: RawBytes, values: SampleValues) -> None:
        self._file, self._places = file, file.places(_PLACES, file.size)
        self._is_plain, self._twelve_bit_type = values.is_plain, values.twelve_bit_type
        self._known: dict[tuple[PlaneShape, ...], Costs] = {}

    def beats(self, rival: Reading, reading: Reading) -> bool:
        """Return whether `rival` is clearly better in some direction, and loses little in any."""
        ours, theirs = self._costs(reading), self._costs(rival)
        gain = sum(
            _gain(theirs[way, places], ours[way, places], _SURE_GAIN, _CLEAR_GAIN)
            for way, places in self._telling(ours, theirs, rival, reading).items()
        )
        losses = [_gain(ours[way], theirs[way], _SURE_LOSS, _CLEAR_LOSS) for way in range(4)]
        if rival.height > reading.height:
            # A higher plane is always less even.
            losses[_ELSEWHERE] /= 3
        return gain > _GAIN_OVER_LOSS * sum(losses)

    def _telling(
        self, ours: Costs, theirs: Costs, rival: Reading, reading: Reading
    ) -> dict[int, NDArray[np.bool]]:
        """Return the places that count in each direction. Patterns can mislead at the others."""
        # A flash or a fade is more like any part of itself than like the frame before.
        is_frame = np.nansum(theirs[_EARLIER]) < 0.8 * ours[_ELSEWHERE].sum()
        telling = {_EARLIER: np.full(_PLACES, is_frame)}
        # A pattern of a few levels repeats itself at many distances, so only time tells.
        if self._is_plain:
            return telling
        # Tiles repeat along a row, far more exactly than a row repeats the one above it.
        shorter = theirs[_ROW_BYTES] < ours[_ROW_BYTES]
        tiled = shorter & (theirs[_ABOVE, shorter].sum() < 0.5 * theirs[_LEFT, shorter].sum())
        tiled |= shorter & (theirs[_ABOVE] == 0)
        # Interlaced rows are most like the next but one, yet each ends at the picture's edge.
        longer = (theirs[_ROW_BYTES] > ours[_ROW_BYTES]) & (
            theirs[_ROW_BYTES] % ours[_ROW_BYTES] == 0
        )
        seams = (ours[_EDGE] - ours[_LEFT] - _SEAM_BITS)[longer].sum()
        # The bytes of v210 mix their samples, which hides the edge.
        combed = longer & (seams > 0 or reading.layout.name == "v210")
        # The two bytes of a word may be alike, and the low one may be dithered.
        is_left_telling = not reading.layout.has_words or (
            rival.layout.has_words
            and rival.layout.packing is Packing.PLANAR
            and rival.frame_bytes == reading.frame_bytes
        )
        return telling | {_ABOVE: ~(tiled | combed), _LEFT: np.full(_PLACES, is_left_telling)}

    def cost(self, reading: Reading) -> float:
        """Return a number by which to rank readings. The lowest is the best."""
        costs = self._costs(reading)[:4]
        # A single frame has none before it, so it is taken to be as like that as its own rows.
        means = np.where(np.isnan(costs), costs[_ABOVE], costs).mean(axis=1)
        # A smaller plane is always more even, so that direction has little weight.
        return float(means @ (1, 1, 1, 0.1))

    def has_rows(self, reading: Reading) -> bool:
        """Return whether each row is clearly more like the next than like others of its plane."""
        costs = self._costs(reading)
        return _gain(costs[_ABOVE], costs[_ELSEWHERE], _SURE_GAIN, _CLEAR_GAIN) > 0

    def row_lengths(self) -> list[int]:
        """Return the distances in bytes at which the file most repeats itself, the best first."""
        strips = self._file.spread(12, 4 * _LONGEST_ROW).astype(np.float32)
        longest = min(_LONGEST_ROW, strips.shape[1] // 16)
        if longest < 16:
            return []
        # Edges are matched, since smooth areas are alike at any distance.
        edges = np.sign(strips[:, 12:] - strips[:, :-12])
        spectra = np.fft.rfft(edges, 1 << (edges.shape[1] + longest).bit_length())
        likeness = np.fft.irfft((np.abs(spectra) ** 2).sum(axis=0))[: longest + 13]
        highest_near = sliding_window_view(likeness, 25).max(axis=1)
        peaks = 12 + np.flatnonzero((likeness[12:-12] == highest_near) & (highest_near > 0))
        best = peaks[np.argsort(-likeness[peaks], kind="stable")]
        # The best of all may be the length of a small frame, which has many rows.
        shorter = best[best < best[:1].sum() // 12]
        return [*dict.fromkeys([*best[:2].tolist(), *shorter[:2].tolist()])]

    def _costs(self, reading: Reading) -> Costs:
        if (planes := reading.planes) not in self._known:
            costs = np.full((6, _PLACES), np.nan)
            within, start = self._places % reading.frame_bytes, 0
            for plane in planes:
                end = start + plane.row_bytes * plane.rows
                if (here := (start <= within) & (within < end)).any():
                    costs[:, here] = self._plane_costs(
                        plane, self._places[here], within[here] - start, reading.frame_bytes
                    )
                start = end
            self._known[planes] = costs
        return self._known[planes]

    def _runs(self, offsets: Offsets, length: int) -> Bytes:
        runs = self._file.runs(offsets, length)
        if self._twelve_bit_type and length % 2 == 0:
            # Of 12 bits, the high byte is too coarse to compare and the low byte is too fine.
            return np.asarray(runs.view(self._twelve_bit_type) >> 4, "<u2").view(np.uint8)
        return runs

    def _plane_costs(
        self, plane: PlaneShape, places: Offsets, within: Offsets, frame_bytes: int
    ) -> Costs:
        """Return the costs of places in one plane. `within` has their offsets in it."""
        group, length = max(plane.steps), min(_RUN_BYTES, plane.row_bytes)
        row, column = np.divmod(within, plane.row_bytes)
        first_column = np.minimum(column, plane.row_bytes - length) // group * group
        starts = places - column + first_column
        runs = self._runs(starts, length)

        def against(distances: Offsets) -> Costs:
            return _unlikeness(runs, self._runs(starts + distances, length))

        above = against(np.where(row > 0, -plane.row_bytes, plane.row_bytes))
        earlier = np.full(len(places), np.nan)
        if frame_bytes < self._file.size:
            earlier = against(np.where(places >= frame_bytes, -frame_bytes, frame_bytes))
        # The distance varies, since half of a plane that is too high may be a whole frame.
        far_row = (row + plane.rows * (20 + places % 61) // 100) % plane.rows
        elsewhere = against((far_row - row) * plane.row_bytes)
        odd_row_starts = places - column + (1 - row % 2) * plane.row_bytes
        ends = self._runs(odd_row_starts - group, 2 * group)
        edge = _BITS[ends[:, group:] - ends[:, :group]].mean(1)
        left, row_bytes = _left_costs(runs, plane.steps), np.full(len(places), plane.row_bytes)
        return np.stack([left, above, earlier, elsewhere, edge, row_bytes])


def _unlikeness(runs: Bytes, others: Bytes) -> Costs:
    """Compare byte by byte, and also in blocks, in which noise cancels out."""
    differences = runs - others
    block = min(_BLOCK_BYTES, runs.shape[1])
    signed = differences.view(np.int8)[:, : runs.shape[1] // block * block]
    means = signed.reshape(len(runs), -1, block).mean(axis=2)
    return np.asarray((_BITS[differences].mean(1) + np.log2(1 + np.abs(means)).mean(1)) / 2)


def _left_costs(runs: Bytes, steps: tuple[int, ...]) -> Costs:
    group, length = max(steps), runs.shape[1]
    if len({*steps}) == 1 and group in (1, 16):
        return np.asarray(_BITS[runs[:, group:] - runs[:, :-group]].mean(1))
    total = np.zeros(len(runs))
    for lane in range(group):
        columns, step = np.arange(group + lane, length, group), steps[lane % len(steps)]
        own = runs[:, columns]
        # Grey RGB repeats a byte within a pixel, and so do 16 bits that were scaled from 8.
        if not any(near < step and (own == runs[:, columns - near]).all() for near in (1, 2)):
            total += _BITS[own - runs[:, columns - step]].sum(axis=1)
    return total / max(1, length - group)


def _gain(costs: Costs, others: Costs, errors: float, share: float) -> float:
    """Return by how much `costs` are lower in all, or 0 unless that is both sure and clear."""
    differ = np.abs(others - costs) > 0
    if (count := int(differ.sum())) < _PLACES // 16:
        return 0
    gains = (others - costs)[differ]
    least = max(errors * gains.std() / count**0.5, share * others[differ].mean())
    return float(gains.sum()) if gains.mean() > least else 0
