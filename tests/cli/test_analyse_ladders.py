"""`evp analyse` on a file of ladders."""

import csv
import json

import numpy as np
import pytest

from tests.support.ladders import ladder_csv, simulated_panel, true_ladders
from tests.support.server import evp
from tests.support.shared import SHARED_DATA, needs_shared_data


@pytest.fixture
def votes(tmp_path):
    mos = true_ladders({"h264": 1, "av1": 0.5})
    votes = simulated_panel(mos, np.random.default_rng(2), noise=2)
    (tmp_path / "votes.csv").write_bytes(ladder_csv(mos, votes))
    return tmp_path / "votes.csv"


def test_a_target_mos_finds_the_cheapest_rungs(votes):
    done = evp("analyse", votes, "--scale", "0:100", "--target-mos", "62", "--json")
    rungs = json.loads(done.stdout)["cheapest_rungs"]
    # Of the true MOS, av1 has 66.6 at 500 kbit/s, and h264 has nothing over 55 below 1500.
    assert {row["system"]: (row["resolution"], row["bitrate_kbps"]) for row in rungs} == {
        "av1": ("720p", 500),
        "h264": ("720p", 1500),
    }


def test_a_target_off_the_scale_is_refused(votes):
    done = evp("analyse", votes, "--scale", "0:100", "--target-mos", "101")
    assert done.returncode != 0
    assert "The target MOS must be on the scale of 0 to 100, not 101." in done.stderr


def test_comparisons_take_no_target_mos(tmp_path):
    (tmp_path / "pairs.csv").write_text("source,viewer,winner,loser\ns,v1,a,b\ns,v2,a,b\n")
    done = evp("analyse", tmp_path / "pairs.csv", "--method", "pc", "--target-mos", "0.5")
    assert "gives no MOS, so it takes no target MOS" in done.stderr


@needs_shared_data
def test_netflixs_ladders_give_crossovers_within_the_bitrates_that_were_tested(tmp_path):
    lines = ["source,codec,resolution,bitrate_kbps,viewer,score"]
    with (SHARED_DATA / "votes/nflx_public_4outliers.csv").open() as file:
        for row in csv.DictReader(file):
            if len(parts := row["condition"].split("_")) == 3:
                labels = f"{row['source']},x264,{parts[1]}p,{parts[2]}"
                lines.append(f"{labels},{row['viewer']},{row['score']}")
    (tmp_path / "votes.csv").write_text("\n".join(lines))
    found = json.loads(evp("analyse", tmp_path / "votes.csv", "--method", "acr", "--json").stdout)
    assert len({row["source"] for row in found["crossovers"]}) == 9
    for row in found["crossovers"]:
        tested = [own["bitrate_kbps"] for own in found["ladders"] if own["source"] == row["source"]]
        figures = [*filter(None, (row["low_kbps"], row["bitrate_kbps"], row["high_kbps"]))]
        assert [min(tested), *figures, max(tested)] == sorted([min(tested), *figures, max(tested)])
        assert row["bitrate_kbps"] or row["remark"]
