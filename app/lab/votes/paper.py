"""Votes typed in from paper score sheets."""

import re
import secrets
import unicodedata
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


def marks_of(experiment: Experiment) -> dict[int | None, str]:
    """Return what a viewer writes for each score."""
    return {grade.score: grade.mark for grade in experiments.words_of(experiment).grades}


def plain_mark(mark: str) -> str:
    """Return a mark in the one form in which it is compared, so that "07" and "7.0" are "7".

    static/js/paper.js does the same, to show a wrong entry while it is typed.
    """
    text = unicodedata.normalize("NFKC", mark).strip().replace("−", "-").casefold()
    number = re.fullmatch(r"([+-]?[0-9]{1,9})(?:[.,]0{0,2})?", text)
    return str(int(number[1])) if number else text


def require_boxes_shown(run: Run) -> None:
    if not boxes_shown(run):
        raise StateError(f"No clip was shown in {runs.title(run)}, so it can take no vote.")


def off_scale(experiment: Experiment, box_name: str, entry: object) -> str:
    """Word the refusal of an entry that is not one of the scale's marks."""
    scale, marks = experiment.method.scale, marks_of(experiment)
    allowed = (
        " or ".join(marks.values())
        if scale.marked_by
        else f"a score from {marks[scale.lowest]} to {marks[scale.highest]}"
    )
    return f"Vote {box_name}: “{entry}” is not {allowed}."


def scores_of(db: Db, run: Run, viewer: Viewer) -> dict[Box, int | None]:
    """Return the viewer's current score in each box that has one."""
    votes = counting.current_scores(vote_log.of_run(db, run.id, viewer.id))
    return {Box(vote.cell_number, vote.position): vote.score for vote in votes}


def enter_scores(
    db: Db, site: Site, run: Run, viewer: Viewer, scores: Mapping[Box, int | None]
) -> None:
    """Append a vote for each box whose score changes, all or none. None strikes a vote out."""
    if run.state != RunStatus.CLOSED:
        raise StateError("Close the run before typing in its sheets.")
    experiments.require_not_simulated(site.experiment)
    before, names, shown = scores_of(db, run, viewer), box_names(run), boxes_shown(run)
    marks = {None: "empty"} | marks_of(site.experiment)
    changes = {box: scores[box] for box in sorted(scores) if scores[box] != before.get(box)}
    faults = []
    for box, score in changes.items():
        if score not in marks:
            faults.append(off_scale(site.experiment, names[box], score))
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
    described = "; ".join(
        f"{names[box]}: {marks[before.get(box)]} → {marks[score]}" for box, score in changes.items()
    )
    audit.note_at(db, site, "Votes typed in", f"{viewer.name}, {runs.title(run)}. {described}")
