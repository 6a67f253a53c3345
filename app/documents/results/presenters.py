"""The one place where the documents ask which kind of analysis they have."""

from typing import Any

from app.documents.results.pairs.presenter import PairPresenter
from app.documents.results.presenter import Presenter
from app.documents.results.scores.presenter import ScorePresenter
from app.stats.analysis import Analysis
from app.stats.base import BaseAnalysis
from app.stats.paired import PairedAnalysis

_PRESENTERS: dict[type[BaseAnalysis], type[Presenter[Any]]] = {
    Analysis: ScorePresenter,
    PairedAnalysis: PairPresenter,
}


def presenter_for(analysis: BaseAnalysis) -> Presenter[Any]:
    """Return the presenter that suits an analysis."""
    return _PRESENTERS[type(analysis)](analysis)
