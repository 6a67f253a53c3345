"""Judge a site's votes on traps. What a trap is comes from the plan, and never from a record."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from app.db.enums import VoteOrigin
from app.db.models import Session
from app.documents.results.trap_marks import TrapMark
from app.lab.planning import plans
from app.lab.votes.counting import LeftOut
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord, VoteRecord
from app.protocol.methods import Method
from app.protocol.planner import CellRole, PlannedCell
from app.protocol.traps import Trap, answer_to

MarkedVote = tuple[VoteRecord, TrapMark]
_Content = tuple[int, str, tuple[str, ...]]
"""The number of a cell's session, its source, and its conditions in the order of their names."""


def _content(session: int, cell: PlannedCell | PresentationRecord) -> _Content:
    return session, cell.source, tuple(sorted(cell.conditions))


def _planned_traps(sessions: Sequence[Session]) -> dict[_Content, list[PlannedCell]]:
    cells = defaultdict(list)
    for session in sessions:
        for cell in (plans.planned_cell(cell) for cell in session.cells if cell.trap):
            cells[_content(session.number, cell)].append(cell)
    return cells


def _as_shown(alike: Sequence[PlannedCell], shown: PresentationRecord) -> Trap | None:
    """Return the trap of a showing, which in another site's further order has another place."""
    same = (
        cell for cell in alike if (cell.number, cell.conditions) == (shown.cell, shown.conditions)
    )
    cell = next(same, alike[0])
    return cell.trap and replace(
        cell.trap, position=shown.conditions.index(cell.conditions[cell.trap.position])
    )


def _traps_of_run(
    record: SiteRecord, run: RunRecord, planned: Mapping[_Content, Sequence[PlannedCell]]
) -> Iterator[tuple[PresentationRecord, Trap]]:
    """Yield the last showing of each trap."""
    if isinstance(record, LinkRecord):
        # An assignment may take its traps from any session, and names the plan's own cells.
        for shown in run.presentations:
            if shown.is_last and (trap := record.traps.get((run.number, shown.cell))):
                yield shown, trap
        return
    for shown in {shown.cell: shown for shown in run.presentations}.values():
        alike = planned.get(_content(run.session, shown))
        if shown.role == CellRole.TRAP and alike and (trap := _as_shown(alike, shown)):
            yield shown, trap


def _missing_vote(
    method: Method, viewer: str, run: RunRecord, shown: PresentationRecord, position: int
) -> VoteRecord:
    """Return a vote without a score, which stands for a trap that was not answered."""
    return VoteRecord(
        viewer=viewer,
        run=run.number,
        cell=shown.cell,
        slot=method.slots[position],
        role=CellRole.TRAP,
        source=shown.source,
        condition=shown.conditions[-1 if method.comparison else position],
        score=None,
        left_out=str(LeftOut.TRAP),
        origin=VoteOrigin.TABLET,
        late=False,
        received_utc=None,
        against=shown.conditions[0] if method.comparison else None,
    )


def judged(method: Method, record: SiteRecord, sessions: Sequence[Session]) -> list[MarkedVote]:
    """Return one vote with its mark for each showing of a trap to a viewer whose run counts."""
    if not (planned := _planned_traps(sessions)):
        return []
    voters: dict[int, dict[str, None]] = defaultdict(dict)
    standing = {}
    for vote in record.votes:
        if vote.left_out in ("", LeftOut.TRAP):
            voters[vote.run][vote.viewer] = None
        if vote.left_out == LeftOut.TRAP:
            standing[vote.viewer, vote.run, vote.cell, vote.slot] = vote
    showings: dict[object, list[MarkedVote]] = defaultdict(list)
    for run in record.runs:
        for shown, trap in _traps_of_run(record, run, planned):
            position = trap.position if len(method.slots) > 1 else 0
            for viewer in voters[run.number]:
                votes = [
                    standing.get((viewer, run.number, shown.cell, slot)) for slot in method.slots
                ]
                answer = answer_to(method, trap, [vote.score if vote else None for vote in votes])
                if answer is not None or (shown.reached_the_vote and not shown.votes_left_out):
                    vote = votes[position] or _missing_vote(method, viewer, run, shown, position)
                    mark = TrapMark.of(method, trap, answer)
                    showings[viewer, _content(run.session, shown)].append((vote, mark))
    return [marked for alike in showings.values() for marked in _without_filled_gaps(alike)]


def _without_filled_gaps(showings: Sequence[MarkedVote]) -> list[MarkedVote]:
    """Keep one viewer's answers to a trap, and only the gaps that no other run has filled."""
    runs = [vote.run for vote, _ in showings]
    answered = [(vote, mark) for vote, mark in showings if mark.answer is not None]
    gaps = [(vote, mark) for vote, mark in showings if mark.answer is None]
    return answered + gaps[: max(0, max(map(runs.count, runs)) - len(answered))]
