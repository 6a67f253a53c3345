"""Which columns of a wide sheet hold votes, and which names the rows."""

from app.documents.votes import headings, summaries
from app.documents.votes.count_columns import drop_counts
from app.documents.votes.layout import Layout
from app.documents.votes.roles import STIMULUS_ROLES, Role, Shape
from app.documents.votes.scores import Scores, number_of
from app.documents.votes.wide_checks import check_guess

_Cells = dict[int, list[str]]
"""The cells of the body, by column."""


def is_numeric(cells: list[str], scores: Scores) -> bool:
    """Return whether the cells hold numbers, and no more words than numbers."""
    numbers = sum(number_of(cell) is not None for cell in cells)
    return numbers > 0 and numbers >= sum(map(scores.is_word, cells))


def assign_wide_columns(layout: Layout, scores: Scores, *, shape_given: bool) -> None:
    """Give a role to each column that neither its heading nor the user has settled."""
    role_of_columns = Role.VIEWER if layout.shape is Shape.WIDE else Role.STIMULUS
    for column in layout.columns_of(Role.SCORE, role_of_columns):
        if column not in layout.mapped_columns:
            del layout.columns[column]
    if layout.is_exact:
        return
    cells = {column: layout.cells(column) for column in range(layout.grid.width)}
    for column in layout.label_columns:
        if layout.is_blank(column) and column not in layout.mapped_columns:
            layout.columns[column] = Role.IGNORE
    worded = _take_numeric_columns(layout, cells, scores)
    _drop_index(layout, cells, scores)
    drop_counts(layout, cells, scores)
    _drop_summaries(layout, cells, scores)
    _choose_row_names(layout, cells, worded)
    check_guess(layout, cells, scores, shape_given=shape_given)


def _rules_out_votes(layout: Layout, name: str) -> bool:
    """Return whether the heading is that of a summary or of other data."""
    if layout.shape is Shape.WIDE:
        return headings.mentions_summary(name) or headings.is_other_data(name)
    return (
        headings.is_summary(name, surely=True)
        or headings.names_count(name)
        or headings.key_of(name) in ("ci", "ci95", "95ci")
        or headings.is_other_data(name, among_stimuli=True)
    )


def _take_numeric_columns(layout: Layout, cells: _Cells, scores: Scores) -> list[int]:
    """Take columns of numbers for votes. Return those of words, any of which may name the rows."""
    free = [column for column in cells if column not in layout.columns]
    numeric = {column for column in free if is_numeric(cells[column], scores)}
    # A caption such as "Subject" stands to the left of the votes that it heads.
    captions = [
        column
        for row in layout.header[:-1]
        for column, cell in enumerate(row.cells)
        if headings.role_named(cell) is Role.VIEWER and all(row.cells[column + 1 : column + 3])
    ]
    last_caption = max(captions, default=-1)
    votes = {
        column
        for column in numeric
        if column > last_caption and not _rules_out_votes(layout, layout.names[column])
    }
    first_vote, last_vote = min(votes, default=len(cells)), max(votes, default=-1)
    worded = []
    for column in free:
        name, line = layout.names[column], cells[column]
        has_words = any(map(scores.is_word, line))
        # A viewer's column stays one when it is empty or garbled, so that this comes to light.
        some_numbers = not has_words or any(number_of(cell) is not None for cell in line)
        among_votes = (column > first_vote and (column < last_vote or some_numbers)) or (
            headings.looks_like_viewer(name) and layout.shape is Shape.WIDE and column > 0
        )
        in_use = any(line) or (bool(name) and column > last_caption)
        if column in votes or (among_votes and in_use and not _rules_out_votes(layout, name)):
            layout.columns[column] = Role.VOTES
        elif (has_words and column not in numeric and _may_name_rows(layout, name)) or (
            headings.key_of(name) == "id" and any(line)
        ):
            worded.append(column)
    return worded


def _may_name_rows(layout: Layout, name: str) -> bool:
    return not _rules_out_votes(layout, name) or headings.key_of(name) in ("test", "unnamed0")


def _drop_index(layout: Layout, cells: _Cells, scores: Scores) -> None:
    """Ignore an unnamed first column of votes that only counts the rows."""
    votes = layout.vote_columns
    if len(votes) < 2 or votes[0] not in layout.guessed_vote_columns or layout.names[votes[0]]:
        return
    first = votes[0]
    numbers = [number for number in map(number_of, cells[first]) if number is not None]
    if len(numbers) < 2 or numbers[0] not in (0, 1):
        return
    if all(number == numbers[0] + index for index, number in enumerate(numbers)):
        stands_apart = votes[1] > first + 1 or any(layout.names[column] for column in votes)
        if not stands_apart and all(map(scores.is_on_scale, numbers)):
            layout.ask_about_column(first, "could be votes or the numbers of the rows")
        layout.columns[first] = Role.IGNORE


def _drop_summaries(layout: Layout, cells: _Cells, scores: Scores) -> None:
    """Ignore the columns that are statistics of the others, or ask where that is not certain."""
    votes = [column for column in layout.vote_columns if any(cells[column])]
    lines = [cells[column] for column in votes]
    candidates = [votes[index] for index in summaries.trailing_summaries(lines, scores)]
    rest = [cells[column] for column in votes if column not in candidates]
    has_sure_summary = any(
        not summaries.could_be_votes(cells[column], scores) for column in candidates
    )
    if (
        len(rest) > 2
        and summaries.has_fractions(rest[0])
        and summaries.is_mean(rest[0], rest[1:], scores)
    ):
        candidates.append(votes[0])
    for column in layout.guessed_vote_columns:
        name, line = layout.names[column], cells[column]
        if headings.is_summary(name):  # Max may be a viewer, and SD a stimulus.
            others = [
                cells[other] for other in votes if not headings.is_summary(layout.names[other])
            ]
            if summaries.sums_up(line, others, scores):
                layout.columns[column] = Role.IGNORE
        elif column in candidates and not headings.looks_like_viewer(name):
            if not summaries.could_be_votes(line, scores) or (has_sure_summary and not name):
                layout.columns[column] = Role.IGNORE
            elif not name:
                layout.ask_about_column(
                    column, "has no name, and equals a mean or count of the others"
                )
    _ask_about_fractional_columns(layout, cells, candidates)


def _ask_about_fractional_columns(layout: Layout, cells: _Cells, candidates: list[int]) -> None:
    """Ask about unnamed columns with decimals that come last, or that follow a summary."""
    votes = layout.vote_columns
    fractional = [column for column in votes if summaries.has_fractions(cells[column])]
    few_and_last = fractional == votes[-len(fractional) :] and len(fractional) * 3 < len(votes)
    dropped = [column for column in candidates if layout.columns[column] is Role.IGNORE]
    for column in fractional:
        if not layout.names[column] and (few_and_last or any(other < column for other in dropped)):
            layout.ask_about_column(column, "has no name, and looks like figures rather than votes")


def _choose_row_names(layout: Layout, cells: _Cells, worded: list[int]) -> None:
    """Take the most varied column of words for the rows' names, unless labels tell them apart."""

    def distinct_rows(columns: list[int]) -> int:
        return len({*zip(*(cells[column] for column in columns), strict=True)})

    def merit(column: int) -> tuple[int, bool]:
        return len({*cells[column]} - {""}), number_of(cells[column][0]) is None

    role = Role.STIMULUS if layout.shape is Shape.WIDE else Role.VIEWER
    if layout.columns_of(role) or not worded:
        return
    labels = layout.columns_of(*STIMULUS_ROLES) if role is Role.STIMULUS else []
    distinguishable = distinct_rows(labels + worded)
    if labels and distinct_rows(labels) == distinguishable:
        return
    best = max(worded, key=merit)
    if distinct_rows([best]) < distinguishable:
        choices = (
            (Role.SOURCE, Role.CONDITION, Role.STIMULUS, Role.IGNORE)
            if role is Role.STIMULUS
            else (Role.VIEWER, Role.SITE, Role.IGNORE)
        )
        layout.ask_about_column(
            worded[0], "tells rows apart, but its meaning is not known", choices
        )
    layout.columns[best] = role
