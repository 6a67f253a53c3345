"""All values here are simulated."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from app.documents.charts.measures import frames_chart, scatter_chart, si_ti_chart
from app.errors import InputError
from app.stats.prediction import evaluate_measure

MARKUP = "_<b>$x_1$&</b>"
PSNR, SCORES = np.array([[28, 30, 34, 36, 40], [2, 3, 5, 6, 8]], dtype=float)


def scatter(values=PSNR, scores=SCORES, groups="aabba", text="", kind="svg"):
    ci95 = np.full(len(values), 0.5)
    prediction = evaluate_measure(values, scores, ci95)
    return scatter_chart(values, scores, ci95, groups, prediction, text, text, text, kind)


CHARTS = {
    "si-ti": lambda text, kind: si_ti_chart({text: (85, 67)}, text, kind),
    "frames": lambda text, kind: frames_chart({text: [1, 2], "b": [2, 1]}, text, text, kind, 2),
    "scatter": lambda text, kind: scatter(groups=[text] * 5, text=text, kind=kind),
}


def texts_of(svg):
    return [element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@pytest.fixture
def figures(monkeypatch):
    """Each figure, once it is saved."""
    saved, save = [], Figure.savefig

    def keeping(figure, *arguments, **options):
        save(figure, *arguments, **options)
        saved.append(figure)

    monkeypatch.setattr(Figure, "savefig", keeping)
    return saved


@pytest.mark.parametrize(("name", "places"), [("si-ti", 2), ("frames", 3), ("scatter", 4)])
def test_users_text_stays_text(name, places):
    assert texts_of(CHARTS[name](MARKUP + "\x01x", "svg")).count(MARKUP + " x") == places


@pytest.mark.parametrize(
    ("name", "kind", "start"),
    [("si-ti", "pdf", b"%PDF"), ("frames", "png", b"\x89PNG"), ("scatter", "png", b"\x89PNG")],
)
def test_the_kinds_of_file(name, kind, start):
    assert CHARTS[name]("a", kind).startswith(start)
    with pytest.raises(InputError, match="not “gif”"):
        CHARTS[name]("a", "gif")


def test_names_cover_neither_each_other_nor_a_point(figures):
    places = [*np.random.default_rng(1).normal((70, 25), (15, 7), (20, 2)), *[(85, 67)] * 4, (0, 0)]
    points = {f"scene {index}": tuple(place) for index, place in enumerate(places)}
    si_ti_chart(points, "", "png")
    (axes,) = figures[0].axes
    assert {text.get_text(): text.xy for text in axes.texts} == points
    figures[0].set_dpi(200)  # As it was saved.
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(box.count_contains(axes.transData.transform(places)) for box in boxes)


def test_names_without_room_are_counted():
    texts = texts_of(
        si_ti_chart({f"scene number {index}": (1, 1) for index in range(30)}, "", "svg")
    )
    placed = sum(text.startswith("scene") for text in texts)
    assert f"No room for {30 - placed} of the 30 names" in texts


def test_frames_count_from_one_and_a_lone_value_shows(figures):
    frames_chart({"TI": [None, 5, None, *[7] * 97]}, "TI", "", "svg", marked=100)
    line, mark = figures[0].axes[0].lines
    assert line.get_xydata()[[1, -1]].tolist() == [[2, 5], [100, 7]]
    assert line.get_markevery() == [1]
    assert mark.get_xdata()[0] == 100
    with pytest.raises(InputError, match="no frame 3"):
        frames_chart({"TI": [1, 2]}, "TI", "", "svg", marked=3)


def test_the_scatter_has_each_groups_points_their_intervals_and_the_curve(figures):
    scatter(np.append(PSNR, np.nan), np.append(SCORES, 1), "aabbac")
    (axes,) = figures[0].axes
    a, b, curve = axes.lines
    assert b.get_xydata().tolist() == [[34, 5], [36, 6]]
    assert a.get_color() != b.get_color() and a.get_marker() != b.get_marker()
    assert axes.collections[1].get_segments()[0].tolist() == [[34, 4.5], [34, 5.5]]
    assert curve.get_ydata() == pytest.approx(curve.get_xdata() / 2 - 12)
    assert curve.get_xdata()[[0, -1]].tolist() == [28, 40]


@pytest.mark.parametrize("sign", [1, -1])
def test_far_out_values_stand_past_a_break_in_the_axis(figures, sign):
    scatter(sign * np.append(PSNR, 100), np.append(SCORES, 9), "aaaaaa")
    main, aside = (sorted(sign * np.array(axes.get_xlim())) for axes in figures[0].axes[::sign])
    assert 26 < main[0] < 28 and 40 < main[1] < 42
    assert 90 < aside[0] < 100 < aside[1]


def test_charts_of_nothing_or_of_a_refused_fit_are_still_drawn():
    assert "Spatial information (SI)" in texts_of(si_ti_chart({"a": (np.nan, 1)}, "", "svg"))
    assert "Frame" in texts_of(frames_chart({"a": []}, "", "", "svg"))
    for count in (0, 2):
        texts = texts_of(scatter(PSNR[:count], SCORES[:count], "ab"[:count], "x"))
        assert "x" in texts and "Fitted mapping" not in texts
    with pytest.raises(InputError, match="5, 5, 5 and 1"):
        scatter(groups="a")
