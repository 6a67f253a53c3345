"""The charts of MOS against bitrate."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from app.documents.charts import rates
from app.documents.charts.catalogue import SCORE_CHARTS
from app.errors import NotFoundError
from tests.support.ladders import analysed_ladders, rung
from tests.support.ratings import analysed, ladder_labels

CURVES = {"720p": {1000: 60, 2000: 68, 4000: 72}, "1080p": {1000: 45, 2000: 62, 4000: 84}}
CURVES |= {"2160p": {8000: 95}}
LADDERS = {
    rung(system, size, rate, source): mos
    for source in ("Pier", "Mill")
    for system in "ab"
    for size, curve in CURVES.items()
    for rate, mos in curve.items()
}


def painted(paint, analysis, source=None):
    figure = Figure()
    paint(figure, analysis, source)
    return figure.axes


def lines_in(axes):
    return [
        [tuple(point) for point in line.get_xydata().tolist()]
        for line in axes.lines
        if line.get_linestyle() != "None"
    ]


def test_a_ladder_is_drawn_by_its_hull_and_does_not_zigzag():
    pier, _ = painted(rates.mos_against_bitrate, analysed_ladders(LADDERS))
    # The rung at 2000 lies on the line from 1000 to 4000, so it is no corner.
    assert lines_in(pier) == [[(1000, 60), (4000, 84), (8000, 95)]] * 2


def test_a_plain_curve_keeps_its_dip():
    analysis = analysed(np.array([[3], [7], [6]]), ladder_labels({"a": [10, 20, 40]}))
    (axes,) = painted(rates.mos_against_bitrate, analysis)
    assert lines_in(axes) == [[(10, 3), (20, 7), (40, 6)]]
    assert not SCORE_CHARTS["ladders"].applies(analysis)


def test_a_ladders_panel_has_its_hull_a_curve_for_each_format_and_its_crossovers():
    panels = painted(rates.ladders, analysed_ladders(LADDERS))
    titles = [axes.get_title() for axes in panels]
    assert titles == ["Pier: a", "Pier: b", "Mill: a", "Mill: b"]
    hull, *curves = lines_in(panels[0])
    assert hull == [(1000, 60), (4000, 84), (8000, 95)]
    assert curves == [[*curve.items()] for curve in CURVES.values()]
    assert [text.get_text() for text in panels[0].texts] == ["2,520", "4,000–8,000"]


def test_formats_differ_without_colour():
    mos = {
        rung("a", size, 1000, frame_rate=frame_rate): 50
        for size in ("360p", "540p", "720p", "1080p")
        for frame_rate in (15, 30, 60)
    }
    (axes,) = painted(rates.ladders, analysed_ladders(mos))
    lines = [container.lines[0] for container in axes.containers]
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == 12


@pytest.mark.parametrize("name", ["bitrate", "ladders"])
def test_one_source_can_be_drawn_alone(name):
    analysis = analysed_ladders(LADDERS)
    drawing = SCORE_CHARTS[name].draw(analysis, "", "svg", "Mill").decode()
    assert "Mill" in drawing
    assert "Pier" not in drawing
    with pytest.raises(NotFoundError, match="for the source “Quay”"):
        SCORE_CHARTS[name].draw(analysis, "", "svg", "Quay")
