"""Votes typed in from paper score sheets."""

import secrets
from collections.abc import Mapping

from app.db.engine import Db
from app.db.enums import RunStatus, VoteOrigin
from app.db.models import Experiment, Run, Site, Viewer, Vote
from app.errors import InputError, StateError
from app.lab.core import audit
from app.lab.experiments import experiments
from app.lab.runs import runs
from app.lab.votes import vote_log
from app.protocol.methods import method_named


def marks_of(experiment: Experiment) -> dict[int | None, str]:
    """What a viewer writes for each score."""
    return {grade.score: grade.mark for grade in experiments.words_of(experiment).grades}


def scores_of(db: Db, run: Run, viewer: Viewer) -> dict[str, int | None]:
    """Those that stand, by box: "7.0" is A of vote 7."""
    votes = vote_log.standing(vote_log.of_run(db, run.id, viewer.id))
    return {f"{vote.cell_number}.{vote.position}": vote.score for vote in votes}


def sheet_of(db: Db, run: Run, viewer: Viewer) -> dict[str, str]:
    marks = marks_of(run.site.experiment)
    return {box: marks[score] for box, score in scores_of(db, run, viewer).items()}


def plain(mark: str) -> str:
    """As any keyboard can type it."""
    return mark.strip().removeprefix("+").replace("−", "-").casefold()


def boxes_shown(run: Run) -> set[str]:
    return {
        f"{each.cell.number}.{slot.position}"
        for each in run.presentations
        for slot in each.cell.slots
        if each.cues_passed > slot.position
    }


def type_in(db: Db, site: Site, run: Run, viewer: Viewer, typed: Mapping[str, str]) -> None:
    """Append a vote for each box that was changed, all or none. An emptied box strikes one out.

    `typed` also has, under "was.7.0", what each box held when the page was opened, so that a
    tablet's vote which was accepted meanwhile is not struck out by a box that nobody touched.
    """
    if run.state != RunStatus.CLOSED:
        raise StateError("Close the run before typing in its sheets.")
    if site.experiment.simulated:
        raise StateError(
            "This experiment holds simulated votes, so real ones cannot be added to it."
        )
    method, standing, shown = (
        method_named(site.experiment.method),
        sheet_of(db, run, viewer),
        boxes_shown(run),
    )
    marks = marks_of(site.experiment)
    allowed = {"": None} | {plain(mark): score for score, mark in marks.items()}
    wanted = (
        " or ".join(marks.values())
        if method.scale.marked_by
        else f"a score from {marks[method.scale.lowest]} to {marks[method.scale.highest]}"
    )
    changes, faults = [], []
    for cell in run.session.cells:
        for slot in cell.slots:
            box, name = (
                f"{cell.number}.{slot.position}",
                f"{cell.number}{method.slots[slot.position]}",
            )
            before = standing.get(box, "")
            text = typed.get(box, before).strip()
            if plain(text) == plain(before) or text == typed.get(f"was.{box}"):
                continue
            if plain(text) not in allowed:
                faults.append(f"Vote {name}: “{text}” is not {wanted}.")
            elif box not in shown:
                faults.append(f"Vote {name}: that clip was not shown in this run.")
            else:
                changes.append(f"{name}: {before or 'empty'} → {text or 'empty'}")
                db.add(
                    Vote(
                        run_id=run.id,
                        viewer_id=viewer.id,
                        slot_id=slot.id,
                        score=allowed[plain(text)],
                        key=secrets.token_hex(12),
                        origin=VoteOrigin.PAPER,
                    )
                )
    if faults:
        raise InputError("\n".join(faults))
    if changes:
        audit.note_at(
            db,
            site,
            "Votes typed in",
            f"{viewer.name}, {runs.title(run)}. {'; '.join(changes)}",
        )
