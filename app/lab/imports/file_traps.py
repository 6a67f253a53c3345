"""Judge a file's votes on traps by the method, and say what became of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from app.documents.results.results import RawVote
from app.documents.results.trap_marks import TrapMark
from app.documents.votes.options import TrapVote, Votes
from app.errors import InputError
from app.lab.results.analysis_options import scale_of, usual_reference
from app.lab.votes.sheet_format import vote_on_trap
from app.protocol import traps
from app.protocol.methods import Method
from app.protocol.scales import ContinuousScale, as_score
from app.protocol.trap_settings import TrapKind
from app.protocol.traps import Answer
from app.stats.labels import StimulusLabels
from app.stats.ratings import ScaleEnds
from app.text import counted, listed, plural, stretches

_OF_TWO_SCORES = (Answer.GAP, Answer.LOWER_SCORE, Answer.DIFFERENCE)
_NO_ANSWER = (
    "Give its role as good or bad, or the answers that pass in columns called pass_lowest and "
    "pass_highest."
)
_NO_SIDE = "Name the marked clip's condition in a column called trap_clip."


class _UnknownAnswerError(Exception):
    """Its text says why, or what to do."""


def _on_scale(method: Method, scale: ScaleEnds) -> Method:
    if scale == scale_of(method):
        return method
    lowest, highest = math.floor(scale.lowest), math.ceil(scale.highest)
    return replace(method, scale=ContinuousScale(lowest=lowest, highest=highest, bands=()))


def _is_reference(clip: StimulusLabels) -> bool:
    return usual_reference([clip]) is not None


def _kind(vote: TrapVote) -> TrapKind | None:
    if vote.kind or vote.judged_by:
        return vote.kind
    if vote.against and vote.against.name == vote.stimulus.name:
        return TrapKind.REFERENCE if _is_reference(vote.stimulus) else TrapKind.IDENTICAL
    is_plain = not (vote.against or vote.has_limits)
    return TrapKind.REFERENCE if is_plain and _is_reference(vote.stimulus) else None


def _is_on_against(vote: TrapVote, against: StimulusLabels, scored: Set[str]) -> bool:
    """Find the marked clip of a pair: the one named, or else the one that is never scored."""
    sides = vote.stimulus, against
    if vote.clip:
        is_marked = [vote.clip in (side.condition, side.name) for side in sides]
        if any(is_marked):
            return not is_marked[0]
        raise _UnknownAnswerError("The marked clip that is named is neither of the pair.")
    is_marked = [side.name not in scored and not _is_reference(side) for side in sides]
    if not any(is_marked) and vote.kind == TrapKind.BAD:
        is_marked = [not _is_reference(side) for side in sides]
    if sum(is_marked) != 1:
        raise _UnknownAnswerError(_NO_SIDE)
    return is_marked[1]


def _mark(method: Method, vote: TrapVote, scored: Set[str]) -> TrapMark:
    """Return how a vote is to be judged, as yet without its answer."""
    kind = _kind(vote)
    obstacle = traps.why_not(method, kind) if kind else _NO_ANSWER
    if obstacle and not vote.has_limits:
        raise _UnknownAnswerError(obstacle)
    if kind and not obstacle:
        form = traps.answer_form(method, kind)
    else:
        form = Answer.COMPARISON if vote.against else traps.answer_form(method, TrapKind.GOOD)
    form = next((stated for stated in Answer if stated == vote.judged_by), form)
    lowest, highest = traps.range_of_form(form, *scale_of(method))
    if vote.has_limits:
        given = (
            lowest if vote.lowest is None else vote.lowest,
            highest if vote.highest is None else vote.highest,
        )
        if given[0] > highest or given[1] < lowest:
            raise InputError(
                f"Row {vote.row}: nobody could pass this trap, as {form} is "
                f"{traps.limits_words(lowest, highest)}."
            )
        lowest, highest = given
    elif kind:
        usual = traps.usual_trap(method, kind)
        lowest, highest = usual.lowest, usual.highest
    against = vote.against if form == Answer.PREFERENCE else None
    is_on_against = bool(against and _is_on_against(vote, against, scored))
    return TrapMark(kind, form, as_score(lowest), as_score(highest), None, is_on_against)


def _answer(mark: TrapMark, votes: Sequence[TrapVote], size: int) -> float | None:
    """Work out the answer from a cell's votes. Our own exports state one that takes two scores."""
    if votes[0].judged_by and mark.form in _OF_TWO_SCORES:
        return votes[0].answer
    scores = [vote.score for vote in votes if vote.score is not None]
    if len(scores) < size:
        return None
    if mark.form == Answer.GAP:
        # A single value is the difference of the two scores.
        return abs(scores[0] - sum(scores[1:]))
    return -scores[0] if mark.is_on_against else min(scores)


def _cells(method: Method, marked: Sequence[tuple[TrapVote, TrapMark]]) -> Iterator[RawVote]:
    """Yield each showing. Where it takes two scores, they are a viewer's next two on the clip."""
    cells = defaultdict(list)
    for vote, mark in marked:
        cells[vote.viewer, vote.stimulus, mark].append(vote)
    for (*_, mark), votes in cells.items():
        is_combined = votes[0].judged_by or method.scores_differences
        size = 2 if mark.form in _OF_TWO_SCORES and not is_combined else 1
        for start in range(0, len(votes), size):
            vote, answer = votes[start], _answer(mark, votes[start : start + size], size)
            answer = None if answer is None else as_score(round(answer, 9))
            yield vote_on_trap(
                vote.stimulus, vote.viewer, vote.score, vote.against, mark._replace(answer=answer)
            )


def judge_traps(method: Method, votes: Votes) -> tuple[Votes, list[RawVote]]:
    """Return the votes with an account of their traps, and the traps that have a known answer."""
    if not votes.on_traps:
        return votes, []
    method = _on_scale(method, votes.scale)
    scored = {stimulus.name for stimulus in votes.stimuli}
    viewers = {vote.viewer for vote in votes.ratings}
    marked, unknown = [], defaultdict(list)
    for vote in votes.on_traps:
        try:
            if vote.viewer in viewers:
                marked.append((vote, _mark(method, vote, scored)))
            elif vote.score is not None:
                raise _UnknownAnswerError("The viewer has no scored vote.")
        except _UnknownAnswerError as error:
            unknown[str(error)].append(vote.row)
    sentences, warnings = [votes.description], [*votes.warnings]
    if rows := len({vote.row for vote, _ in marked}):
        sentences.append(f"Not scored, and judged as traps: {counted(rows, 'row')}.")
    if any(vote.against == vote.stimulus and not vote.judged_by for vote, _ in marked):
        sentences.append("A condition against itself is taken for a trap.")
    for reason, numbers in unknown.items():
        count = len({*numbers})
        warnings.append(
            f"{counted(count, 'row')} of traps {plural(count, 'is', 'are')} neither scored nor "
            f"judged ({plural(count, 'row')} {listed(stretches(sorted({*numbers})))}). {reason}"
        )
    told = replace(votes, on_traps=(), description=" ".join(sentences), warnings=(*warnings,))
    return told, [*_cells(method, marked)]
