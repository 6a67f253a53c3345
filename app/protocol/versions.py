"""Cells that are viewed at will: which versions each has, and the letters that they bear."""

import math

from app.protocol.methods import LETTERS, REFERENCE
from app.protocol.randomness import SeededRandom
from app.protocol.sources import Source, rank_stimuli


def _from_worst(source: Source, draw: SeededRandom) -> list[str]:
    quality = rank_stimuli([source]).quality
    conditions = draw.shuffled(stimulus.condition for stimulus in source.stimuli)
    return sorted(conditions, key=lambda condition: quality[source.name, condition])


def versions_by_cell(source: Source, draw: SeededRandom) -> list[tuple[str, ...]]:
    """Split a source's stimuli evenly into the fewest cells, each with a hidden reference.

    A version is judged against the others of its cell, so each cell spans the range of quality.
    """
    ranked = _from_worst(source, draw)
    cells = [[REFERENCE] for _ in range(math.ceil(len(ranked) / (len(LETTERS) - 1)))]
    for start in range(0, len(ranked), len(cells)):
        # Neighbours in quality are often rival systems, which must not keep to a cell each.
        for cell, condition in zip(draw.shuffled(cells), ranked[start:], strict=False):
            cell.append(condition)
    return [tuple(draw.shuffled(cell)) for cell in cells]


def training_versions(source: Source, draw: SeededRandom) -> tuple[str, ...]:
    """Choose a source's worst stimulus, a middling one and its best, with a hidden reference."""
    ranked = _from_worst(source, draw)
    chosen = dict.fromkeys((ranked[0], ranked[len(ranked) // 2], ranked[-1]))
    return tuple(draw.shuffled((REFERENCE, *chosen)))


def lettered(count: int, seed: int, sitting: str) -> dict[str, int]:
    """Return the slot under each letter, in an order that is drawn for one viewer and cell."""
    slots = SeededRandom(seed, f"letters of {sitting}").shuffled(range(count))
    return dict(zip(LETTERS, slots, strict=False))
