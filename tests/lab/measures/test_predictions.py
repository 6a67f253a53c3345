"""Measures and other tools' scores, held against simulated panels."""

import random

import numpy as np
import pytest
from scipy import stats

from tests.support.api import Room
from tests.support.clients import ok, sheets_of
from tests.support.experiment import Experiment
from tests.support.panels import panel
from tests.support.video import ffmpeg, make_clip

STIMULI = [
    (f"s{source}", f"c{level}", level + source / 4) for source in range(4) for level in range(1, 6)
]


def test_an_experiments_own_measures_reach_the_page_the_api_and_the_workbook(
    script, operator, ladder
):
    experiment = script.planned(ladder)
    script.put(f"{experiment}/measures", {"measures": ["wavelet"]})
    script.settled(experiment)
    pages = Experiment(script.server, operator, base=f"/{experiment}")
    assert "no votes to predict" in pages.text("predictions")
    Room(script, experiment, viewers=4).sit(panel(1))
    by_file = "file,tool\n" + "".join(
        f"{path.name},{path.stat().st_size}\n" for path in ladder.glob("*.mp4")
    )
    assert script.post(f"{experiment}/outside-scores", by_file)["stimuli"] == 8

    found = script.get(f"{experiment}/predictions", screen="none")
    book = sheets_of(script.get(f"{experiment}/results/results.xlsx", screen="none"))
    psnr = {f"{row['source']}_{row['condition']}": row["psnr_y"] for row in book["Measures"]}
    mos = {row["stimulus"]: row["mos"] for row in book["Scores"]}
    fits = {each["measure"]: each for each in found["measures"]}
    assert (found["against"], found["scores"]) == ("MOS", [mos[each] for each in found["stimuli"]])
    assert fits["psnr_y"]["values"] == pytest.approx([psnr[each] for each in found["stimuli"]])
    assert fits["imported:tool"]["values"] == [
        (ladder / f"{each}.mp4").stat().st_size for each in found["stimuli"]
    ]
    expected = stats.spearmanr(fits["psnr_y"]["values"], found["scores"]).statistic
    (row,) = (row for row in book["Against the panel"] if row["measure"] == "psnr_y")
    assert row["spearman"] == pytest.approx(expected)
    estimates = [row["estimated_by_psnr_y"] for row in book["Estimates"]]
    assert estimates == pytest.approx(fits["psnr_y"]["estimates"])
    assert found["vqr"]["refusal"] in pages.text("predictions", screen="none")
    assert b"<svg" in ok(pages.get("measures/scatter.svg", figure="psnr_y")).content


@pytest.fixture
def rated(script):
    """Votes alone, with a hidden reference."""
    rng, experiment = random.Random(1), script.new(method="acr-hr", scale=[0, 10])
    rows = [*STIMULI, *((f"s{source}", "reference", 9 - source / 2) for source in range(4))]
    votes = [
        {
            "source": source,
            "condition": condition,
            "viewer": f"v{at}",
            "score": quality + rng.random(),
        }
        for source, condition, quality in rows
        for at in range(16)
    ]
    script.put(f"{experiment}/sites/A/votes", votes)
    return experiment


def test_another_tools_scores_are_held_against_the_dmos(script, operator, rated):
    stimuli = {(r["source"], r["condition"]): r for r in script.get(f"{rated}/results")["stimuli"]}
    dmos = np.array([stimuli[source, condition]["dmos"] for source, condition, _ in STIMULI])
    noise = np.random.default_rng(1).normal(size=len(dmos))
    table = "source;condition;=exact;<b>noise</b>\n" + "".join(
        f"{source};{condition};{100 - 3 * own};{other}\n"
        for (source, condition, _), own, other in zip(STIMULI, dmos, noise, strict=True)
    )
    receipt = script.post(f"{rated}/outside-scores", table + "s9;c1;1;2\n", name="tool.csv")
    assert "s9_c1" in receipt["warnings"][0]
    script.post(f"{rated}/outside-scores", table)
    found = script.get(f"{rated}/predictions")
    exact, chance = found["measures"]
    assert (found["against"], exact["measure"], exact["n"]) == ("DMOS", "imported:=exact", 20)
    assert exact["estimates"] == pytest.approx(dmos, abs=0.01)
    assert (exact["among_the_best"], chance["among_the_best"]) == (True, False)
    pages = Experiment(script.server, operator, base=f"/{rated}")
    assert "&lt;b&gt;noise" in ok(pages.get("predictions", figure=chance["measure"])).text

    script.call("DELETE", f"{rated}/outside-scores", measure="=exact")
    assert len(script.get(f"{rated}/predictions")["measures"]) == 1
    for text, cause in (
        ("stimulus,a b,a  b\ns0_c1,1,2\n", "a b"),
        ("stimulus,vmaf\ns0_c1,1e300\n", "beyond"),
        ("stimulus,vmaf\nelsewhere,80\n", "No row is about a stimulus"),
        ("stimulus,source,condition,vmaf\ns0_c1,s0,c1,80\nother,s0,c1,70\n", "Two rows"),
    ):
        assert cause in script.refused(422, "POST", f"{rated}/outside-scores", text)


def test_depths_are_held_on_one_scale_and_a_score_stays_with_its_file(script, folder):
    for name, pixels in (("Eight", "yuv420p"), ("Ten", "yuv420p10le")):
        source = make_clip(folder / f"{name}.y4m", pixels=pixels, hue=len(name))
        for crf in (20, 40):
            ffmpeg("-i", source, "-crf", crf, folder / f"{name}_x264_qp{crf}.mp4")
    experiment = script.planned(folder)
    table = "file,tool\nEight_x264_qp20.mp4,9\nEight_x264_qp40.mp4,3\nTen_x264_qp20.mp4,8\n"
    script.post(f"{experiment}/outside-scores", table)
    for clip in script.items(f"{experiment}/measures/clips"):
        if clip["source"] == "Eight" and clip["condition"] != "reference":
            other = "x264_qp20" if clip["condition"] == "x264_qp40" else "x264_qp40"
            script.patch(f"{experiment}/clips/{clip['clip']}", {"condition": other})
    script.settled(experiment)
    script.put(f"{experiment}/plan", {})
    script.settled(experiment)
    found = {m["measure"]: m["values"] for m in script.get(f"{experiment}/predictions")["measures"]}
    assert found["imported:tool"] == [None, None, 8, None]
    assert 10 * np.log10(255**2 / np.array(found["mse_y"])) == pytest.approx(found["psnr_y"], abs=1)
