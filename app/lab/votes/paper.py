"""Votes typed in from paper score sheets."""

import secrets
from collections.abc import Mapping
from typing import NamedTuple

from app.db.engine import Db
from app.db.enums import RunStatus, VoteOrigin
from app.db.models import Experiment, Run, Site, Viewer, Vote
from app.errors import InputError, StateError
from app.lab.core import audit
from app.lab.experiments import experiments
from app.lab.runs import runs, transitions
from app.lab.votes import counting, vote_log
from app.lab.votes.marks import Marks
from app.protocol.scales import Score


class Box(NamedTuple):
    """The place on a sheet for one vote."""

    cell: int
    position: int


def box_names(run: Run) -> dict[Box, str]:
    """Return every box of a run's sheet with its printed name, such as "7A"."""
    slots = run.site.experiment.method.slots
    return {
        Box(cell.number, position): f"{cell.number}{slot}"
        for cell in run.session.cells
        for position, slot in enumerate(slots)
    }


def boxes_shown(run: Run) -> set[Box]:
    return {
        Box(presentation.cell.number, slot.position)
        for presentation in run.presentations
        for slot in presentation.cell.slots
        if presentation.cues_passed > slot.position
    }


def marks_of(experiment: Experiment) -> Marks:
    return Marks(experiments.words_of(experiment))


def require_boxes_shown(run: Run) -> None:
    if not boxes_shown(run):
        raise StateError(f"No clip was shown in {runs.title(run)}, so it can take no vote.")


def scores_of(db: Db, run: Run, viewer: Viewer) -> dict[Box, Score | None]:
    """Return the viewer's current score in each box that has one."""
    votes = counting.current_scores(vote_log.of_run(db, run.id, viewer.id))
    return {Box(vote.cell_number, vote.position): vote.score for vote in votes}


def enter_scores(
    db: Db, site: Site, run: Run, viewer: Viewer, scores: Mapping[Box, Score | None]
) -> None:
    """Append a vote for each box whose score changes, all or none. None strikes a vote out."""
    if run.state != RunStatus.CLOSED:
        raise StateError("Close the run before typing in its sheets.")
    experiments.require_not_simulated(site.experiment)
    before, names, shown = scores_of(db, run, viewer), box_names(run), boxes_shown(run)
    marks = marks_of(site.experiment)
    changes = {box: scores[box] for box in sorted(scores) if scores[box] != before.get(box)}
    faults = []
    for box, score in changes.items():
        if score is not None and not site.experiment.method.scale.holds(score):
            faults.append(marks.refusal(names[box], score))
        elif box not in shown:
            faults.append(f"Vote {names[box]}: that clip was not shown in this run.")
    if faults:
        raise InputError("\n".join(faults))
    if not changes:
        return
    db.add_all(
        Vote(
            run_id=run.id,
            viewer_id=viewer.id,
            slot_id=transitions.cell_numbered(run, box.cell).slots[box.position].id,
            score=score,
            key=secrets.token_hex(12),
            origin=VoteOrigin.PAPER,
        )
        for box, score in changes.items()
    )

    def mark(score: Score | None) -> str:
        return "empty" if score is None else marks.of(score)

    described = "; ".join(
        f"{names[box]}: {mark(before.get(box))} → {mark(score)}" for box, score in changes.items()
    )
    audit.note_at(db, site, "Votes typed in", f"{viewer.name}, {runs.title(run)}. {described}")
