"""The Plan step, the API and `evp plan` give the smallest difference from the plan's own counts."""

import json
import math

import pytest
from statsmodels.stats.power import TTestPower

from tests.support.api import Room
from tests.support.server import evp


def smallest(viewers, sd, tests=1):
    effect = TTestPower().solve_power(nobs=viewers, alpha=0.05 / tests, power=0.8)
    return pytest.approx(effect * sd, abs=0.001)


@pytest.fixture
def planned(tmp_path):
    """Run `evp plan` on absent clips of two systems at four rate points."""

    def plan(*options, sources="ABCD", rates=(500, 500), systems=("hevc", "vvc"), points=4):
        rows = ["source,condition,file,system,rate_point,bitrate_kbps"]
        for source in sources:
            rows.append(f"{source},reference,{source}.y4m,,,")
            rows += [
                f"{source},{system}_r{at},{source}_{system}_{at}.mp4,{system},r{at},{at * rate}"
                for system, rate in zip(systems, rates, strict=False)
                for at in range(1, points + 1)
            ]
        (tmp_path / "clips.csv").write_text("\n".join(rows))
        result = evp("plan", tmp_path / "clips.csv", "--accept-nearest-order", *options)
        assert result.returncode == 0, result.stderr
        if "--json" in options:
            return json.loads(result.stdout)["smallest_difference"]
        return " ".join(result.stdout.split())

    return plan


def test_the_command_says_both_reaches_and_what_it_assumes(planned):
    said = planned()
    assert (
        "With 15 viewers, this plan can tell two systems apart if they differ by about 0.50 grades "
        "on these 4 sources, or 2.6 grades on content like them. A single pair of clips needs "
        "about 2.4 grades. Under 15 viewers nothing is called significant."
    ) in said
    assert "On the scale from 0 to 10, a vote’s noise is 1.4 grades." in said
    assert "BD-rate" not in said
    assert "neither will be named the winner without a BD-rate" in planned(rates=(500, 400))


@pytest.mark.parametrize(
    ("options", "span", "noise", "family"),
    [
        ((), 10, 2, 16),
        (("--repetitions", 2), 10, 1, 16),
        (("--showings", 2), 10, 2, 16),
        (("--method", "acr-hr"), 4, 2, 16),
        (("--method", "ccr"), 6, 1, 4 * 28),
        (("--method", "ccr", "--against", "hevc"), 6, 1, 16),
    ],
)
def test_only_scored_votes_count_on_the_methods_own_scale(planned, options, span, noise, family):
    estimate = planned(*options, "--json")
    assert [estimate[name] for name in ("compared", "unit", "viewers", "sources", "points")] == [
        *("systems", "grades", 15, 4, 16)
    ]
    overall, at_a_point = (span * math.sqrt(0.04**2 + 0.14**2 * noise / n) for n in (16, 1))
    assert estimate["on_these_sources"] == smallest(15, overall)
    assert estimate["at_one_point"] == smallest(15, at_a_point, family)


def test_forced_choices_are_a_share(planned):
    estimate = planned("--method", "pc", "--json")
    assert estimate["unit"] == "share_of_choices"
    assert 0.5 < estimate["on_these_sources"] < estimate["on_like_content"] < 1
    share = f"{estimate['on_these_sources']:.0%}"
    assert f"if one wins about {share} of the choices on these 4" in estimate["summary"][0]


def test_small_plans_claim_no_more_than_they_can(planned):
    estimate = planned("--json", sources="A", systems=("hevc",))
    assert (estimate["compared"], estimate["on_like_content"]) == ("conditions", None)
    assert estimate["summary"][0].endswith("grades on one source.")
    assert "A claim about other content needs 3 or more sources." in estimate["summary"]
    assert planned("--json", "--method", "acr", systems=("hevc",), points=1) is None
    assert "viewers" not in planned("--method", "acr", systems=("hevc",), points=1)


def test_the_page_and_the_api_count_the_seats_and_groups(experiment, ladder):
    experiment.prepare(ladder)
    script = experiment.script

    def estimate():
        return script.get(f"{experiment.experiment}/plan")["smallest_difference"]

    before = estimate()
    assert before["viewers"] == 15
    script.put(f"{experiment.path}/room/conditions", {"seats": 9})
    assert estimate()["on_these_sources"] == before["on_these_sources"]
    assert "significant, and so far there is room for 9." in experiment.text("plan")

    room = Room(script, experiment.experiment, viewers=0)
    room.start()
    room.display.play(1)
    room.control("close")
    script.post(f"{experiment.path}/groups", {"new_order": True})
    script.settled(experiment.experiment)
    after, page = estimate(), experiment.text("plan")
    assert (after["viewers"], after["points"]) == (18, before["points"])
    sd = math.sqrt(0.4**2 + 2 * 1.4**2 / after["points"])
    assert after["on_these_sources"] == smallest(18, sd)
    assert [text for text in after["summary"] + after["assumptions"] if text not in page] == []
    assert "so far there is room" not in page


def test_a_difference_of_over_a_third_of_the_scale_is_called_out_of_reach(planned):
    remark = "a claim about other content is out of reach, and needs more sources."
    assert planned("--json", sources="ABC")["on_like_content"] > 10 / 3
    said = planned(sources="ABC")
    assert remark in said
    assert "On a server" not in said
    assert remark not in planned()
