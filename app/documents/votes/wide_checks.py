"""Look for signs that a wide sheet was guessed wrongly."""

import re
from collections import Counter
from dataclasses import replace

from app.documents.votes import headings, summaries
from app.documents.votes.layout import Layout
from app.documents.votes.likely_columns import as_settings, is_serial, likely_roles
from app.documents.votes.remedies import column_as, columns_as_votes, shape_as
from app.documents.votes.roles import Role, Shape
from app.documents.votes.scores import Scores, number_of
from app.messages import Message, Option, Setting, as_in, give


def check_guess(
    layout: Layout, cells: dict[int, list[str]], scores: Scores, *, shape_given: bool
) -> None:
    if not layout.holds_votes:
        return
    _ask_about_labels(layout, cells, scores, shape_given=shape_given)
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
    plain_means = [
        column for column in means if headings.key_of(names[column]) in ("mos", "mean", "average")
    ]
    viewers = [
        column for column in votes if means and _may_be_viewer(layout, column, means, scores)
    ]
    has_viewer = len(viewers) > 1 or any(headings.looks_like_viewer(names[v]) for v in viewers)
    if means and not has_viewer and len(layout.guessed_vote_columns) == len(votes):
        fitting = [
            column for column in votes if all(map(scores.is_vote, filter(None, cells[column])))
        ]
        is_range = len(fitting) > 1 and fitting[-1] - fitting[0] + 1 == len(fitting)
        advice = (
            (" If these are viewers, ", give(columns_as_votes(fitting)), ".") if is_range else ()
        )
        layout.refuse(
            f"It holds mean scores only, in column {layout.title(means[0])}. The analysis needs "
            "each viewer's votes.",
            *advice,
        )
    elif not votes:
        layout.refuse("No votes were found: no column holds numbers that could be votes.")
    elif plain_means:
        layout.warn(
            f"Column {layout.title(plain_means[0])} is not the mean of the votes as read. It may "
            "follow a screening; otherwise check which columns were taken for votes."
        )


def _may_be_viewer(layout: Layout, column: int, means: list[int], scores: Scores) -> bool:
    """Judge a column beside a MOS that is not its mean, where it may be an index or a measure."""
    name, line = layout.names[column], layout.cells(column)
    if headings.looks_like_viewer(name) or number_of(name) is not None:
        return True
    if headings.names_id(name) or (is_serial(line) and not name):
        return False
    highest_mean = max(abs(number_of(cell) or 0) for mean in means for cell in layout.cells(mean))
    highest = max(abs(number_of(cell) or 0) for cell in line)
    is_in_reach = highest <= max(scores.scale.highest, 2 * highest_mean)
    return is_in_reach and not (name and summaries.has_fractions(line))


def _ask_about_labels(
    layout: Layout, cells: dict[int, list[str]], scores: Scores, *, shape_given: bool
) -> None:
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
    repeated |= any(
        all(map(scores.is_word, cells[column])) and 1 < len({*cells[column]}) <= len(outer) // 2
        for column in votes[1:3]
        if not headings.looks_like_viewer(layout.names[column])
    )
    if len(votes) > 4 or shape_given or Role.VOTES in layout.mapped_columns.values():
        if crossed and not layout.names[votes[0]]:
            choices = (Role.SOURCE, Role.CONDITION, Role.VOTES)
            layout.ask_about_column(votes[0], "repeats as labels do", choices)
    elif len(votes) == 1 or crossed or repeated:
        layout.ask_first(
            _other_reading(layout, scores),
            " If each column of numbers is a viewer, ",
            give(shape_as(Shape.WIDE)),
            ".",
        )
        layout.holds_votes &= len(votes) > 1 or len(layout.body) > 20


def _other_reading(layout: Layout, scores: Scores) -> Message:
    """Say what a table with few columns of numbers may be, if it is not a wide sheet."""
    named = {column: role for column, role in layout.columns.items() if role is not Role.VOTES}
    guessed = [column for column in named if column not in layout.mapped_columns]
    # A column that was only guessed to name the rows may as well name the viewers.
    settled: dict[int, Role] = {
        column: role
        for column, role in named.items()
        if column not in guessed or role is Role.IGNORE or headings.role_named(layout.names[column])
    }
    likely = likely_roles(replace(layout, columns=settled), scores)
    if {Role.VIEWER, Role.SCORE} <= {*likely.values(), *settled.values()} and likely:
        return Message(
            "It could hold one vote per row, but the columns are not named so. "
            "If it does, name them, ",
            as_in(*as_settings(likely)),
            ".",
        )
    if len(votes := layout.vote_columns) == 1:
        return Message(
            f"Only column {layout.title(votes[0])} could hold votes, and none names the viewers. "
            "Mean scores (MOS) alone cannot be analysed."
        )
    return Message(
        "The rows repeat as if each held one vote. If so, name the columns of the stimulus, the "
        "viewer and the score: ",
        give(Setting(Option.ROLE)),
        ".",
    )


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
