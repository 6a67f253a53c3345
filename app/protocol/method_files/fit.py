"""Whether a method's timeline, cell rule, scoring, scale and limits fit one another."""

from collections.abc import Iterator
from itertools import pairwise

from app.protocol.method_files.faults import DefinitionError
from app.protocol.methods import STIMULI, CellRule, Method, Scoring, Shown
from app.protocol.scales import DiscreteScale
from app.protocol.sessions import too_short

_RULES_FOR: dict[int, tuple[CellRule, ...]] = {
    1: (CellRule.STIMULI, CellRule.STIMULI_AND_REFERENCES, CellRule.VERSIONS),
    2: (CellRule.RIVALS, CellRule.PAIRS, CellRule.WITH_REFERENCE),
}
_RULES_OF_SCORING = {
    Scoring.MOS: tuple(CellRule),
    Scoring.DMOS: (CellRule.STIMULI_AND_REFERENCES, CellRule.WITH_REFERENCE, CellRule.VERSIONS),
    Scoring.DIFFERENCE: (CellRule.WITH_REFERENCE,),
    Scoring.GRADED_COMPARISON: _RULES_FOR[2],
    Scoring.FORCED_CHOICE: _RULES_FOR[2],
}


def misfits(method: Method) -> Iterator[DefinitionError]:
    for check in (_stimuli, _cells, _at_will, _answers, _session):
        yield from check(method)


def cell_length_s(method: Method) -> float:
    """Return the length of a cell with its vote, before it is rounded to frames."""
    steps = (
        method.clip_s if step.clips else step.seconds or method.gap_s for step in method.timeline
    )
    return round(sum(steps) + method.vote_s, 6)


def _either(rules: tuple[CellRule, ...]) -> str:
    return " or ".join(f"“{rule}”" for rule in rules)


def _stimuli(method: Method) -> Iterator[DefinitionError]:
    if not method.stimuli_a_cell:
        cause = 'The timeline shows no stimulus. It needs a step { clips = ["first"] }.'
        yield DefinitionError(("timeline",), cause)
    has_shown_first = False
    for index, step in enumerate(method.timeline):
        if step.clips == (Shown.SECOND, Shown.FIRST):
            cause = "Side by side, “first” is on the left. The plan draws which stimulus that is."
            yield DefinitionError(("timeline", index), cause)
        has_shown_first |= Shown.FIRST in step.clips
        if Shown.SECOND in step.clips and not has_shown_first:
            cause = f"Step {index + 1} of the timeline shows “second” before any shows “first”."
            yield DefinitionError(("timeline", index), cause)
    # With one stimulus, the slates "A" and "B" name nothing on the tablet, and may go anywhere.
    names = (Shown.SOURCE, *STIMULI) if method.stimuli_a_cell == 2 else (Shown.SOURCE,)
    for index, (before, step) in enumerate(pairwise(method.timeline)):
        if before.slate in names and step.clips and before.slate not in step.clips:
            yield DefinitionError(
                ("timeline", index),
                f"The slate “{before.slate}” announces the clip “{step.clips[0]}”, so viewers "
                "would take it for another.",
            )


def _cells(method: Method) -> Iterator[DefinitionError]:
    if method.cells not in (rules := _RULES_FOR[method.stimuli_a_cell]):
        shown = "one stimulus" if method.stimuli_a_cell == 1 else "two stimuli"
        yield DefinitionError(
            ("cells",),
            f"The timeline shows {shown}, so “cells” must be {_either(rules)}, not "
            f"“{method.cells}”.",
        )
    if method.cells not in (rules := _RULES_OF_SCORING[method.scoring]):
        need = "two stimuli in a cell" if method.comparison else "votes on hidden references"
        yield DefinitionError(
            ("scoring",),
            f"The scoring “{method.scoring}” needs {need}, so “cells” must be {_either(rules)}.",
        )


def _at_will(method: Method) -> Iterator[DefinitionError]:
    if not method.viewed_at_will:
        return
    opening = f"With “{method.cells}”, the timeline is what one version plays"
    for index, step in enumerate(method.timeline):
        if Shown.SOURCE in step.clips or step.slate in (Shown.SOURCE, *STIMULI):
            cause = "and viewers choose the source and the letters themselves. Take this step out."
            yield DefinitionError(("timeline", index), f"{opening}, {cause}")
    if method.most_showings > 1:
        cause = "as often as the viewer likes. Leave “most_showings” at 1."
        yield DefinitionError(("most_showings",), f"{opening}, {cause}")


def _answers(method: Method) -> Iterator[DefinitionError]:
    scale = method.scale
    scores = scale.scores if isinstance(scale, DiscreteScale) else (scale.lowest, scale.highest)
    path = ("scale",) if scale.is_continuous else ("scale", "grades")
    is_forced = method.scoring == Scoring.FORCED_CHOICE
    if is_forced and (scale.is_continuous or set(scores) != {-1, 1}):
        cause = "A forced choice has exactly two grades: -1 for “first” and 1 for “second”."
        yield DefinitionError(path, cause)
    if method.comparison and (lone := [score for score in scores if -score not in scores]):
        yield DefinitionError(
            path,
            "A comparison's scale is symmetric about 0, as either stimulus may come first. "
            f"This one has {lone[0]} and no {-lone[0]}.",
        )
    if scale.marked_by and not is_forced:
        yield DefinitionError(("scale", "marked_by"), "Only a forced choice takes “marked_by”.")
    chosen = tuple("first" if score < 0 else "second" for score in scores)
    if scale.marked_by and scale.marked_by != chosen:
        yield DefinitionError(
            ("scale", "marked_by"),
            f"“marked_by” must be “{chosen[0]}” and then “{chosen[1]}”, as the grades are: -1 "
            "chooses the first clip, and 1 the second.",
        )


def _session(method: Method) -> Iterator[DefinitionError]:
    cell_s, cells = cell_length_s(method), method.stabilisation_cells + 1
    if method.viewed_at_will:
        # The smallest cell has one stimulus and the hidden reference, besides the named one.
        if (least_s := 3 * cell_s - method.vote_s) > method.session_limit_s:
            cause = too_short(method, method.session_limit_s, f"{least_s:g}")
            yield DefinitionError(("session_limit_s",), cause)
    elif cells * cell_s > method.session_limit_s:
        yield DefinitionError(
            ("session_limit_s",),
            f"A cell lasts {cell_s:g} s, so a session of {method.session_limit_s} s cannot hold "
            f"its stabilisation and a scored cell, which take {cells * cell_s:g} s.",
        )
