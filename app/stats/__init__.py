"""Statistics on a ratings table. Pure. The names here are public: see docs/statistics.md.

Modules import `scipy` itself, which loads each of its parts when that is first used.
"""

from app.stats.analysis import Analysis, analyse
from app.stats.options import AnalysisOptions
from app.stats.ratings import Rating, ScaleEnds, StimulusLabels, ViewerName, tabulate

__all__ = [
    "Analysis",
    "AnalysisOptions",
    "Rating",
    "ScaleEnds",
    "StimulusLabels",
    "ViewerName",
    "analyse",
    "tabulate",
]
