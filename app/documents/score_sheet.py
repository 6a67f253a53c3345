"""The paper score sheet of BT.2095-1, figure 2, or with lines as in BT.500."""

from collections.abc import Sequence
from typing import NamedTuple

from app.documents.standalone import style_text
from app.documents.templating import templates
from app.protocol.built_in import require_fixed_timeline
from app.protocol.planner import PlannedSession
from app.protocol.scales import Scale
from app.protocol.wording import Words

LINE_MM = 100
"""static/css/score-sheet.css gives each line this length."""
_TICKS_IN_HUNDREDTHS = (1, 2, 5, 10, 20, 50, 100, 200)


class Tick(NamedTuple):
    mm: float
    length_mm: int
    label: str


def ruler(scale: Scale) -> list[Tick]:
    """Graduate a line in the scale's own numbers, with at least a millimetre between two ticks.

    It is printed with the lines, so it stays true if a printer shrinks the page.
    """
    lowest, highest = 100 * scale.lowest, 100 * scale.highest
    span = highest - lowest
    step = next(step for step in _TICKS_IN_HUNDREDTHS if span <= LINE_MM * step)
    return [
        Tick(
            round(LINE_MM * (at - lowest) / span, 3),
            2 + (at % (5 * step) == 0) + (at % (10 * step) == 0),
            "" if at % (10 * step) else f"{at / 100:g}".replace("-", "−"),
        )
        for at in range(lowest, highest + 1)
        if at % step == 0 or at in (lowest, highest)
    ]


def score_sheets(
    words: Words, sessions: Sequence[PlannedSession], *, standalone: bool, viewer: str = ""
) -> str:
    """Return HTML with a sheet for each session. If `standalone`, it needs no server's style."""
    require_fixed_timeline(words.method, "score sheet on paper")
    style = style_text("score-sheet") if standalone else None
    ticks = ruler(words.method.scale) if words.bands else []
    return templates.get_template("score_sheets.html").render(
        words=words, sessions=sessions, style=style, ticks=ticks, line_mm=LINE_MM, viewer=viewer
    )
