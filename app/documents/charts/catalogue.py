"""Which charts a set of results has. Importing this does not import Matplotlib, which is slow."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from app.documents.results.results import Results
from app.errors import NotFoundError
from app.stats.analysis import Analysis
from app.stats.paired import PairedAnalysis

FORMATS = ("svg", "png", "pdf")


class _Chart(NamedTuple):
    module: str
    function: str
    applies: Callable[[Analysis], object] = lambda analysis: analysis.accepted.viewers


def _has_rate_curves(analysis: Analysis) -> bool:
    return any(
        each.system and each.bitrate_kbps and score.n for each, score in analysis.stimuli.items()
    )


_CHARTS = {
    "ranking": _Chart("scores", "ranking"),
    "mos": _Chart("scores", "mos_by_source"),
    "bitrate": _Chart("scores", "mos_against_bitrate", _has_rate_curves),
    "significance": _Chart("significance", "matrix", lambda analysis: analysis.comparisons),
    "distribution": _Chart("panel", "distribution"),
    "viewers": _Chart("panel", "viewers", lambda analysis: analysis.table.viewers),
    "panel-size": _Chart("panel", "panel_size", lambda analysis: analysis.panel_sizes),
    "sites": _Chart(
        "sites",
        "agreement",
        lambda analysis: len({each.site for each in analysis.accepted.viewers}) > 1,
    ),
}


_CHARTS_OF_PAIRS = {"scale": _Chart("paired", "scale_values"), "sites": _CHARTS["sites"]}


def _charts_for(analysis: Analysis) -> dict[str, _Chart]:
    return _CHARTS_OF_PAIRS if isinstance(analysis, PairedAnalysis) else _CHARTS


def available(analysis: Analysis) -> list[str]:
    return [name for name, chart in _charts_for(analysis).items() if chart.applies(analysis)]


def has_chart(analysis: Analysis, name: str) -> bool:
    chart = _charts_for(analysis).get(name)
    return bool(chart and chart.applies(analysis))


def draw(results: Results, name: str, form: str, source: str | None = None) -> bytes:
    """`source` narrows the significance matrix to one source."""
    from app.documents.charts.canvas import render

    analysis, chart = results.analysis, _charts_for(results.analysis)[name]
    paint = getattr(import_module(f"{__package__}.{chart.module}"), chart.function)
    if name == "significance" and source is not None:
        if not analysis.comparisons_within(source):
            raise NotFoundError(f"There are no pairs to test within “{source}”.")
        paint = partial(paint, source=source)
    panel = (
        f"{len(analysis.accepted.viewers)} of {len(analysis.table.viewers)} "
        f"{'simulated ' * results.simulated}viewers"
    )
    provenance = (
        f"{panel}; screening: {results.screening}; seed {analysis.options.seed}; "
        f"{results.provenance['version']}"
    )
    return render(lambda figure: paint(figure, analysis), provenance, form)
