"""The paper score sheet of BT.2095-1, figure 2."""

from collections.abc import Sequence

from app.documents.standalone import style_text
from app.documents.templating import templates
from app.protocol.planner import PlannedSession
from app.protocol.wording import Words


def score_sheets(words: Words, sessions: Sequence[PlannedSession], *, standalone: bool) -> str:
    """Return HTML with a sheet for each session. If `standalone`, it needs no server's style."""
    style = style_text("score-sheet") if standalone else None
    return templates.get_template("score_sheets.html").render(
        words=words, sessions=sessions, style=style
    )
