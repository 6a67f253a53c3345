"""Votes typed in from paper score sheets."""

import secrets
from collections.abc import Mapping

from app.db.engine import Db
from app.db.models import Run, Site, Viewer, Vote
from app.errors import InputError, StateError
from app.lab import audit, runs, vote_log
from app.protocol.methods import method_named


def sheet_of(db: Db, run: Run, viewer: Viewer) -> dict[str, str]:
    """The scores that stand, by box: "7.0" is A of vote 7."""
    votes = vote_log.standing(vote_log.of_run(db, run.id, viewer.id))
    return {f"{vote.cell_number}.{vote.position}": str(vote.score) for vote in votes}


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
    if run.state != "closed":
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
    allowed = {"": None} | {str(grade.score): grade.score for grade in method.scale.grades}
    changes, faults = [], []
    for cell in run.session.cells:
        for slot in cell.slots:
            box, name = (
                f"{cell.number}.{slot.position}",
                f"{cell.number}{method.slots[slot.position]}",
            )
            before = standing.get(box, "")
            text = typed.get(box, before).strip()
            if text in (before, typed.get(f"was.{box}")):
                continue
            if text not in allowed:
                faults.append(
                    f"Vote {name}: “{text}” is not a score from {method.scale.lowest} to "
                    f"{method.scale.highest}."
                )
            elif box not in shown:
                faults.append(f"Vote {name}: that clip was not shown in this run.")
            else:
                changes.append(f"{name}: {before or 'empty'} → {text or 'empty'}")
                db.add(
                    Vote(
                        run_id=run.id,
                        viewer_id=viewer.id,
                        slot_id=slot.id,
                        score=allowed[text],
                        key=secrets.token_hex(12),
                        origin="paper",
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
