"""Check a site's record against the plan, which the fingerprint has shown to be the same."""

from collections import Counter
from datetime import datetime

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import InputError, StateError
from app.lab.planning import plan_stimuli, plans
from app.lab.votes.site_record import RunRecord, SiteRecord
from app.protocol.methods import Method, method_named
from app.protocol.planner import CellRole, PlannedCell, PlannedSession


def check_record(db: Db, experiment: Experiment, record: SiteRecord) -> None:
    """Refuse a record unless all its runs, presentations and votes fit the plan."""
    if not record.votes:
        raise StateError("The package holds no votes.")
    if len({run.number for run in record.runs}) < len(record.runs):
        raise InputError("The package has two runs with the same number.")
    sessions = {
        (session.kind, session.number): session
        for session in plans.planned_sessions(db, experiment, order=1)
    }
    cell_counts = {}
    for run in record.runs:
        if (session := sessions.get((run.kind, run.session))) is None:
            raise InputError(f"{run.title()} is of a session that this plan does not have.")
        _check_times(run)
        _check_cells(run, session)
        cell_counts[run.number] = len(session.cells)
    _check_votes(experiment, record, cell_counts)


def _is_time(text: str | None) -> bool:
    try:
        return text is None or bool(datetime.fromisoformat(text))
    except ValueError:
        return False


def _check_times(run: RunRecord) -> None:
    times = [run.started_utc]
    for presentation in run.presentations:
        times += presentation.started_utc, presentation.ended_utc
    for time in times:
        if not _is_time(time):
            raise InputError(f"{run.title()} has “{time}”, which is not a date and a time.")


def _unordered_key(cell: PlannedCell) -> tuple[str, ...]:
    return cell.role, cell.source, *sorted(cell.conditions)


def _check_cells(run: RunRecord, session: PlannedSession) -> None:
    """Require the plan's cells. Only a later group may have another order, or other sides."""
    unseen, seen = Counter(map(_unordered_key, session.cells)), dict[int, PlannedCell]()
    planned = {cell.number: cell for cell in session.cells}
    for presentation in run.presentations:
        cell = PlannedCell(
            presentation.cell, presentation.role, presentation.source, presentation.conditions
        )
        if cell.number in seen:
            fits = cell == seen[cell.number]
        elif run.group == 1 or cell.number not in planned:
            fits = cell == planned.get(cell.number)
        else:
            unseen[_unordered_key(cell)] -= 1
            fits = unseen[_unordered_key(cell)] >= 0 and cell.role == planned[cell.number].role
        if not fits:
            raise InputError(
                f"{run.title()}, cell {cell.number} is not as the plan has it. It shows "
                f"{cell.source} {' | '.join(cell.conditions)} ({cell.role})."
            )
        seen[cell.number] = cell


def _roles_played(method: Method, record: SiteRecord) -> dict[tuple[object, ...], CellRole]:
    """Return the role of each slot that was shown, under its place and its stimuli."""
    roles: dict[tuple[object, ...], CellRole] = {}
    for run in record.runs:
        for presentation in run.presentations:
            conditions = [*presentation.conditions]
            against = conditions.pop(0) if method.comparison else None
            for slot, condition in zip(method.slots, conditions, strict=True):
                place = run.number, presentation.cell, slot, presentation.source, condition, against
                roles[place] = presentation.role
    return roles


def _check_votes(experiment: Experiment, record: SiteRecord, cell_counts: dict[int, int]) -> None:
    method, stimuli = method_named(experiment.method), plan_stimuli.shown(experiment)
    roles = _roles_played(method, record)
    vote_counts = Counter(
        (vote.viewer, vote.run, vote.cell, vote.slot) for vote in record.votes if not vote.left_out
    )
    for vote in record.votes:
        place = vote.run, vote.cell, vote.slot, vote.source, vote.condition, vote.against
        belongs = (
            1 <= vote.cell <= cell_counts.get(vote.run, 0)
            and vote.slot in method.slots
            and (vote.source, vote.condition) in stimuli
            and (vote.source, vote.against or vote.condition) in stimuli
        )
        fault = ""
        if not belongs:
            fault = "is not part of this test"
        elif not _is_time(vote.received_utc):
            fault = f"has “{vote.received_utc}”, which is not a date and a time"
        elif vote.left_out:
            continue
        elif vote.score not in method.scale.scores:
            fault = "is off the scale"
        elif place not in roles:
            fault = "is not on the clip that was shown there"
        elif not vote.role == roles[place] == CellRole.SCORED:
            fault = "is counted, though its cell is not scored"
        elif vote_counts[vote.viewer, vote.run, vote.cell, vote.slot] > 1:
            fault = "is counted twice"
        if fault:
            raise InputError(
                f"The vote of {vote.viewer} in run {vote.run} on {vote.cell}{vote.slot} {fault}."
            )
