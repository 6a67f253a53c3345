"""Statistics on a ratings table. The package reads and writes nothing.

The names exported here are public, and docs/statistics.md describes them. `tabulate` makes a table
from votes, and `analyse` makes an `Analysis` from the table.

The modules import only `scipy` itself, which loads each subpackage when it is first used.
"""

from app.stats.analysis import Analysis, analyse
from app.stats.labels import StimulusLabels
from app.stats.options import AnalysisOptions
from app.stats.ratings import Rating, ScaleEnds, ViewerName, tabulate
from app.stats.traps import TrapOutcome

__all__ = [
    "Analysis",
    "AnalysisOptions",
    "Rating",
    "ScaleEnds",
    "StimulusLabels",
    "TrapOutcome",
    "ViewerName",
    "analyse",
    "tabulate",
]
