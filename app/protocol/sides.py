"""Which clip is on which side when two are shown together, and how viewers are told.

The sides of two stimuli are balanced with their lineups. The source is announced, so its side
follows from the timeline and the cell's number, and `side_balance` orders the cells to suit.
"""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from app.protocol.methods import Method, Shown, Step


class SourceSide(Enum):
    """Where the source is when it is shown beside a stimulus."""

    BOTH = auto()
    """The timeline has it on each side equally often."""
    CHANGING = auto()
    """It changes sides over the cells, and a slate says where it is."""
    FIXED = auto()
    """No slate could say where it is, so it stays where the timeline has it."""


def _is_beside_source(step: Step) -> bool:
    return step.is_side_by_side and step.clips.count(Shown.SOURCE) == 1


def _follows_slate(timeline: Sequence[Step], index: int) -> bool:
    return index > 0 and not timeline[index - 1].clips


def source_side(method: Method) -> SourceSide | None:
    """Return None if the source is never beside a stimulus."""
    timeline = method.timeline
    sides = {
        index: step.clips.index(Shown.SOURCE)
        for index, step in enumerate(timeline)
        if _is_beside_source(step)
    }
    if not sides:
        return None
    if 2 * sum(sides.values()) == len(sides):
        return SourceSide.BOTH
    is_announced = all(_follows_slate(timeline, index) for index in sides)
    return SourceSide.CHANGING if is_announced else SourceSide.FIXED


def is_mirrored(method: Method, cell_number: int) -> bool:
    """Return whether a cell has the source on the other side than the timeline has it.

    Cells 2 and 3 of every four do. Plain turns would give each of two sources a side of its own.
    """
    return cell_number % 4 in (2, 3) and source_side(method) is SourceSide.CHANGING


def timeline_of_cell(method: Method, cell_number: int) -> tuple[Step, ...]:
    if not is_mirrored(method, cell_number):
        return method.timeline
    return tuple(
        replace(step, clips=step.clips[::-1]) if _is_beside_source(step) else step
        for step in method.timeline
    )


def announces_all_sides(method: Method) -> bool:
    """Return whether each side-by-side step follows a slate, which then names the sides."""
    steps = enumerate(method.timeline)
    return all(_follows_slate(method.timeline, i) for i, step in steps if step.is_side_by_side)


def only_arrangement(method: Method) -> tuple[Shown, ...] | None:
    """Return the clips on the left and the right, if they are the same whenever there are two."""
    arrangements = {step.clips for step in method.timeline if step.is_side_by_side}
    is_steady = len(arrangements) == 1 and source_side(method) is not SourceSide.CHANGING
    return arrangements.pop() if is_steady else None


def balance_in_words(method: Method) -> str:
    """Say how the sides are balanced, or that they are not. Return "" if there are none."""
    if not method.is_side_by_side:
        return ""
    of_source = {
        None: "",
        SourceSide.BOTH: "Each cell has the original on the left as often as on the right.",
        SourceSide.CHANGING: "The original is on the left in half of a session’s cells, to within "
        "one, and the slate before it says where. The order evens this out for each system, as "
        "far as it can.",
        SourceSide.FIXED: "The sides are not balanced: the original keeps its side, as no slate "
        "comes before it that could say where it is.",
    }[source_side(method)]
    of_stimuli = "The plan balances which stimulus is A and which is B."
    return f"{of_stimuli if method.stimuli_a_cell == 2 else ''} {of_source}".strip()


def side_warnings(method: Method) -> list[str]:
    """Return what the operator should know of the sides before viewers are instructed."""
    warnings = []
    if (side := source_side(method)) is SourceSide.FIXED:
        warnings.append(balance_in_words(method))
    elif side is SourceSide.CHANGING:
        warnings.append(
            "The original changes sides over the cells, and the slate before it says where it is. "
            "See that the method’s own instructions and slates name no side."
        )
    if not announces_all_sides(method) and not only_arrangement(method):
        warnings.append(
            "Some clips are shown side by side with no slate before them to say which is which. "
            "See that the instructions say it."
        )
    return warnings
