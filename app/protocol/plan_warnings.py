"""What the operator should look at in a plan, though it does not depart from the method."""

from collections.abc import Sequence
from itertools import pairwise

from app.protocol.lineups import Lineup
from app.protocol.sessions import STABILISATION_CELLS
from app.protocol.sources import Source


def plan_warnings(
    sources: Sequence[Source], lineups: Sequence[Lineup], ranked_by: str | None
) -> list[str]:
    warnings = []
    if ranked_by is None:
        warnings.append(
            "The best and worst cells are not known, so stabilisation cells were drawn at random. "
            "Give every stimulus an expected quality or a bitrate."
        )
    if len(lineups) < STABILISATION_CELLS:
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
