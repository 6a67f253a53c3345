"""Judge what an experiment's runs showed.

A function named for a fault says how a run deviates. It gives "" if the run does not, and None if
that is not known.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from app.protocol.conformance.facts import RunFacts
from app.protocol.display_check import is_native
from app.protocol.findings import Finding, judge
from app.protocol.methods import STABILISATION_CELLS, Method
from app.protocol.planner import CellRole, cells_named
from app.protocol.sessions import full_training
from app.text import listed

FaultOf = Callable[[RunFacts], str | None]
_MOST_FAULTY_CELLS_DESCRIBED = 4


def judge_runs(
    clause: str, requirement: str, runs: Sequence[RunFacts], fault_of: FaultOf
) -> Finding:
    """Judge a requirement that every run must meet."""
    faults = {run.title: fault_of(run) for run in runs}
    if deviations := [f"{title}: {fault}." for title, fault in faults.items() if fault]:
        return judge(clause, requirement, False, " ".join(deviations))
    if not runs:
        return judge(clause, requirement, None, "No test session has been shown.")
    if unknown := [title for title, fault in faults.items() if fault is None]:
        return judge(clause, requirement, None, f"Not known for: {'; '.join(unknown)}.")
    under_way = "; ".join(run.title for run in runs if run.unshown and not run.closed)
    return judge(clause, requirement, True, under_way and f"So far: {under_way} is under way.")


def _cropping_fault(run: RunFacts) -> str:
    """Hold the pictures against the player's window, or without one against the recorded panel."""
    width, height = run.room.width_px, run.room.height_px
    if run.screen and not run.shown_elsewhere:
        width, height = run.screen.width, run.screen.height
    too_large = [
        f"{wide}×{high}"
        for wide, high in sorted(run.pictures)
        if width and height and (wide > width or high > height)
    ]
    if not too_large:
        return ""
    return f"a picture of {listed(too_large)} does not fit the display’s {width}×{height} pixels"


def resolution_fault(run: RunFacts) -> str | None:
    if cropping := _cropping_fault(run):
        return cropping
    if run.screen is None or (native := is_native(run.screen, run.room)) is None:
        return None
    panel = f"{run.room.width_px}×{run.room.height_px}"
    return "" if native else f"shown at {run.screen.width}×{run.screen.height} on a {panel} panel"


def playback_fault(run: RunFacts) -> str | None:
    last_showings = {(showing.number, showing.slot): showing for showing in run.showings}.values()
    faulty = [showing for showing in last_showings if showing.faults]
    faults = [
        f"cell {showing.number}{showing.slot} ({', '.join(showing.faults or ())})"
        for showing in faulty
    ]
    if len(faulty) > _MOST_FAULTY_CELLS_DESCRIBED:
        cells = cells_named({showing.number for showing in faulty})
        faults = [f"{cells}; Playback has the faults of each"]
    if run.closed and run.unshown and run.showings:
        faults.append(f"{cells_named(run.unshown)} (never shown)")
    if faults:
        return ", ".join(faults)
    has_evidence = last_showings and all(showing.faults is not None for showing in last_showings)
    return "" if has_evidence else None


def order_fault(run: RunFacts) -> str | None:
    if not run.showings:
        return None
    repeats = [
        f"cell {second.number} after cell {first.number}"
        for first, second in pairwise(run.showings)
        if first.source == second.source
    ]
    return f"{', '.join(repeats)}, as shown, repeats included" if repeats else ""


def stabilisation_fault(run: RunFacts, ranked_by: str | None) -> str | None:
    first_scored = next(
        (index for index, showing in enumerate(run.showings) if showing.role == CellRole.SCORED),
        None,
    )
    opening = (showing for showing in run.showings[:first_scored] if showing.role != CellRole.TRAP)
    seen = {showing.number for showing in opening if showing.ended}
    if len(seen) >= STABILISATION_CELLS:
        return "" if ranked_by else None
    if first_scored is None:
        return None
    return f"only {len(seen)} of the {STABILISATION_CELLS} played to the end before a scored cell"


def length_fault(run: RunFacts, method: Method) -> str | None:
    if run.minutes is None:
        return None
    return (
        f"{run.minutes:.1f} minutes, with its repeats"
        if run.minutes * 60 > method.session_limit_s
        else ""
    )


def training_fault(run: RunFacts, runs: Sequence[RunFacts], planned_cells: int) -> str | None:
    """Judge a run by the training among `runs`, which are in the order of showing at each site."""
    trainings = [
        earlier
        for earlier in runs[: runs.index(run)]
        if earlier.training and earlier.group == run.group
    ]
    if any(
        len({showing.number for showing in training.showings if showing.ended})
        >= full_training(planned_cells)
        for training in trainings
    ):
        names = listed(run.untrained, most=len(run.untrained))
        return f"{names} joined late, and had no full training before it" if names else ""
    if run.shown_elsewhere or any(training.shown_elsewhere for training in trainings):
        return None
    return "its group had no full training before it"
