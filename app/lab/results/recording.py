"""The record of a site whose runs are on this server, read from the tables."""

from collections.abc import Sequence

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Run, Session, Site
from app.documents.templating import utc
from app.lab.core import serialization
from app.lab.planning import plans
from app.lab.room import viewers, viewing_conditions
from app.lab.runs import presentations, runs
from app.lab.votes import counting, vote_log
from app.lab.votes.counting import LoggedVote
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord, VoteRecord
from app.protocol.methods import method_named
from app.protocol.playback import Screen
from app.protocol.viewing import Conditions
from app.protocol.wording import Wording


def record_of(db: Db, site: Site, sessions: Sequence[Session]) -> SiteRecord:
    """Build a site's record. `sessions` are all of the experiment's, from `plans.sessions`."""
    run_records = {
        run.id: _run_record(run) for run in runs.of_site(db, site, with_presentations=True)
    }
    slots = {
        slot.id: (cell, slot.clip.condition, slot.against.condition if slot.against else None)
        for session in sessions
        for cell in session.cells
        for slot in cell.slots
    }
    names = {seated.viewer.id: seated.viewer.name for seated in viewers.seated(db, site)}
    excluded_cells = {
        (run_id, presentation.cell)
        for run_id, run in run_records.items()
        for presentation in run.presentations
        if presentation.votes_left_out
    }
    log = sorted(vote_log.of_site(db, site.id), key=counting.precedence)
    left_out = counting.reasons_left_out(log, excluded_cells)
    slot_names = method_named(site.experiment.method).slots

    def vote_record(vote: LoggedVote) -> VoteRecord:
        cell, condition, against = slots[vote.slot_id]
        return VoteRecord(
            viewer=names[vote.viewer_id],
            run=run_records[vote.run_id].number,
            cell=cell.number,
            slot=slot_names[vote.position],
            role=cell.role,
            source=cell.source,
            condition=condition,
            score=vote.score,
            left_out=str(left_out.get(vote.id, "")),
            origin=vote.origin,
            late=vote.late,
            received_utc=utc(vote.received_at),
            against=against,
        )

    log.sort(key=lambda vote: (vote.viewer_id, vote.run_id, vote.cell_number, vote.position))
    return SiteRecord(
        viewing_conditions.conditions_of(site),
        [*run_records.values()],
        [*map(vote_record, log)],
        sum(vote.awaits_decision for vote in log),
    )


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


def _presentation_record(showing: presentations.Showing) -> PresentationRecord:
    presentation, cell = showing.presentation, plans.planned_cell(showing.presentation.cell)
    return PresentationRecord(
        id=presentation.id,
        cell=cell.number,
        role=cell.role,
        source=cell.source,
        conditions=cell.conditions,
        state=presentation.state,
        started_utc=utc(presentation.started_at),
        ended_utc=utc(presentation.ended_at),
        evidence=showing.evidence,
        faults=showing.faults,
        is_last=showing.is_last,
        votes_left_out=showing.votes_left_out,
    )
