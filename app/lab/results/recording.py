"""The record of a site whose runs are on this server, read from the tables."""

from collections.abc import Sequence

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Cell, Run, Session, Site
from app.documents.templating import utc
from app.lab.core import serialization
from app.lab.planning import plans
from app.lab.room import viewers, viewing_conditions
from app.lab.runs import presentations, runs
from app.lab.votes import vote_log
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord, VoteRecord
from app.lab.votes.vote_log import LoggedVote
from app.protocol.methods import method_named
from app.protocol.planner import CellRole
from app.protocol.playback import Screen
from app.protocol.viewing import Conditions
from app.protocol.wording import Wording


def record_of(db: Db, site: Site, sessions: Sequence[Session]) -> SiteRecord:
    """`sessions` are all of the experiment's, as `plans.sessions` gives them."""
    shown = {run.id: _run_record(run) for run in runs.of_site(db, site, with_presentations=True)}
    slots = {
        slot.id: (cell, slot.clip.condition, slot.against.condition if slot.against else None)
        for session in sessions
        for cell in session.cells
        for slot in cell.slots
    }
    names = {each.viewer.id: each.viewer.name for each in viewers.seated(db, site)}
    faulty = {
        (run_id, each.cell)
        for run_id, run in shown.items()
        for each in run.presentations
        if each.votes_left_out
    }
    slot_names = method_named(site.experiment.method).slots

    def vote_record(vote: LoggedVote) -> VoteRecord:
        cell, condition, against = slots[vote.slot_id]
        return VoteRecord(
            viewer=names[vote.viewer_id],
            run=shown[vote.run_id].number,
            cell=cell.number,
            slot=slot_names[vote.position],
            role=cell.role,
            source=cell.source,
            condition=condition,
            score=vote.score,
            left_out=_why_left_out(vote, cell, (vote.run_id, cell.number) in faulty),
            origin=vote.origin,
            late=vote.late,
            received_utc=utc(vote.received_at),
            against=against,
        )

    log = vote_log.of_site(db, site.id)
    log.sort(key=lambda vote: (vote.viewer_id, vote.run_id, vote.cell_number, vote.position))
    return SiteRecord(
        viewing_conditions.conditions_of(site),
        [*shown.values()],
        [*map(vote_record, log)],
        sum(vote.late and vote.accepted is None for vote in log),
    )


def _why_left_out(vote: LoggedVote, cell: Cell, faulty_showing: bool) -> str:
    reasons = (
        (vote.late and not vote.accepted, "arrived after the run was closed"),
        (not vote.stands, "corrected later"),
        (vote.score is None, "struck out"),
        (not vote.shown, "clip not shown"),
        (cell.role != CellRole.SCORED, cell.role),
        (faulty_showing, "faulty presentation"),
    )
    return next((reason for applies, reason in reasons if applies), "")


def _run_record(run: Run) -> RunRecord:
    return RunRecord(
        number=run.number,
        group=run.group.number,
        kind=run.session.kind,
        session=run.session.number,
        closed=run.state == RunStatus.CLOSED,
        started_utc=utc(run.started_at),
        conditions=serialization.load(Conditions, run.conditions),
        screen=Screen.model_validate(run.screen) if run.screen else None,
        presentations=[*map(_presentation_record, presentations.of_run(run))],
        wording=serialization.load(Wording, run.wording or {}),
    )


def _presentation_record(shown: presentations.Shown) -> PresentationRecord:
    presentation, cell = shown.presentation, plans.planned_cell(shown.presentation.cell)
    return PresentationRecord(
        id=presentation.id,
        cell=cell.number,
        role=cell.role,
        source=cell.source,
        conditions=cell.conditions,
        state=presentation.state,
        started_utc=utc(presentation.started_at),
        ended_utc=utc(presentation.ended_at),
        evidence=shown.evidence,
        faults=shown.faults,
        is_last=shown.is_last,
        votes_left_out=shown.votes_left_out,
    )
