"""Tell the depth, byte order and alignment of a raw file's samples from their values."""

from dataclasses import dataclass

import numpy as np

from app.media.raw_bytes import RawBytes
from app.media.raw_layouts import Layout

_RUNS, _RUN_BYTES = 256, 4096
_FEWEST_LEVELS_OF_A_PICTURE = 12


@dataclass(frozen=True)
class _Words:
    """The file's bytes as 16-bit words, in one byte order."""

    highest: int
    roughness: float
    """The mean difference between words that are near each other."""
    whole_levels: float
    """The share of words that are 8 bits shifted up, or opaque alpha."""


class SampleValues:
    def __init__(self, file: RawBytes) -> None:
        runs = file.spread(_RUNS, _RUN_BYTES)
        levels = int(np.count_nonzero(np.bincount(runs.ravel())))
        self.is_plain = levels < _FEWEST_LEVELS_OF_A_PICTURE
        """Whether it has so few levels that it is flat, or a pattern."""
        self._could_be_v210 = int(runs[:, 3::4].max()) < 64
        self._by_order = {}
        for big_endian in (False, True):
            words = runs.view(">u2" if big_endian else "<u2").astype(np.int32)
            # At a distance of 12, words are of one component in every layout.
            steps = np.abs(words[:, 12:] - words[:, :-12])
            roughness = float(steps.sum() / max(1, steps.size))
            whole_levels = float(np.mean((words & 0xFF == 0) | (words == 0xFFFF)))
            self._by_order[big_endian] = _Words(int(words.max()), roughness, whole_levels)

    @property
    def usual_depth(self) -> int:
        """Return 8 or 10. Read as 16-bit words, only 10-bit video stays under 1024."""
        return 10 if 0 < self._by_order[False].highest < 1024 else 8

    @property
    def twelve_bit_type(self) -> str | None:
        """Return NumPy's type for the words, if they can only be 12-bit samples."""
        for big_endian, words in self._by_order.items():
            if 1 << 10 <= words.highest < 1 << 12 and self._by_order[not big_endian].highest >> 14:
                return ">u2" if big_endian else "<u2"
        return None

    def overflow(self, layout: Layout) -> bool:
        """Return whether the file has values that this layout cannot hold."""
        if layout.name == "v210":
            return not self._could_be_v210
        return layout.has_words and self._by_order[layout.big_endian].highest > layout.highest_word

    def suit(self, layout: Layout) -> bool:
        """Return whether a picture in this layout could have these values."""
        if self.overflow(layout):
            return False
        own, swapped = self._by_order[layout.big_endian], self._by_order[not layout.big_endian]
        if not layout.has_words:
            # No 8-bit picture has every second byte near zero.
            low, high = sorted((own.highest, swapped.highest))
            return not (low < 1 << 12 and high >= 1 << 14)
        # Chroma lies around half of the scale. Without it, a picture may be dark.
        has_chroma = layout.chroma != "400" and "RGB" not in layout.packing
        darkest = layout.highest_word // 4 if has_chroma else min(layout.highest_word // 4, 1023)
        if own.highest <= darkest:
            return not own.highest or (self.is_plain and not has_chroma)
        is_swapped = own.whole_levels < 0.8 and (
            swapped.highest < 1 << 12 or swapped.roughness * 4 < own.roughness
        )
        return self.is_plain or layout.highest_word < 0xFFFF or not is_swapped
