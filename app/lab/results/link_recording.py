"""The record of the viewers who came by a link, read from the tables.

There may be ten thousand of them, so it takes the same few queries of plain values for any number.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from sqlalchemy import select

from app.db.base import Document
from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Group, Presentation, Run, Session, Site, Viewer
from app.documents.templating import utc
from app.lab.core import serialization
from app.lab.planning import plans
from app.lab.results import recording, self_reports
from app.lab.votes import vote_log
from app.lab.votes.link_record import LinkRecord, ViewerByLink
from app.lab.votes.site_record import PresentationRecord, RunRecord
from app.protocol.links.checks import CheckResults
from app.protocol.links.settings import LinkSettings
from app.protocol.methods import LETTERS
from app.protocol.planner import PlannedCell
from app.protocol.playback import CUT_SHORT, Evidence, PresentationStatus, Screen
from app.protocol.traps import Trap
from app.protocol.viewing import Conditions
from app.protocol.wording import Wording

_ROWS_AT_ONCE = 5000


def record_of(db: Db, site: Site, sessions: Sequence[Session]) -> LinkRecord:
    """Build the record. `sessions` are all of the experiment's, from `plans.sessions`."""
    cells = {cell.id: plans.planned_cell(cell) for session in sessions for cell in session.cells}
    viewers, names = _viewers(db, site)
    shown, traps = _showings(db, site, cells)
    log = vote_log.of_site(db, site.id)
    runs = _runs(db, site, shown, {vote.run_id for vote in log})
    numbers = {run_id: run.number for run_id, run in runs.items()}
    return LinkRecord(
        Conditions(),
        [*runs.values()],
        recording.vote_records(site.experiment.method, sessions, log, names, numbers),
        viewers=viewers,
        traps={(numbers[run_id], cell): trap for (run_id, cell), trap in traps.items()},
    )


def _viewers(db: Db, site: Site) -> tuple[dict[int, ViewerByLink], dict[int, str]]:
    """Return the viewers by the number of their group, and their names by id."""
    links = db.execute(select(Link.id, Link.settings).filter_by(site_id=site.id))
    settings = {link: serialization.load(LinkSettings, stored) for link, stored in links}
    rows = db.execute(
        select(Viewer.id, Viewer.name, Group.number, Station.link_id, Station.stage)
        .add_columns(Station.checks, Station.failure, Station.answers, Station.kit_code)
        .join(Group, Group.id == Viewer.group_id)
        .join(Station, Station.viewer_id == Viewer.id)
        .where(Viewer.site_id == site.id)
        .order_by(Group.number)
    )
    viewers, names = {}, {}
    for viewer_id, name, group, link, stage, checks, failure, answers, kit in rows:
        taken = serialization.load(CheckResults, checks or {})
        reported = self_reports.columns(taken, failure, answers or {})
        viewers[group] = ViewerByLink(name, link, settings[link], stage, reported, bool(kit))
        names[viewer_id] = name
    return viewers, names


def _showings(
    db: Db, site: Site, cells: Mapping[int, PlannedCell]
) -> tuple[dict[int, list[PresentationRecord]], dict[tuple[int, int], Trap]]:
    """Return the showings by their run's id, and the traps by that and their own number."""
    is_assigned = (AssignedCell.run_id == Run.id) & (AssignedCell.cell_id == Presentation.cell_id)
    newest_first = (
        select(
            Presentation.id,
            Presentation.run_id,
            Presentation.cell_id,
            AssignedCell.number,
            Presentation.position,
            Presentation.state,
            Presentation.started_at,
            Presentation.ended_at,
            Presentation.evidence,
        )
        .join(Run, Run.id == Presentation.run_id)
        .join(AssignedCell, is_assigned)
        .where(Run.site_id == site.id)
        .order_by(Presentation.id.desc())
        .execution_options(yield_per=_ROWS_AT_ONCE)
    )

    @cache
    def screen_of(fields: tuple[tuple[str, object], ...]) -> Screen:
        return Screen.model_validate(dict(fields))

    def evidence_of(stored: Document) -> Evidence:
        screen = stored.get("screen")
        return Evidence.model_validate(
            stored | {"screen": screen and screen_of((*screen.items(),))}
        )

    by_run: dict[int, list[PresentationRecord]] = defaultdict(list)
    traps, seen_whole = {}, set()
    for row in db.execute(newest_first):
        key, run_id, cell_id, number, position, state, started, ended, stored = row
        cell, evidence = cells[cell_id], evidence_of(stored) if stored else None
        is_whole, place = state == PresentationStatus.ENDED, (run_id, number, position)
        faults = evidence.faults if evidence else []
        if not is_whole:
            # A viewer may stop a version at will, which is no fault.
            faults = [CUT_SHORT, *faults] if position is None else []
        by_run[run_id].append(
            PresentationRecord(
                id=key,
                cell=number,
                role=cell.role,
                source=cell.source,
                conditions=cell.conditions,
                state=state,
                started_utc=utc(started),
                ended_utc=utc(ended),
                evidence=evidence,
                faults=faults,
                is_last=is_whole and place not in seen_whole,
                votes_left_out=False,
                slot=None if position is None else LETTERS[position],
            )
        )
        if is_whole:
            seen_whole.add(place)
        if cell.trap:
            traps[run_id, number] = cell.trap
    return {run_id: shown[::-1] for run_id, shown in by_run.items()}, traps


def _runs(
    db: Db, site: Site, shown: Mapping[int, list[PresentationRecord]], voted_in: set[int]
) -> dict[int, RunRecord]:
    """Return, by id, the runs that have begun."""
    rows = db.execute(
        select(
            Run.id,
            Run.number,
            Group.number,
            Session.kind,
            Session.number,
            Run.state,
            Run.started_at,
            Run.wording,
        )
        .join(Group, Group.id == Run.group_id)
        .join(Session, Session.id == Run.session_id)
        .where(Run.site_id == site.id)
        .order_by(Run.number)
    )
    runs, no_room = {}, Conditions()
    wordings: dict[str, Wording] = {}
    for run_id, number, group, kind, session, state, started, wording in rows:
        if run_id in shown or run_id in voted_in:
            if repr(wording) not in wordings:
                wordings[repr(wording)] = serialization.load(Wording, wording or {})
            runs[run_id] = RunRecord(
                number=number,
                group=group,
                kind=kind,
                session=session,
                closed=state == RunStatus.CLOSED,
                started_utc=utc(started),
                conditions=no_room,
                screen=None,
                presentations=shown.get(run_id, []),
                wording=wordings[repr(wording)],
            )
    return runs
