"""Store a station's reports of what it has shown.

They share a commit with votes, so the statements are built once and run without the ORM.
"""

from datetime import datetime, timedelta

from sqlalchemy import Connection, bindparam, func, insert, select, update

from app.db.base import now
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Experiment, Presentation, Run, Site, Slot
from app.errors import InputError, NotFoundError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.links.stations import IS_OWN_CELL, NOT_OWN_CELL
from app.protocol.links.messages import ShowingReport
from app.protocol.playback import PresentationStatus

MOST_SHOWINGS = 50
"""So many attempts at a cell or a version are stored, and then only the first that is whole."""

_SLOT_COUNT = select(func.count()).where(Slot.cell_id == AssignedCell.cell_id).scalar_subquery()
_CELL = (
    select(
        AssignedCell.cell_id,
        _SLOT_COUNT.label("slot_count"),
        Run.state.label("run_state"),
        Run.started_at.label("dealt_at"),
        Experiment.method,
        Station.kit_code,
    )
    .select_from(AssignedCell)
    .join(Run)
    .join(Site, Site.id == Run.site_id)
    .join(Experiment)
    .join(Station, Station.viewer_id == bindparam("viewer"))
    .where(IS_OWN_CELL)
)
_EARLIER = select(Presentation.position, Presentation.key, Presentation.state).where(
    Presentation.run_id == bindparam("run_id"), Presentation.cell_id == bindparam("cell_id")
)
_NOTE_ACTIVITY = update(Station).where(Station.viewer_id == bindparam("viewer"))
_APPEND = insert(Presentation)


def record(connection: Connection, caller: Bearer, report: ShowingReport) -> None:
    """Store an attempt at a cell, unless it is stored already or can no longer matter."""
    viewer = {"viewer": caller.viewer_id}
    place = {"group": caller.group_id, "run": report.run, "number": report.cell}
    if (cell := connection.execute(_CELL, viewer | place).first()) is None:
        raise NotFoundError(NOT_OWN_CELL)
    if report.slot not in (range(cell.slot_count) if cell.method.viewed_at_will else [None]):
        raise InputError("A showing names a slot of a cell that is viewed at will, and no other.")
    of_cell = {"run_id": report.run, "cell_id": cell.cell_id}
    attempts = connection.execute(_EARLIER, of_cell)
    earlier = {key: state for position, key, state in attempts if position == report.slot}
    is_first_whole = report.seen_whole and PresentationStatus.ENDED not in earlier.values()
    takes_more = cell.run_state != RunStatus.CLOSED and len(earlier) < MOST_SHOWINGS
    if report.key in earlier or not (is_first_whole or takes_more):
        return
    if cell.kit_code:
        raise StateError("You have chosen a kit, so your votes come back by its numbers.")
    started_at, ended_at = _times_of(report, not_before=cell.dealt_at)
    showing = {
        "key": report.key,
        "position": report.slot,
        "state": PresentationStatus.ENDED if report.seen_whole else PresentationStatus.INTERRUPTED,
        "cues_passed": cell.slot_count + 1 if report.seen_whole else 0,
        "started_at": started_at,
        "ended_at": ended_at,
        "evidence": report.evidence.model_dump(mode="json"),
    }
    connection.execute(_NOTE_ACTIVITY, viewer | {"active_at": now()})
    connection.execute(_APPEND, of_cell | showing)


def _times_of(report: ShowingReport, not_before: datetime) -> tuple[datetime, datetime]:
    """Return when a showing began and ended, on the server's clock."""
    ended_ms = report.ended_ms_ago or 0
    played_ms = report.evidence.played_ms + report.evidence.stalled_ms
    began_ms = max(report.began_ms_ago or ended_ms + played_ms, ended_ms)
    arrival = now()
    began, ended = (arrival - timedelta(milliseconds=ago) for ago in (began_ms, ended_ms))
    return max(began, not_before), max(ended, not_before)
