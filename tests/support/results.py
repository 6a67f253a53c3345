"""Results from made-up votes, and what their documents say."""

import html
import re

import numpy as np

from app.documents.results.files import file_named
from app.documents.results.results import Results
from app.protocol.built_in import method_named
from app.stats import AnalysisOptions, ScaleEnds, ViewerName
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference


def compared(votes_by_pair, *, forced=False, **options):
    """Analyse comparisons. Each pair of stimuli has a vote from each viewer, or NaN for none."""
    votes = [
        Preference(judged, ViewerName(f"v{seat:02}"), float(score), against)
        for (judged, against), scores in votes_by_pair.items()
        for seat, score in enumerate(scores, 1)
        if not np.isnan(score)
    ]
    scale = ScaleEnds(-1, 1) if forced else ScaleEnds(-3, 3)
    options = AnalysisOptions(**{"rule": "none", "scale": scale} | options)
    return PairedAnalysis(votes, (), options, {}, forced=forced)


def results_of(analysis, method="evp"):
    return Results("Trial", method_named(method), analysis, [])


def words_in(results, name):
    """Return the text of the report or of a chart in SVG, with single spaces."""
    markup = re.sub(r"(?s)<style.*?</style>", "", file_named(results, name)[0].decode())
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())
