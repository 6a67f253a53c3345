"""Put votes by number on the clips that a plan showed under those numbers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from app.documents.votes.by_number import NumberedRow, read_numbered
from app.documents.votes.options import TrapVote, Votes
from app.documents.votes.reading import ReadOptions
from app.errors import InputError
from app.lab.core import child_process
from app.lab.imports.vote_files import READING_VOTES, VoteFile, table_kind_of, with_method
from app.lab.offline.plan_file import PlanFile
from app.lab.results.analysis_options import scale_of
from app.lab.votes.marks import Marks
from app.protocol import traps
from app.protocol.methods import REFERENCE
from app.protocol.planner import CellRole, PlannedCell
from app.protocol.scales import Score
from app.protocol.wording import words_for
from app.stats.ratings import Judgement, Preference, Rating, ViewerName, difference_of
from app.text import counted, look_alike_warnings

Scores = tuple[Score | None, ...]


def read_by_plan(name: str, content: bytes, plan: PlanFile, missing: Sequence[str]) -> VoteFile:
    """Read a file of votes by number, in a child process."""
    return child_process.run(partial(_read, name, content, plan, missing), READING_VOTES)


def _read(name: str, content: bytes, plan: PlanFile, missing: Sequence[str]) -> VoteFile:
    method = plan.method
    rows, warnings = read_numbered(content, method.slots, needs_viewer=True, missing=missing)
    answers = _answers(plan, rows)
    ratings: list[Judgement] = []
    on_traps: list[TrapVote] = []
    unscored: Counter[str] = Counter()
    for index, ((viewer, place), scores) in enumerate(answers.items(), 1):
        cell = plan.cells[place]
        if cell.trap:
            on_traps.append(_trap_vote(plan, cell, cell.trap, viewer, scores, index))
        elif cell.role != CellRole.SCORED:
            unscored[f"of {cell.role}"] += 1
        elif method.scores_differences and None in scores:
            unscored["with only one of its two scores"] += 1
        else:
            ratings += _judgements(plan, cell, viewer, scores)
    if not ratings:
        raise InputError("No vote is on a scored cell.")
    if repeats := len(rows) - len(answers):
        warnings.append(f"Counted once: {counted(repeats, 'row')} with the same votes as another.")
    warnings += look_alike_warnings("viewers", (row.viewer for row in rows))
    scored = {
        (cell.source, condition)
        for cell in plan.cells.values()
        for condition in cell.conditions
        if cell.role == CellRole.SCORED
        and not (method.scores_differences and condition == REFERENCE)
    }
    left_out = "".join(f" Not scored: {counted(n, 'row')} {why}." for why, n in unscored.items())
    stated = {"seed": str(plan.seed)}
    if plan.stimuli:
        # A file that states its scale is taken to have all of its labels.
        stated["scale"] = f"{method.scale.lowest}:{method.scale.highest}"
    votes = Votes(
        ratings=ratings,
        stimuli=[labels for key, labels in plan.labels.items() if key in scored],
        scale=scale_of(method),
        stated=stated,
        description=f"Read by number, with the plan of seed {plan.seed}.{left_out}",
        warnings=tuple(warnings),
        kind=table_kind_of(method),
        on_traps=on_traps,
    )
    return with_method(name, votes, method, ReadOptions(scale=scale_of(method)))


def _answers(
    plan: PlanFile, rows: Sequence[NumberedRow]
) -> dict[tuple[ViewerName, tuple[int, int]], Scores]:
    """Return each viewer's scores on each cell, which the plan must have."""
    marks, slots = Marks(words_for(plan.method)), plan.method.slots
    answers: dict[tuple[ViewerName, tuple[int, int]], Scores] = {}
    places: dict[object, str] = {}
    for row in rows:
        if (row.session, row.cell) not in plan.cells:
            raise InputError(
                f"{row.place}: the plan has no cell {row.cell} in session {row.session}. Is it "
                "the plan that was shown?"
            )
        scores = tuple(marks.score_in(entry) if entry else None for entry in row.entries)
        for slot, entry, score in zip(slots, row.entries, scores, strict=True):
            if entry and score is None:
                raise InputError(f"{row.place}. {marks.refusal(f'{row.cell}{slot}', entry)}")
        key = ViewerName(row.viewer, row.site), (row.session, row.cell)
        if answers.setdefault(key, scores) != scores:
            raise InputError(
                f"{row.place} gives {row.viewer} other votes on cell {row.cell} of session "
                f"{row.session} than {places[key]} does. Keep the row that counts."
            )
        places.setdefault(key, row.place.replace("Row", "row", 1))
    return answers


def _judgements(
    plan: PlanFile, cell: PlannedCell, viewer: ViewerName, scores: Scores
) -> Iterator[Judgement]:
    clips = [plan.labels[cell.source, condition] for condition in cell.conditions]
    if plan.method.comparison:
        yield Preference(clips[1], viewer, scores[0] or 0, clips[0])
    elif plan.method.scores_differences:
        side = cell.conditions.index(REFERENCE)
        if cell.conditions[1 - side] != REFERENCE:
            difference = difference_of(scores[side] or 0, scores[1 - side] or 0)
            yield Rating(clips[1 - side], viewer, difference)
    else:
        rated = zip(clips, scores, strict=True)
        yield from (Rating(clip, viewer, score) for clip, score in rated if score is not None)


def _trap_vote(
    plan: PlanFile,
    cell: PlannedCell,
    trap: traps.Trap,
    viewer: ViewerName,
    scores: Scores,
    row: int,
) -> TrapVote:
    method = plan.method
    clips = [plan.labels[cell.source, condition] for condition in cell.conditions]
    return TrapVote(
        row,
        viewer,
        score=scores[0 if method.comparison else trap.position],
        stimulus=clips[1 if method.comparison else trap.position],
        against=clips[0] if method.comparison else None,
        kind=trap.kind,
        lowest=trap.lowest,
        highest=trap.highest,
        clip=cell.conditions[trap.position],
        judged_by=traps.answer_form(method, trap.kind),
        answer=traps.answer_to(method, trap, scores),
    )
