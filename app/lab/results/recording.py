"""The record of a room on this server, read from the tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.models import Run, Session, Site
from app.db.vote_models import Absence
from app.documents.templating import utc
from app.lab.core import serialization
from app.lab.planning import plans
from app.lab.room import attendance, display_check, viewers, viewing_conditions
from app.lab.runs import decisions, presentations, runs
from app.lab.votes import counting, held_votes, recounting, vote_log
from app.lab.votes.counting import LoggedVote
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord, VoteRecord
from app.protocol.methods import LETTERS, Method
from app.protocol.playback import Screen
from app.protocol.viewing import Conditions
from app.protocol.wording import Wording


def record_of(db: Db, site: Site, sessions: Sequence[Session]) -> SiteRecord:
    """Build a site's record. `sessions` are all of the experiment's, from `plans.sessions`."""
    site_runs = runs.of_site(db, site, with_presentations=True)
    return _record(db, site, site_runs, sessions, vote_log.of_site(db, site.id))


def record_of_run(db: Db, run: Run) -> SiteRecord:
    """Build a record of one run alone, which knows nothing of other runs of its session."""
    return _record(db, run.site, [run], [run.session], vote_log.of_run(db, run.id))


def vote_records(
    method: Method,
    sessions: Sequence[Session],
    log: Sequence[LoggedVote],
    names: Mapping[int, str],
    run_numbers: Mapping[int, int],
) -> list[VoteRecord]:
    """Describe a log's votes, viewer by viewer. The names and the numbers are by id."""
    slots = {
        slot.id: (
            cell.role,
            cell.source,
            slot.clip.condition,
            slot.against.condition if slot.against else None,
        )
        for session in sessions
        for cell in session.cells
        for slot in cell.slots
    }
    log = sorted(log, key=counting.precedence)
    left_out, slot_names = counting.reasons_left_out(log), method.slots

    def vote_record(vote: LoggedVote) -> VoteRecord:
        role, source, condition, against = slots[vote.slot_id]
        return VoteRecord(
            viewer=names[vote.viewer_id],
            run=run_numbers[vote.run_id],
            cell=vote.cell_number,
            slot=slot_names[vote.position],
            role=role,
            source=source,
            condition=condition,
            score=vote.score,
            left_out=str(left_out.get(vote.id, "")),
            origin=vote.origin,
            late=vote.late,
            received_utc=utc(vote.received_at),
            against=against,
            tapped_utc=utc(vote.tapped_at),
            doubtful=vote.doubtful,
            refiled=vote.copy_of is not None,
        )

    log.sort(key=lambda vote: (vote.viewer_id, vote.run_id, vote.cell_number, vote.position))
    return [*map(vote_record, log)]


def _record(
    db: Db, site: Site, site_runs: Sequence[Run], sessions: Sequence[Session], log: list[LoggedVote]
) -> SiteRecord:
    run_records = {run.id: run_record(run) for run in site_runs}
    names = {seated.viewer.id: seated.viewer.name for seated in viewers.seated(db, site)}
    numbers = {run.id: run.number for run in site_runs}
    unfiled, moved = held_votes.unfiled_of_site(db, site), counting.moved_votes(log)
    record = SiteRecord(
        viewing_conditions.conditions_of(site),
        _with_attendance(run_records, site_runs, attendance.of_site(db, site), log, names),
        vote_records(site.experiment.method, sessions, log, names, numbers),
        sum(vote.awaits_decision for vote in log),
        undecided_unfiled_votes=sum(not vote.decided for vote in unfiled),
        declined_unfiled_votes=sum(
            vote.decided and (vote.viewer_id, vote.key) not in moved for vote in unfiled
        ),
    )
    return recounting.recounted(record, decisions.of_site(db, site))


def _with_attendance(
    run_records: Mapping[int, RunRecord],
    site_runs: Sequence[Run],
    absences: Sequence[Absence],
    log: Sequence[LoggedVote],
    names: Mapping[int, str],
) -> list[RunRecord]:
    """Name each run's voters who had no training, and those whom the operator vouches for."""
    voters = defaultdict(set)
    for vote in log:
        if vote.is_admitted:
            voters[vote.run_id].add(vote.viewer_id)
    untrained = attendance.untrained(site_runs, absences, voters)
    return [
        replace(
            record,
            untrained=tuple(names[viewer_id] for viewer_id in untrained.get(run_id, ())),
            vouched_for=tuple(
                names[absence.viewer_id]
                for absence in absences
                if absence.overruled and absence.run_id == run_id and absence.viewer_id in names
            ),
        )
        for run_id, record in run_records.items()
    ]


def run_record(run: Run) -> RunRecord:
    """Describe a run, without the decisions that lie over it."""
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
        shown_elsewhere=run.shown_elsewhere,
        display_check=display_check.of_run(run),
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
        slot=None if presentation.position is None else LETTERS[presentation.position],
    )
