"""Look for signs that a wide sheet was guessed wrongly."""

import re
from collections import Counter

from app.documents.votes import headings, summaries
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import VOTE_COLUMNS_EXAMPLE, column_as, shape_as
from app.documents.votes.roles import Role, Shape
from app.documents.votes.scores import Scores
from app.messages import as_in, give


def check_guess(
    layout: Layout, cells: dict[int, list[str]], scores: Scores, *, shape_given: bool
) -> None:
    _ask_about_labels(layout, cells, shape_given=shape_given)
    _check_means(layout, cells, scores)
    _warn_of_odd_names(layout)


def _check_means(layout: Layout, cells: dict[int, list[str]], scores: Scores) -> None:
    """Check by the sheet's own MOS that the right columns were taken for votes."""
    votes, names = layout.vote_columns, layout.names
    lines = [cells[column] for column in votes]
    means = [
        column
        for column, name in enumerate(names)
        if headings.names_mean(name) and column not in votes
    ]
    if votes and (
        not means or any(summaries.is_mean(cells[column], lines, scores) for column in means)
    ):
        return
    look_like_measures = all(
        summaries.has_fractions(cells[column])
        and scores.is_word(names[column])
        and not headings.looks_like_viewer(names[column])
        for column in votes
    )
    plain_means = [
        column for column in means if headings.key_of(names[column]) in ("mos", "mean", "average")
    ]
    if means and look_like_measures and len(layout.guessed_vote_columns) == len(votes):
        layout.refuse(
            f"It holds mean scores only, in column {layout.title(means[0])}. The analysis needs "
            "each viewer's votes. If it has them, name their columns, ",
            as_in(VOTE_COLUMNS_EXAMPLE),
            ".",
        )
    elif not votes:
        layout.refuse("No votes were found: no column holds numbers that could be votes.")
    elif plain_means:
        layout.warn(
            f"Column {layout.title(plain_means[0])} is not the mean of the votes as read. It may "
            "follow a screening; otherwise check which columns were taken for votes."
        )


def _ask_about_labels(layout: Layout, cells: dict[int, list[str]], *, shape_given: bool) -> None:
    """Ask the user if a column of votes repeats as labels do.

    Under unknown headings, numbered viewers or conditions look like votes.
    """
    votes = layout.vote_columns
    if not votes or headings.looks_like_viewer(layout.names[votes[0]]):
        return
    labels = layout.label_columns and layout.label_columns + layout.factor_columns
    keys = [*zip(*(cells[column] for column in labels), strict=True)]
    outer = keys or [(cell,) for cell in cells[votes[0]]]
    inner = cells[votes[0] if keys else votes[:2][-1]]
    pairs = {*zip(outer, inner, strict=True)}
    nearly_full = len(pairs) > 0.8 * len({*outer}) * len({*inner})
    crossed = nearly_full and len({*outer}) > 1 < len({*inner}) and len(outer) == len(pairs)
    repeated = bool(keys) and len({*keys}) * 2 <= len(keys) and not layout.questions
    if len(votes) > 4 or shape_given or Role.VOTES in layout.mapped_columns.values():
        if crossed and not layout.names[votes[0]]:
            choices = (Role.SOURCE, Role.CONDITION, Role.VOTES)
            layout.ask_about_column(votes[0], "repeats as labels do", choices)
    elif len(votes) == 1 or crossed or repeated:
        layout.ask_first(
            "It could hold one vote per row, but the columns are not named so. "
            "If it does, name them, ",
            as_in(column_as(0, Role.STIMULUS), column_as(1, Role.VIEWER), column_as(2, Role.SCORE)),
            ". If each column of numbers is a viewer, ",
            give(shape_as(Shape.WIDE)),
            ".",
        )
        layout.holds_votes &= len(votes) > 1 or len(layout.body) > 20


def _warn_of_odd_names(layout: Layout) -> None:
    """Warn of columns of votes without a number in their heading, where most have one."""
    patterns = {
        column: re.sub(r"\d+", "0", layout.names[column].casefold())
        for column in layout.guessed_vote_columns
    }
    for usual, count in Counter(patterns.values()).most_common(1):
        odd = [column for column, pattern in patterns.items() if pattern and "0" not in pattern]
        if odd and "0" in usual and count > len(odd):
            layout.warn(
                f"Named unlike the others, but taken for votes: column {layout.titles(odd)}. "
                "If that is wrong, leave it out, ",
                as_in(column_as(odd[0], Role.IGNORE)),
                ".",
            )
