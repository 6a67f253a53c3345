"""An overruling is about a person, and never passes to another of the same name."""

import json
import random

import pytest

from app.db.result_models import Submission
from app.lab.results.same_viewer import SetComparison
from app.lab.votes.sheet_format import pack_sheet, sheet_digest
from app.stats.labels import StimulusLabels
from app.stats.ratings import Rating, ViewerName
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.sheets import as_csv, panel_sheet, restore_released_coordinator

FIRST = panel_sheet(1)
SET_ASIDE = "The overruling that rejected v02 (Rome) (“Left early”) is set aside."


def stored(votes):
    ratings = [
        Rating(StimulusLabels(stimulus), ViewerName(viewer), score)
        for (viewer, stimulus), score in votes.items()
    ]
    stimuli = [*dict.fromkeys(vote.stimulus for vote in ratings)]
    return Submission(digest=sheet_digest(ratings), content=pack_sheet(stimuli, ratings))


def is_same(one, other):
    return SetComparison(stored(one), stored(other)).is_same_person("v02")


def changed(votes, is_chosen):
    return {key: (score + 1) % 11 if is_chosen(*key) else score for key, score in votes.items()}


def renamed(votes, **names):
    return {(names.get(viewer, viewer), clip): score for (viewer, clip), score in votes.items()}


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (changed(FIRST, lambda *key: key == ("v02", "clip3")), True),
        (changed(FIRST, lambda _, stimulus: stimulus == "clip3"), True),
        (changed(FIRST, lambda viewer, _: viewer == "v04"), True),
        (panel_sheet(1, viewers=9), True),
        (panel_sheet(1, stimuli=40), True),
        (renamed(FIRST, v03="v09"), True),
        (panel_sheet(2), False),
        (changed(FIRST, lambda viewer, _: viewer == "v02"), False),
        (renamed(FIRST, v02="v03", v03="v02"), False),
        (renamed(FIRST, v02="v09"), False),
        ({(viewer, f"other {clip}"): score for (viewer, clip), score in FIRST.items()}, False),
    ],
)
def test_the_votes_show_whether_a_name_is_the_same_person(other, expected):
    assert is_same(FIRST, other) is is_same(other, FIRST) is expected


def test_simulated_panels_that_agree_closely_are_not_taken_for_each_other():
    rng = random.Random(1)

    def choices():
        return {key: int(rng.random() < 0.93) for key in panel_sheet(0, viewers=9, stimuli=20)}

    assert sum(is_same(choices(), choices()) for _ in range(100)) <= 1


@pytest.fixture
def script(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield InProcessScript(lab)


def send(script, experiment, votes):
    receipt = script.put(f"{experiment}/sites/Rome/votes", as_csv(votes))
    return f"{experiment}/submissions/{receipt['id']}"


def decide(script, experiment, decision, site="Rome"):
    overruling = {"site": site, "viewer": "v02", "decision": decision, "reason": "Left early"}
    script.post(f"{experiment}/overrulings", overruling)


def outcome(script, experiment):
    """Return how many viewers are rejected, and how many overrulings are said to be set aside."""
    results = script.get(f"{experiment}/results", screen="none")
    rejected = [viewer for viewer in results["viewers"] if viewer["rejected"]]
    return len(rejected), sum("is set aside" in warning for warning in results["warnings"])


@pytest.mark.on_both_databases
def test_an_overruling_follows_its_person_through_replacing_and_restoring(script):
    experiment = script.new()
    first = send(script, experiment, FIRST)
    decide(script, experiment, "reject")
    send(script, experiment, panel_sheet(1, viewers=5))
    assert outcome(script, experiment) == (1, 0)

    others = send(script, experiment, panel_sheet(2))
    assert outcome(script, experiment) == (0, 1)
    assert SET_ASIDE in script.get(f"{experiment}/results/report.html").decode()
    assert b"Left early" not in script.get(f"{experiment}/results/results.json", anonymise=True)
    assert [row["set_aside"] for row in script.items(f"{experiment}/overrulings")] == [True]
    decide(script, experiment, "accept")
    assert outcome(script, experiment) == (0, 0)
    script.post(f"{first}/restore")
    assert outcome(script, experiment) == (1, 0)
    script.post(f"{others}/restore")
    assert outcome(script, experiment) == (0, 0)


def test_an_overruling_whose_name_has_gone_is_said_and_can_be_forgotten(script):
    experiment = script.new()
    send(script, experiment, FIRST)
    decide(script, experiment, "reject")
    send(script, experiment, renamed(FIRST, v02="Berta"))
    assert outcome(script, experiment) == (0, 1)

    script.patch(experiment, {"shares_results": True})
    token = script.post(f"{experiment}/sites/Rome/token")["token"]
    headers = {"Authorization": f"Bearer {token}"}
    shared = script.http.get(f"/api/v1/{experiment}/results", headers=headers).text
    assert "None is applied" in shared
    assert "Left early" not in shared

    decide(script, experiment, "rule")
    assert outcome(script, experiment) == (0, 0)


def test_an_overruling_follows_a_renamed_site_and_goes_with_a_removed_one(script):
    experiment = script.new()
    first = send(script, experiment, FIRST)
    decide(script, experiment, "reject")
    script.patch(f"{experiment}/sites/Rome", {"name": "Roma"})
    assert outcome(script, experiment) == (1, 0)
    script.post(f"{first}/withdraw")
    script.call("DELETE", f"{experiment}/sites/Roma")
    script.put(f"{experiment}/sites/Roma/votes", as_csv(panel_sheet(2)))
    assert outcome(script, experiment) == (0, 0)


def test_an_overruling_holds_for_a_newer_package_and_not_for_another_installation(tmp_path):
    package = json.loads(restore_released_coordinator(tmp_path))
    experiment, record = "experiments/1", package["record"]
    with open_lab(tmp_path) as lab:
        script = InProcessScript(lab, "overrulings")
        script.post(f"{experiment}/site-packages", package)
        rejected, _ = outcome(script, experiment)
        decide(script, experiment, "reject", package["site"])
        record["undecided_late_votes"] = 1
        assert script.post(f"{experiment}/site-packages", package)["changed"]
        assert outcome(script, experiment) == (rejected + 1, 0)
        for run in record["runs"]:
            run["started_utc"] = "2020-01-01 10:00:00.000"
        script.post(f"{experiment}/site-packages", package, replace=True)
        assert outcome(script, experiment) == (rejected, 1)
