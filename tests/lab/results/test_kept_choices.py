"""A button keeps what it names, and a lost name blocks nothing. The votes are simulated."""

import html
import re

import numpy as np
import pytest

from tests.support.clients import ok
from tests.support.experiment import Experiment
from tests.support.ratings import as_csv, ladder_labels, simulated_votes

LABELS = ladder_labels({"hevc": [1000, 2000, 4000], "vvc": [1000, 2000, 4000]}, ("Park", "Quay"))
VOTES = simulated_votes([2, 5, 7, 4, 7, 9] * 2, 6, np.random.default_rng(15), noise=0.5)
VOTES[:, 5] = 10 - VOTES[:, 5]
SHEET = as_csv(VOTES, LABELS)
CORRECTED = SHEET.replace(b"hevc", b"h265")
# The page's form sends every field, changed or not.
FORM = {"screen": "pearson", "threshold": "0.75", "site_offsets": "kept", "anchor": "hevc"}


def send(study, sheet):
    return study.script.put(f"{study.experiment}/sites/Oslo/votes", sheet)


def results(study):
    return study.script.get(f"{study.experiment}/results")


def press(study, button, **query):
    """Press a button of the Results page, and return the address that it leads to."""
    page = ok(study.get("results", **query)).text
    (address,) = re.findall(rf'hx-post="([^"]+)">\s*{button}\s*<', page)
    return ok(study.http.post(html.unescape(address))).headers["location"].removeprefix(study.base)


def changes_logged(study):
    log = study.script.items(f"{study.experiment}/log")
    return {entry["detail"] for entry in log if entry["action"] == "Analysis changed"}


@pytest.fixture
def study(experiment):
    send(experiment, SHEET)
    return experiment


def test_keeping_a_rule_keeps_no_anchor(study):
    assert "would reject v06 (Oslo). See the evidence" in study.text("results", screen="kurtosis")
    assert press(study, "Keep this rule", **FORM | {"screen": "kurtosis"}) == "/results"
    assert changes_logged(study) == {"Screening: kurtosis"}
    assert "Forget the anchor" not in study.text("results")
    assert not any("anchor" in warning for warning in send(study, CORRECTED)["warnings"])
    assert results(study)["screening"] == "kurtosis"


def test_each_choice_has_its_own_button_and_the_others_stay_tried(study):
    tried = FORM | {"screen": "none", "site_offsets": "removed", "anchor": "vvc"}
    assert press(study, "Keep this anchor", **tried) == "/results?screen=none&site_offsets=removed"
    kept = results(study)
    assert (kept["screening"], kept["site_offsets"]) == ("pearson", "kept")
    assert kept["verdicts"][0]["anchor"] == "vvc"
    assert "The anchor “vvc” is kept for everyone." in study.text("results")
    assert press(study, "Keep this pooling", **tried) == "/results?screen=none"
    press(study, "Forget the anchor")
    kept = results(study)
    assert (kept["screening"], kept["site_offsets"]) == ("pearson", "removed")
    assert kept["verdicts"][0]["anchor"] == "hevc"
    assert changes_logged(study) == {"Anchor: vvc", "Site offsets removed", "Anchor: unset"}


def test_an_anchor_that_a_release_pinned_gives_way_to_a_corrected_import(study):
    # The released button sent the whole form, and so stored all of it.
    ok(study.http.post(f"{study.base}/results/choices", params=FORM | {"screen": "none"}))
    warning = (
        "The kept anchor, “hevc”, is not among the systems. “h265” is the anchor in its place."
    )
    assert warning in send(study, CORRECTED)["warnings"]
    assert warning in results(study)["warnings"]
    said = study.text("results")
    assert warning in said
    assert "The kept anchor “hevc” is not in use." in said
    assert "kept for everyone" not in said
    assert "It is the first by name, which is the default." in said
    assert results(study)["verdicts"][0]["anchor"] == "h265"
    assert press(study, "Keep this rule", screen="kurtosis") == "/results"
    press(study, "Forget the anchor")
    assert warning not in study.text("results")


def test_the_api_unsets_a_choice_only_when_told_to_and_refuses_an_unknown_name(study):
    script, choices = study.script, f"{study.experiment}/choices"
    script.patch(choices, {"anchor": "vvc", "threshold": 0.5, "site_offsets": "removed"})
    script.patch(choices, {"anchor": None, "screen": "pearson-iterative"})
    assert results(study)["verdicts"][0]["anchor"] == "vvc"
    assert "not one of the systems" in script.refused(422, "PATCH", choices, {"anchor": "av1"})
    assert "No stimulus has" in script.refused(422, "PATCH", choices, {"reference": "source"})
    both = {"anchor": "hevc", "unset": ["anchor"]}
    assert "both given and unset" in script.refused(422, "PATCH", choices, both)
    script.patch(choices, {"unset": ["anchor", "screen", "site_offsets"]})
    kept = results(study)
    assert (kept["screening"], kept["threshold"], kept["site_offsets"]) == ("pearson", 0.75, "kept")
    assert kept["verdicts"][0]["anchor"] == "hevc"


@pytest.mark.parametrize(
    ("method", "renamed", "dmos", "words"),
    [
        ("acr-hr", "reference", 3, "DMOS is taken against “reference” in its place."),
        ("acr-hr", "pristine", None, "There is no DMOS without it."),
        ("acr", "reference", None, "There is no DMOS without it."),
    ],
)
def test_a_kept_reference_that_is_renamed_blocks_nothing(experiment, method, renamed, dmos, words):
    path = experiment.script.new(method=method, reference="master")
    study = Experiment(experiment.server, experiment.http, base=f"/{path}")
    sheet = "source,condition,viewer,score\nP,low,v01,2\nP,master,v01,4\n"
    send(study, sheet)
    warning = f"No stimulus has the kept reference condition, “master”. {words}"
    assert warning in send(study, sheet.replace("master", renamed))["warnings"]
    assert results(study)["stimuli"][0]["dmos"] == dmos
    assert warning in study.text("results")
    if renamed == "reference":
        press(study, "Forget the reference")
        assert "kept reference" not in study.text("results")


def test_votes_that_are_switched_out_are_not_said_to_be_missing(study):
    study.script.patch(f"{study.experiment}/sites/Oslo", {"included": False})
    page = study.text("results")
    assert "No scored votes from the sites that count Switched out: Oslo." in page
    assert "No votes count" in page
