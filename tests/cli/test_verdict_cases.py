"""The shared files of simulated votes on which the scores alone name the wrong winner."""

import json

import pytest

from tests.support.server import evp
from tests.support.shared import SHARED_DATA

CASES = SHARED_DATA.parent / "cases" / "verdicts"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not in ../shared/cases")


def results(name, *options):
    done = evp("analyse", CASES / f"{name}.csv", *options, "--json")
    assert done.returncode == 0, done.stderr
    document = json.loads(done.stdout)
    (verdict,) = document["verdicts"]
    assert document["summary"][0].startswith(f"{verdict['winner']} is better than")
    return document, verdict


@pytest.mark.parametrize(
    ("case", "winner", "basis", "points", "bd_rate"),
    [
        (["different_ladders"], "VTM", "mos", 9, -25.1),
        (["equal_qp"], "vtm", "bd_rate", 12, -41.3),
        (["better_but_dearer", "--method", "dcr-11"], "P00", "bd_rate", 16, 46.9),
    ],
)
def test_the_more_efficient_system_wins(case, winner, basis, points, bd_rate):
    document, verdict = results(*case)
    assert (verdict["winner"], verdict["basis"]) == (winner, basis)
    assert len(document["systems"]) == 1 + points
    assert document["bd_rates"][0]["percent"] == pytest.approx(bd_rate, abs=0.05)


def test_the_shared_bitrates_give_the_lead_in_mos():
    assert results("different_ladders")[0]["systems"][0]["difference"] == pytest.approx(
        0.73, abs=0.005
    )


def test_a_qp_column_gives_the_points():
    assert results("qp_column")[0]["point_counts"][0]["points"] == 12


def test_subsets_show_the_real_difference():
    document, verdict = results("subsets", "--method", "acr", "--screen", "none")
    test = document["systems"][0]
    assert (test["first"], verdict["winner"]) == ("h264", "av1")
    figures = [test["difference"] + side * test["ci95"] for side in (-1, 0, 1)]
    assert figures == pytest.approx([-0.222, -0.153, -0.083], abs=0.001)


def test_a_ladder_gives_the_bd_rates_of_its_hulls():
    options = "--scale", "0:100", "--screen", "none", "--anchor", "h264"
    document, verdict = results("resolution_ladder", *options)
    by_source = {row["source"]: row["percent"] for row in document["bd_rates"] if row["source"]}
    expected = {"Mill": -46.13, "Orchard": -47.89, "Pier": -36.85, "Quarry": -42.42}
    assert (verdict["winner"], by_source) == ("av1", pytest.approx(expected, abs=0.01))
