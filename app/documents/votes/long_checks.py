"""Check that a long table has one column of scores, and columns for viewer and stimulus."""

from app.documents.votes import headings
from app.documents.votes.layout import Layout
from app.documents.votes.likely_columns import as_settings, likely_roles
from app.documents.votes.remedies import column_as
from app.documents.votes.roles import STIMULUS_ROLES, Role
from app.documents.votes.scores import Scores
from app.messages import Message, Option, Setting, as_in, give

_NEEDS_VOTES = "The analysis needs each viewer's votes."


def check_long(layout: Layout, scores: Scores) -> None:
    _drop_ids_of_votes(layout)
    score_columns, viewers = layout.vote_columns, layout.columns_of(Role.VIEWER)
    if score_columns and viewers and layout.columns_of(*STIMULUS_ROLES):
        if len(score_columns) > 1:
            _ask_which_score(layout, scores)
        return
    likely = likely_roles(layout, scores)

    def naming(role: Role) -> Message:
        has_candidate = role in likely.values() or (
            role is Role.STIMULUS and Role.SOURCE in likely.values()
        )
        if has_candidate:
            return Message("Name it, ", as_in(*as_settings(likely)), ".")
        return Message("If there is one, ", give(Setting(Option.ROLE)), ".")

    lacks_viewer = not viewers and Role.VIEWER not in likely.values()
    if lacks_viewer and any(map(headings.mentions_summary, layout.names)):
        layout.refuse(f"It holds mean scores only. {_NEEDS_VOTES}")
    elif not score_columns:
        layout.refuse("No column is named for the score. ", naming(Role.SCORE))
    elif lacks_viewer:
        layout.refuse(
            "No column is named for the viewer. ",
            naming(Role.VIEWER),
            " Mean scores (MOS) alone cannot be analysed.",
        )
    elif not viewers:
        layout.ask("No column is named for the viewer. ", naming(Role.VIEWER))
    else:
        layout.ask("No column is named for the stimulus. ", naming(Role.STIMULUS))


def _drop_ids_of_votes(layout: Layout) -> None:
    """Ignore a column such as "vote_id", if no value comes twice or there is a plainer one."""
    ids = [
        column for column in layout.guessed_vote_columns if headings.names_id(layout.names[column])
    ]
    has_plainer = len(ids) < len(layout.vote_columns)
    for column in ids:
        if has_plainer or 2 < len({*layout.cells(column)}) == len(layout.body):
            layout.columns[column] = Role.IGNORE


def _ask_which_score(layout: Layout, scores: Scores) -> None:
    rivals = layout.vote_columns
    fitting = [
        column
        for column in rivals
        if sum(map(scores.is_vote, layout.cells(column))) * 2 > len(layout.body)
    ]
    if any(column in layout.mapped_columns for column in rivals):
        choices = [column_as(column, Role.IGNORE) for column in rivals[:4]]
    else:
        choices = [column_as(column, Role.SCORE) for column in (fitting or rivals)[:4]]
    layout.ask(f"Columns {layout.titles(rivals)} could each be the score. ", give(*choices), ".")
