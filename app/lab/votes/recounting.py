"""How the operator's decisions change which votes of a record count. None needs the database.

`counting` gives the reasons that follow from the log of votes. The reasons here come after those,
and can be taken back. They follow from a record alone, so a site and its coordinator find the same.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace

from app.db.enums import RepeatChoice
from app.lab.runs.decisions import Decisions, RunDecision, RunKey
from app.lab.votes.counting import LeftOut
from app.lab.votes.site_record import RunRecord, SiteRecord, VoteRecord
from app.protocol.planner import CellRole

_BY_DECISION = frozenset(
    (
        LeftOut.RUN_LEFT_OUT,
        LeftOut.FAULTY_PRESENTATION,
        LeftOut.LATER_RUN_COUNTS,
        LeftOut.EARLIER_RUN_COUNTS,
    )
)
_UNLESS_DECIDED = {CellRole.TRAP: LeftOut.TRAP}


@dataclass
class Repetition:
    """What a run has in common with earlier runs of its session."""

    earlier_runs: set[int] = field(default_factory=set)
    viewers: set[str] = field(default_factory=set)
    votes: int = 0
    """How many of its votes were on a slot on which their viewer had a vote that counted."""


def key_of(run: RunRecord) -> RunKey:
    return RunKey(run.number, run.started_utc or "")


def decided_run(run: RunRecord, decision: RunDecision) -> RunRecord:
    """Return a run's record with a decision written into it."""
    reason, left_out = decision.left_out_because, decision.presentations_left_out
    return replace(
        run,
        left_out_because=run.left_out_because if reason is None else reason,
        repeat_choice=decision.repeat_choice or run.repeat_choice,
        presentations=[
            replace(presentation, votes_left_out=left_out[position])
            if position in left_out
            else presentation
            for position, presentation in enumerate(run.presentations, 1)
        ],
    )


def recounted(record: SiteRecord, decisions: Decisions) -> SiteRecord:
    """Lay decisions over a record, and work out again which of its votes count."""
    runs = [
        decided_run(run, decisions[key_of(run)]) if key_of(run) in decisions else run
        for run in record.runs
    ]
    unexplained, record = _unexplained(record), replace(record, runs=runs)
    reasons, _ = _weigh(record, unexplained)
    votes = [
        replace(vote, left_out=str(reasons.get(index, _UNLESS_DECIDED.get(vote.role, ""))))
        if index in reasons or (vote.left_out in _BY_DECISION and index not in unexplained)
        else vote
        for index, vote in enumerate(record.votes)
    ]
    return replace(record, votes=votes)


def repetitions(record: SiteRecord) -> dict[int, Repetition]:
    """Return, by number, the runs in which viewers voted again on cells of the same session."""
    return _weigh(record, _unexplained(record))[1]


def votes_before_repeats(record: SiteRecord) -> Counter[tuple[int, int]]:
    """Count the votes that were cast on a faulty presentation, and that stood after its repeat.

    The key is the run's number, and the presentation's position in the run, from 1. Votes that a
    decision on the whole run or on the cell's last presentation leaves out are not counted.
    """
    cells = _cells_to_weigh(record)
    return Counter(
        (vote.run, cell.position_of(vote))
        for _, vote in _eligible_votes(record)
        if (cell := _cell_of(vote, cells))
        and not (cell.run.left_out_because or cell.is_left_out)
        and cell.run.presentations[cell.position_of(vote) - 1].was_faulty_and_repeated
    )


def may_count(vote: VoteRecord) -> bool:
    """Tell whether a vote counts or is judged as a trap, or would if a decision were undone."""
    return vote.left_out in ("", LeftOut.TRAP) or vote.left_out in _BY_DECISION


def _unexplained(record: SiteRecord) -> set[int]:
    """Return the indices of the votes that are left out by a decision which the record lacks.

    An older release stored a site's votes without its decisions. Those votes must stay out.
    """
    stated = {index for index, vote in enumerate(record.votes) if vote.left_out in _BY_DECISION}
    return stated and stated - _weigh(record, ())[0].keys()


def _eligible_votes(record: SiteRecord) -> Iterator[tuple[int, VoteRecord]]:
    return ((index, vote) for index, vote in enumerate(record.votes) if may_count(vote))


@dataclass(frozen=True)
class _ShownCell:
    run: RunRecord
    positions: list[int]
    """The positions of the cell's presentations in the run, from 1."""

    @property
    def is_left_out(self) -> bool:
        """Whether its last presentation is left out, which takes all of its votes with it."""
        return self.run.presentations[self.positions[-1] - 1].votes_left_out

    def position_of(self, vote: VoteRecord) -> int:
        """Return the position of the last presentation that had begun when a vote was cast."""
        for position in reversed(self.positions):
            started = self.run.presentations[position - 1].started_utc
            if not (started and vote.cast_utc) or started <= vote.cast_utc:
                return position
        return self.positions[0]

    def leaves_out(self, vote: VoteRecord) -> bool:
        return self.is_left_out or self.run.presentations[self.position_of(vote) - 1].votes_left_out


_ShownCells = dict[tuple[int, int, str | None], _ShownCell]


def _cell_of(vote: VoteRecord, cells: _ShownCells) -> _ShownCell | None:
    return cells.get((vote.run, vote.cell, None)) or cells.get((vote.run, vote.cell, vote.slot))


def _cells_to_weigh(record: SiteRecord) -> _ShownCells:
    """Return the cells and the versions that have a faulty presentation, by run and place."""
    cells: _ShownCells = {}
    for run in record.runs:
        faulty = {
            shown.place for shown in run.presentations if shown.faults or shown.votes_left_out
        }
        for position, shown in enumerate(run.presentations, 1):
            if shown.place in faulty and (shown.slot is None or shown.reached_the_vote):
                cell = cells.setdefault((run.number, *shown.place), _ShownCell(run, []))
                cell.positions.append(position)
    return cells


def _weigh(
    record: SiteRecord, ignored: Container[int]
) -> tuple[dict[int, LeftOut], dict[int, Repetition]]:
    """Return the reasons against votes, by their index, and the repetitions, by run."""
    runs, cells = {run.number: run for run in record.runs}, _cells_to_weigh(record)
    reasons: dict[int, LeftOut] = {}
    by_sitting: dict[tuple[str, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, vote in _eligible_votes(record):
        if index in ignored:
            continue
        run, cell = runs[vote.run], _cell_of(vote, cells)
        if run.left_out_because:
            reasons[index] = LeftOut.RUN_LEFT_OUT
        elif cell and cell.leaves_out(vote):
            reasons[index] = LeftOut.FAULTY_PRESENTATION
        else:
            by_sitting[vote.viewer, run.session][run.number].append(index)
    repeated: dict[int, Repetition] = defaultdict(Repetition)
    for indices_by_run in by_sitting.values():
        if len(indices_by_run) > 1:
            sittings = [(runs[number], indices_by_run[number]) for number in sorted(indices_by_run)]
            reasons |= _weigh_sittings(record, sittings, repeated)
    return reasons, dict(sorted(repeated.items()))


def _weigh_sittings(
    record: SiteRecord, sittings: list[tuple[RunRecord, list[int]]], repeated: dict[int, Repetition]
) -> dict[int, LeftOut]:
    """Choose among one viewer's votes in the runs of one session, and add to `repeated`.

    Each run's choice weighs its vote against those that counted before that run.
    """
    reasons: dict[int, LeftOut] = {}
    counting: dict[object, list[int]] = defaultdict(list)
    for run, indices in sittings:
        contents = _cell_contents(run)
        for index in indices:
            vote = record.votes[index]
            earlier = counting[_slot_content(vote, contents)]
            if earlier and vote.role == CellRole.SCORED:
                repetition = repeated[run.number]
                repetition.earlier_runs |= {record.votes[other].run for other in earlier}
                repetition.viewers.add(vote.viewer)
                repetition.votes += 1
            if earlier and run.repeat_choice == RepeatChoice.EARLIER:
                reasons[index] = LeftOut.EARLIER_RUN_COUNTS
                continue
            if run.repeat_choice == RepeatChoice.NEW:
                reasons |= dict.fromkeys(earlier, LeftOut.LATER_RUN_COUNTS)
                earlier.clear()
            earlier.append(index)
    return reasons


_CellContent = tuple[CellRole, str, tuple[str, ...], int]


def _cell_contents(run: RunRecord) -> dict[int, _CellContent]:
    """Name each scored cell and trap by what it shows, as orders differ in numbers and sides.

    A session may have the same lineup several times. Those are numbered in the order of showing.
    """
    lineups = {
        shown.cell: (shown.role, shown.source, tuple(sorted(shown.conditions)))
        for shown in run.presentations
        if shown.bears_on_results
    }
    contents, times = {}, Counter[tuple[CellRole, str, tuple[str, ...]]]()
    for number, lineup in sorted(lineups.items()):
        times[lineup] += 1
        contents[number] = (*lineup, times[lineup])
    return contents


def _slot_content(vote: VoteRecord, contents: dict[int, _CellContent]) -> tuple[_CellContent, str]:
    """Name a vote's slot by what it shows. A comparison is the same from either side."""
    _, _, conditions, _ = content = contents[vote.cell]
    if vote.against:
        return content, ""
    return content, vote.condition if conditions.count(vote.condition) == 1 else vote.slot
