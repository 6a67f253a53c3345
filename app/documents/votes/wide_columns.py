"""Which columns of a wide sheet hold votes, and which names the rows."""

from app.documents.votes import roles, summaries
from app.documents.votes.layout import Layout
from app.documents.votes.scores import Scores, number_of
from app.documents.votes.wide_checks import check_guess


def is_numeric(cells: list[str], scores: Scores) -> bool:
    numbers = sum(number_of(cell) is not None for cell in cells)
    return numbers > 0 and numbers >= sum(map(scores.is_word, cells))


def assign_wide_columns(layout: Layout, scores: Scores, *, shape_given: bool) -> None:
    wide = layout.shape == "wide"
    for column in layout.columns_of("score", *(["viewer"] if wide else roles.STIMULUS_ROLES[:1])):
        if column not in layout.mapped_columns:
            del layout.columns[column]
    if layout.is_exact:
        return
    cells = {column: layout.cells(column) for column in range(layout.grid.width)}
    for column in layout.label_columns:
        if not any(cells[column]) and column not in layout.mapped_columns:
            layout.columns[column] = "ignore"
    worded = _take_numeric_columns(layout, cells, scores)
    _drop_index(layout, cells, scores)
    _drop_summaries(layout, cells, scores)
    _name_the_rows(layout, cells, worded)
    check_guess(layout, cells, scores, shape_given=shape_given)


def _is_no_vote(layout: Layout, name: str) -> bool:
    if layout.shape == "wide":
        return roles.mentions_summary(name) or roles.is_other_data(name)
    summary = roles.is_summary(name, surely=True) or roles.key_of(name) in ("ci", "ci95", "95ci")
    return summary or roles.is_other_data(name, among_stimuli=True)


def _take_numeric_columns(layout: Layout, cells: dict[int, list[str]], scores: Scores) -> list[int]:
    """Returns the columns of words that are left, any of which may name the rows."""
    free = [column for column in cells if column not in layout.columns]
    numeric = [column for column in free if is_numeric(cells[column], scores)]
    # A caption such as "Subject" stands to the left of the votes that it heads.
    captions = [
        column
        for row in layout.header[:-1]
        for column, cell in enumerate(row.cells)
        if roles.role_named(cell) == "viewer" and all(row.cells[column + 1 :][:2])
    ]
    left = max(captions, default=-1)
    votes = [c for c in numeric if c > left and not _is_no_vote(layout, layout.names[c])]
    worded = []
    for column in free:
        name, has_words = layout.names[column], any(map(scores.is_word, cells[column]))
        after_first = bool(votes) and column > votes[0]
        # A viewer's column stays one when it is empty or garbled, so that this comes to light.
        some_numbers = not has_words or any(number_of(c) is not None for c in cells[column])
        among_votes = (after_first and (column < votes[-1] or some_numbers)) or (
            roles.looks_like_viewer(name) and layout.shape == "wide" and column > 0
        )
        holds = any(cells[column]) or (bool(name) and column > left)
        if column in votes or (among_votes and holds and not _is_no_vote(layout, name)):
            layout.columns[column] = "votes"
        elif (has_words and column not in numeric and _may_name_rows(layout, name)) or (
            roles.key_of(name) == "id" and any(cells[column])
        ):
            worded.append(column)
    return worded


def _may_name_rows(layout: Layout, name: str) -> bool:
    return not _is_no_vote(layout, name) or roles.key_of(name) in ("test", "unnamed0")


def _drop_index(layout: Layout, cells: dict[int, list[str]], scores: Scores) -> None:
    votes = layout.vote_columns
    if len(votes) < 2 or votes[0] not in layout.guessed_votes or layout.names[votes[0]]:
        return
    first = votes[0]
    numbers = [number for number in map(number_of, cells[first]) if number is not None]
    if len(numbers) < 2 or numbers[0] not in (0, 1):
        return
    if all(number == numbers[0] + at for at, number in enumerate(numbers)):
        apart = votes[1] > first + 1 or any(layout.names[column] for column in votes)
        if not apart and all(map(scores.is_on_scale, numbers)):
            layout.doubt_column(first, "could be votes or the numbers of the rows")
        layout.columns[first] = "ignore"


def _drop_summaries(layout: Layout, cells: dict[int, list[str]], scores: Scores) -> None:
    votes = [column for column in layout.vote_columns if any(cells[column])]
    lines = [cells[column] for column in votes]
    found = [votes[at] for at in summaries.trailing_summaries(lines, scores)]
    rest = [cells[column] for column in votes if column not in found]
    sure = any(not summaries.could_be_votes(cells[column], scores) for column in found)
    if len(rest) > 2 and summaries.has_fractions(rest[0]):
        found += votes[:1] if summaries.is_mean(rest[0], rest[1:], scores) else []
    for column in layout.guessed_votes:
        name = layout.names[column]
        if roles.is_summary(name):  # Max may be a viewer, and SD a stimulus.
            others = [cells[c] for c in votes if not roles.is_summary(layout.names[c])]
            if summaries.sums_up(cells[column], others, scores):
                layout.columns[column] = "ignore"
        elif column in found and not roles.looks_like_viewer(name):
            if not summaries.could_be_votes(cells[column], scores) or (sure and not name):
                layout.columns[column] = "ignore"
            elif not name:
                layout.doubt_column(column, "has no name, and equals a mean or count of the others")
    kept = layout.vote_columns
    fractional = [column for column in kept if summaries.has_fractions(cells[column])]
    for column in layout.guessed_votes:
        after_summary = any(layout.columns[each] == "ignore" for each in found if each < column)
        odd = fractional == kept[-len(fractional) :] and len(fractional) * 3 < len(kept)
        if not layout.names[column] and column in fractional and (odd or after_summary):
            layout.doubt_column(column, "has no name, and looks like figures rather than votes")


def _name_the_rows(layout: Layout, cells: dict[int, list[str]], worded: list[int]) -> None:
    role = "stimulus" if layout.shape == "wide" else "viewer"
    if layout.columns_of(role) or not worded:
        return
    named = layout.columns_of(*roles.STIMULUS_ROLES) if role == "stimulus" else []
    if named and len({*zip(*(cells[c] for c in named), strict=True)}) == len(layout.body):
        return
    best = max(worded, key=lambda c: (len({*cells[c]} - {""}), number_of(cells[c][0]) is None))
    apart = {*zip(*(cells[column] for column in named + worded), strict=True)}
    if named and len(apart) == len({*zip(*(cells[c] for c in named), strict=True)}):
        return
    if len({*cells[best]}) < len(apart):
        choices = "source condition stimulus ignore" if role == "stimulus" else "viewer site ignore"
        layout.doubt_column(worded[0], "tells rows apart, but its meaning is not known", choices)
    layout.columns[best] = role
