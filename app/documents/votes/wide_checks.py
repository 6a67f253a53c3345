"""Look for signs that a wide sheet was guessed wrongly."""

import re
from collections import Counter

from app.documents.votes import roles, summaries
from app.documents.votes.layout import Layout
from app.documents.votes.scores import Scores


def check_guess(
    layout: Layout, cells: dict[int, list[str]], scores: Scores, *, shape_given: bool
) -> None:
    _doubt_labels(layout, cells, shape_given=shape_given)
    _check_means(layout, cells, scores)
    _warn_of_odd_names(layout)


def _check_means(layout: Layout, cells: dict[int, list[str]], scores: Scores) -> None:
    """The sheet's own MOS shows whether the right columns were taken."""
    votes = layout.vote_columns
    lines = [cells[column] for column in votes]
    means = [c for c, name in enumerate(layout.names) if roles.names_mean(name) and c not in votes]
    if votes and (not means or any(summaries.is_mean(cells[c], lines, scores) for c in means)):
        return
    measures = all(
        summaries.has_fractions(cells[column]) and scores.is_word(layout.names[column])
        for column in votes
    ) and not any(roles.looks_like_viewer(layout.names[column]) for column in votes)
    if means and measures and len(layout.guessed_votes) == len(votes):
        layout.refuse(
            f"It holds mean scores only, in column {layout.title(means[0])}. The analysis needs "
            "each viewer's votes. If it has them, name their columns, as in --map D:K=votes."
        )
    elif not votes:
        layout.refuse("No votes were found: no column holds numbers that could be votes.")
    elif plain := [c for c in means if roles.key_of(layout.names[c]) in ("mos", "mean", "average")]:
        layout.warnings.append(
            f"Column {layout.title(plain[0])} is not the mean of the votes as read. It may follow "
            "a screening; otherwise check which columns were taken for votes."
        )


def _doubt_labels(layout: Layout, cells: dict[int, list[str]], *, shape_given: bool) -> None:
    """Under names that are not known, numbered viewers or conditions look like votes."""
    votes = layout.vote_columns
    if not votes or roles.looks_like_viewer(layout.names[votes[0]]):
        return
    keys = [*zip(*(cells[column] for column in layout.label_columns), strict=True)]
    outer = keys or [(cell,) for cell in cells[votes[0]]]
    inner = cells[votes[0] if keys else votes[:2][-1]]
    pairs = {*zip(outer, inner, strict=True)}
    full = len(pairs) > 0.8 * len({*outer}) * len({*inner})
    crossed = full and len({*outer}) > 1 < len({*inner}) and len(outer) == len(pairs)
    repeated = bool(keys) and len({*keys}) * 2 <= len(keys) and not layout.doubts
    if len(votes) > 4 or shape_given or "votes" in layout.mapped_columns.values():
        if crossed and not layout.names[votes[0]]:
            layout.doubt_column(votes[0], "repeats as labels do", "source condition votes")
    elif len(votes) == 1 or crossed or repeated:
        cause = (
            "It could hold a vote a row, but the columns are not named so. If it does, name them, "
            "as in --map A=stimulus --map B=viewer --map C=score. If each column of numbers is a "
            "viewer, give --shape wide."
        )
        layout.doubts.insert(0, cause)
        layout.holds_votes &= len(votes) > 1 or len(layout.body) > 20


def _warn_of_odd_names(layout: Layout) -> None:
    forms = {c: re.sub(r"\d+", "0", layout.names[c].casefold()) for c in layout.guessed_votes}
    for usual, count in Counter(forms.values()).most_common(1):
        odd = [column for column, form in forms.items() if form and "0" not in form]
        if odd and "0" in usual and count > len(odd):
            layout.warnings.append(
                f"Named unlike the others, but taken for votes: column {layout.titles(odd)}. "
                "If that is wrong, give --map COLUMN=ignore."
            )
