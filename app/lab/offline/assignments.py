"""Deal a plan to a number of viewers at once, as a link would if all of them finished."""

from typing import Any

from app.errors import InputError
from app.lab.planning.preparation import PreparedPlan
from app.protocol.lineups import Lineup
from app.protocol.links import dealing
from app.protocol.links.deck import Deck, make_deck
from app.protocol.links.tally import Tally
from app.protocol.ordering import count_repeats
from app.protocol.sessions import cell_lengths
from app.text import counted

MOST_VIEWERS = 10_000
_MOST_CELLS = 2_000_000


def with_assignments(
    document: dict[str, Any], prepared: PreparedPlan, viewers: int, cells: int | None
) -> dict[str, Any]:
    """Add "assignments" to a plan's document, with warnings where they are not as asked."""
    plan, playout = prepared.plan, prepared.playout
    method = playout.words.method
    if not 1 <= viewers <= MOST_VIEWERS:
        raise InputError(f"The number of viewers must be from 1 to {MOST_VIEWERS}, not {viewers}.")
    dealing.check_cells_per_viewer(method, cells)
    by_number = {session["number"]: session["cells"] for session in document["sessions"]}
    seconds = cell_lengths(method, playout.options, prepared.sources)
    deck = make_deck(
        method,
        plan.sessions,
        prepared.sources,
        lambda _, cell: float(seconds(Lineup(cell.source, cell.conditions))),
        playout.options.session_seconds(method),
    )
    size = min(cells or deck.size, deck.size)
    if viewers * size > _MOST_CELLS:
        raise InputError(f"That would be over {_MOST_CELLS:,} cells in all. Ask for fewer.")
    tally, assignments, short, repeating = Tally(), [], 0, 0
    for viewer in range(1, viewers + 1):
        sessions = dealing.deal(deck, tally, plan.seed, viewer, cells)
        repeating += any(
            count_repeats([card.lineup for card in one.cards]) for one in sessions if one.stands_for
        )
        first = 1 if sessions[0].stands_for else 0
        own = [
            by_number[card.place.session][card.place.cell - 1]
            | {"number": place, "session": number}
            for number, session in enumerate(sessions, first)
            for place, card in enumerate(session.cards, 1)
        ]
        assignments.append({"viewer": viewer, "cells": own})
        short += sum(cell["role"] == "scored" for cell in own) < size
    warnings = _warnings(deck, tally, cells, short, repeating)
    return document | {"warnings": [*document["warnings"], *warnings], "assignments": assignments}


def _warnings(deck: Deck, tally: Tally, cells: int | None, short: int, repeating: int) -> list[str]:
    counts = [tally.viewers[target] for target in deck.targets]
    warnings = []
    if cells and cells > deck.size:
        warnings.append(
            f"The plan has {counted(deck.size, 'scored cell')}, so each viewer gets all."
        )
    if unrated := counts.count(0):
        warnings.append(
            f"Nobody is dealt {unrated} of the {len(counts)} stimuli or pairs. Raise the number of "
            "viewers, or of their cells."
        )
    elif len({*tally.parts.values()}) > 1:
        warnings.append(
            "The subsets overlap too little to link all stimuli with each other. Raise the number "
            "of viewers, or of their cells."
        )
    if max(counts) > min(counts) + 1:
        warnings.append(f"A stimulus or pair has from {min(counts)} to {max(counts)} viewers.")
    if short:
        warnings.append(
            f"To keep the order's rules, the subset is shorter for {counted(short, 'viewer')}."
        )
    if repeating:
        warnings.append(f"A source comes twice running for {counted(repeating, 'viewer')}.")
    return warnings
