"""What the operator should look at in a plan, though it does not depart from the method."""

from collections.abc import Sequence
from itertools import pairwise

from app.protocol.lineups import Lineup
from app.protocol.methods import REFERENCE, STABILISATION_CELLS
from app.protocol.sources import Source
from app.text import listed, natural_order

_MOST_NAMED = 8


def plan_warnings(
    sources: Sequence[Source],
    lineups: Sequence[Lineup],
    ranked_by: str | None,
    *,
    pairs_rivals: bool = False,
    is_stabilised: bool = True,
) -> list[str]:
    """Return the warnings. `pairs_rivals` says that the lineups were meant to pair systems."""
    warnings = []
    if ranked_by is None and is_stabilised:
        warnings.append(
            "The best and worst cells are not known, so stabilisation cells were drawn at random. "
            "Give every stimulus an expected quality or a bitrate."
        )
    if pairs_rivals and (conditions := _paired_without_system(sources, lineups)):
        warnings.append(
            f"No system and rate point were recognised in {listed(conditions, _MOST_NAMED)}, so "
            "pairs were drawn at random. Give them both, and systems meet at each rate point."
        )
    if len(lineups) < STABILISATION_CELLS and is_stabilised:
        warnings.append("With fewer than four cells, stabilisation has to show some of them twice.")
    stimuli = [stimulus for source in sources for stimulus in source.stimuli]
    for label in ("condition", "system", "rate_point"):
        names = sorted(
            {getattr(stimulus, label) for stimulus in stimuli},
            key=lambda name: (name.lower(), name),
        )
        warnings += [
            f"“{first}” and “{second}” differ only in case, and are taken as different."
            for first, second in pairwise(names)
            if first.lower() == second.lower()
        ]
    paired = {(lineup.source, condition) for lineup in lineups for condition in lineup.conditions}
    unpaired = [
        f"{source.name} {stimulus.condition}"
        for source in sources
        for stimulus in source.stimuli
        if (source.name, stimulus.condition) not in paired
    ]
    if unpaired:
        warnings.append(f"In no pair, so never shown: {', '.join(unpaired)}.")
    return warnings


def _paired_without_system(sources: Sequence[Source], lineups: Sequence[Lineup]) -> list[str]:
    """Return the conditions that lack a system or a rate point, and meet another stimulus."""
    unrecognised = {
        (source.name, stimulus.condition)
        for source in sources
        for stimulus in source.stimuli
        if not (stimulus.system and stimulus.rate_point)
    }
    conditions = {
        f"“{condition}”"
        for lineup in lineups
        if REFERENCE not in lineup.conditions
        for condition in lineup.conditions
        if (lineup.source, condition) in unrecognised
    }
    return sorted(sorted(conditions), key=natural_order)
