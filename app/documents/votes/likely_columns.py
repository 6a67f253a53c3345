"""Which columns of a long table seem to hold the score, the viewer and the stimulus.

This is only ever advice: the user has to confirm it.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from statistics import fmean

from app.documents.votes import headings
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import column_as
from app.documents.votes.roles import STIMULUS_ROLES, Role
from app.documents.votes.scores import Scores, number_of
from app.messages import Setting

_Cells = dict[int, list[str]]
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 5_000, 40


def is_serial(cells: list[str]) -> bool:
    """Return whether the cells number the rows: whole numbers that go up, nearly all by one."""
    numbers = [number for cell in cells if (number := number_of(cell)) is not None]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(steps) > 1 and min(steps) >= 1 and steps.count(1) * 4 >= len(steps) * 3


def likely_roles(layout: Layout, scores: Scores) -> dict[int, Role]:
    """Return a column for each of the three that has none, as far as one can be found."""
    rows, taken = layout.body[:_SAMPLED_ROWS], {*layout.columns.values()}
    known = {column for column, role in layout.columns.items() if role is not Role.VOTES}
    cells = {
        column: [row.cells[column] for row in rows]
        for column in {*range(min(layout.grid.width, _SAMPLED_COLUMNS)), *known}
    }
    free = [
        column
        for column in sorted(cells.keys() - known - layout.mapped_columns.keys())
        if any(cells[column]) and not headings.mentions_summary(layout.names[column])
    ]
    found: dict[int, Role] = {}
    score = next(iter(layout.columns_of(Role.SCORE)), None)
    if score is None and (score := _score(layout, cells, free, scores)) is not None:
        found[score] = Role.SCORE
    labels = [
        column
        for column in free
        if column != score
        and 1 < len({*cells[column]}) < len(rows)
        and not headings.is_other_data(layout.names[column])
    ]
    stimuli, viewers = layout.columns_of(*STIMULUS_ROLES), layout.columns_of(Role.VIEWER)
    if Role.VIEWER not in taken:
        # A viewer's column tells apart the rows of a stimulus.
        rivals = [
            column
            for column in labels
            if not stimuli or _distinct(cells, [*stimuli, column]) > _distinct(cells, stimuli)
        ]
        if rivals and (stimuli or len(rivals) > 1):
            line = cells[score] if score is not None else []
            viewers = [max(rivals, key=lambda rival: _as_viewer(layout, rival, cells, line))]
            found[viewers[0]] = Role.VIEWER
    if not stimuli and viewers:
        line = cells[score] if score is not None else []
        found |= _stimulus(cells, [label for label in labels if label not in found], viewers, line)
    return found


def as_settings(roles: dict[int, Role]) -> list[Setting]:
    return [column_as(column, role) for column, role in sorted(roles.items())]


def _score(layout: Layout, cells: _Cells, free: list[int], scores: Scores) -> int | None:
    """Return the column that is named most like a score, and lies on the scale."""

    def merit(column: int) -> tuple[bool, bool, bool, int]:
        line = [cell for cell in cells[column] if not scores.is_missing(cell)]
        is_on_scale = sum(map(scores.is_vote, line)) >= 0.9 * len(line)
        is_named = headings.mentions_score(layout.names[column])
        return is_named, is_on_scale, not _is_regular(line), column

    candidates = [
        column
        for column in free
        if sum(number_of(cell) is not None for cell in cells[column]) * 2 > len(cells[column])
        and len({*cells[column]}) > 1
        and not (is_serial(cells[column]) and len(cells[column]) > 3)
        and not headings.names_id(layout.names[column])
        and not headings.mentions_viewer(layout.names[column])
        and not headings.is_other_data(layout.names[column])
    ]
    return max(candidates, key=merit, default=None)


def _is_regular(line: list[str]) -> bool:
    """Return whether the values come in order or in cycles, as labels do and votes do not."""
    period = len({*line})
    changes = sum(earlier != later for earlier, later in pairwise(line))
    return period < len(line) and (changes < period or line[period:] == line[:-period])


def _distinct(cells: _Cells, columns: list[int]) -> int:
    return len({*zip(*(cells[column] for column in columns), strict=True)})


def _as_viewer(
    layout: Layout, column: int, cells: _Cells, votes: list[str]
) -> tuple[bool, bool, bool, float]:
    """Rank a column as the viewer's. Viewers differ less in their mean vote than stimuli do."""
    first = cells[column][0]
    return (
        headings.mentions_viewer(layout.names[column]),
        headings.looks_like_viewer(first),
        not headings.looks_like_file(first),
        -_effect(cells[column], votes),
    )


def _effect(labels: list[str], votes: list[str]) -> float:
    """Return the mean square between the groups of votes that the labels make."""
    groups = defaultdict(list)
    for label, cell in zip(labels, votes, strict=False):
        if (number := number_of(cell)) is not None and abs(number) < 1e9:
            groups[label].append(number)
    if len(groups) < 2:
        return 0
    mean = fmean(number for group in groups.values() for number in group)
    squares = sum(len(group) * (fmean(group) - mean) ** 2 for group in groups.values())
    return squares / (len(groups) - 1)


def _stimulus(
    cells: _Cells, labels: list[int], viewers: list[int], votes: list[str]
) -> dict[int, Role]:
    """Return the one column, or else the two, that best tell apart the rows of a viewer."""
    choices = [*([label] for label in labels), *map(list, combinations(labels[:8], 2))]
    best = max(choices, key=lambda choice: _distinct(cells, viewers + choice), default=[])
    if not best or _distinct(cells, viewers + best) == _distinct(cells, viewers):
        return {}
    if len(best) == 1:
        return {best[0]: Role.STIMULUS}
    best.sort(key=lambda column: _effect(cells[column], votes))
    return {best[0]: Role.SOURCE, best[1]: Role.CONDITION}
