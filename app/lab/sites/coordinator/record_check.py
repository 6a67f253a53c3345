"""Check a site's record against the plan, which the fingerprints have shown to be the same."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from app.errors import InputError, StateError
from app.lab.sites.formats.fingerprint import Essentials, SessionOrder, block_name
from app.lab.votes.counting import LeftOut
from app.lab.votes.recounting import may_count
from app.lab.votes.site_record import RunRecord, SiteRecord, VoteRecord
from app.protocol.methods import Method
from app.protocol.planner import CellRole, PlannedCell


def check_record(record: SiteRecord, blocks: Sequence[Essentials], proven_count: int) -> None:
    """Refuse a record unless its runs, presentations and votes fit the blocks that it proves."""
    if not record.votes:
        raise StateError("The package holds no votes.")
    if len({run.number for run in record.runs}) < len(record.runs):
        raise InputError("The package has two runs with the same number.")
    sessions = {
        (session.kind, session.number): (number, session)
        for number, block in enumerate(blocks, 1)
        for session in block.sessions
    }
    cell_counts = {}
    for run in record.runs:
        if (run.kind, run.session) not in sessions:
            raise InputError(f"{run.title()} is of a session that this plan does not have.")
        number, session = sessions[run.kind, run.session]
        if number > proven_count:
            raise InputError(
                f"{run.title()} is of {block_name(number)}, whose fingerprint the package lacks."
            )
        _check_times(run)
        _check_cells(run, session)
        cell_counts[run.number] = len(session.cells)
    _check_votes(blocks[:proven_count], record, cell_counts)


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


def _check_cells(run: RunRecord, session: SessionOrder) -> None:
    """Require the plan's cells. Only a later group may have another order, or other sides."""
    unseen, seen = Counter(map(_unordered_key, session.cells)), dict[int, PlannedCell]()
    planned = {cell.number: replace(cell, trap=None) for cell in session.cells}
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
            # Each order has its traps at other places among the scored cells.
            roles = {cell.role, planned[cell.number].role}
            is_in_place = len(roles) == 1 or roles == {CellRole.SCORED, CellRole.TRAP}
            fits = unseen[_unordered_key(cell)] >= 0 and is_in_place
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


def _has_its_role(vote: VoteRecord, role: CellRole) -> bool:
    """Judge a vote that may count. One on a trap must say that it is left out of the scores."""
    is_left_out_trap = role == CellRole.TRAP and bool(vote.left_out)
    return vote.role == role and (role == CellRole.SCORED or is_left_out_trap)


def _check_votes(
    blocks: Sequence[Essentials], record: SiteRecord, cell_counts: dict[int, int]
) -> None:
    method = blocks[0].whole_method
    stimuli = {(clip.source, clip.condition) for block in blocks for clip in block.clips}
    roles = _roles_played(method, record)
    vote_counts = Counter(
        (vote.viewer, vote.run, vote.cell, vote.slot) for vote in record.votes if may_count(vote)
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
        elif odd := [time for time in (vote.received_utc, vote.tapped_utc) if not _is_time(time)]:
            fault = f"has “{odd[0]}”, which is not a date and a time"
        elif not may_count(vote):
            continue
        elif vote.score is None or not method.scale.holds(vote.score):
            fault = "is off the scale"
        elif place not in roles:
            fault = "is not on the clip that was shown there"
        elif vote.left_out == LeftOut.TRAP and not vote.role == roles[place] == CellRole.TRAP:
            fault = "is given as a trap's, though its cell is no trap"
        elif not _has_its_role(vote, roles[place]):
            fault = "is counted, though its cell is not scored"
        elif vote_counts[vote.viewer, vote.run, vote.cell, vote.slot] > 1:
            fault = "is counted twice"
        if fault:
            raise InputError(
                f"The vote of {vote.viewer} in run {vote.run} on {vote.cell}{vote.slot} {fault}."
            )
