"""The table of the panel-size study and the note on it, for scores and for comparisons."""

from app.documents.results.results import Note
from app.documents.sheets import Row
from app.stats.base import BaseAnalysis


def panel_size_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return, for each size of panel, how well it reproduces the whole panel's ranking."""
    return [
        {name: value for name, value in vars(size).items() if name != "mos"}
        for size in analysis.panel_sizes
    ]


def panel_size_notes(analysis: BaseAnalysis, draws: int, detail: str = "") -> list[Note]:
    """Say how the study was made, or why it is left out. A small panel needs no note."""
    if not analysis.suits_panel_size_study:
        text = (
            "BT.2095 Annex 2's study is left out. Viewers rated different stimuli, so a draw of "
            "nine viewers would not give each stimulus nine votes."
        )
    elif analysis.has_panel_size_study:
        text = f"BT.2095 Annex 2, over {draws} seeded draws from the accepted viewers. {detail}"
    else:
        return []
    return [("Panel size", text.strip())]
