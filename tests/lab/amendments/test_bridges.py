"""What the results of an extended test say of its bridge. The votes are simulated."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from app.documents.results.plain_text import plain_text
from app.lab.experiments import experiments
from app.lab.results.results import results_of
from tests.support.anonymity import names_in, texts_in
from tests.support.clients import sheets_of


def bridge_means(votes, site=""):
    """Return each viewer's mean vote on the repeated stimuli, in block 1 and in block 2."""
    cells = defaultdict(list)
    for block, at, viewer, source, conditions, score in votes:
        if at == site:
            cells[block, viewer, (source, conditions)].append(score)
    shown = [{key[2] for key in cells if key[0] == block} for block in (1, 2)]
    return [
        [
            np.mean([np.mean(cells[block, viewer, stimulus]) for stimulus in shown[0] & shown[1]])
            for viewer in sorted({key[1] for key in cells if key[0] == block})
        ]
        for block in (1, 2)
    ]


def extended(test, viewers=15, drift=0):
    panel = test.seat(viewers)
    return test.sit(panel).extend().sit(panel, 2, drift)


def verdict_on(results, system, anchor):
    (row,) = (
        row
        for row in results["systems"]
        if (row["first"], row["second"]) == (system, anchor) and not row["source"]
    )
    return row


def test_a_plan_of_one_block_has_none(voted):
    test = voted()
    assert test.results()["bridges"] == []
    for file in ("report.html", "results.xlsx"):
        assert not names_in([*texts_in(test.get(f"results/{file}"))], ["bridge"])


def test_a_drift_is_measured_and_said_in_every_document(planned):
    test = extended(planned(), drift=1)
    results = test.results(screen="none")
    (bridge,) = results["bridges"]
    expected = stats.ttest_rel(*bridge_means(test.votes)[::-1])
    ends = (bridge["shift"] - bridge["ci95"], bridge["shift"] + bridge["ci95"])
    assert (*ends, bridge["p"]) == pytest.approx((*expected.confidence_interval(), expected.pvalue))
    assert (bridge["outcome"], bridge["test"], bridge["n"]) == ("drifted", "paired", 15)
    assert np.mean([row["shift"] for row in bridge["stimuli"]]) == pytest.approx(bridge["shift"])
    assert bridge["finding"] in results["warnings"]
    assert "No vote is corrected for it" in bridge["finding"]
    assert bridge["finding"].endswith("too high.")

    wanted = ["The bridge of extension 1 drifted"]
    for file in ("report.html", "results.xlsx", "contribution.docx"):
        assert names_in([*texts_in(test.get(f"results/{file}"))], wanted), file
        hidden = [*texts_in(test.get(f"results/{file}", anonymise=True))]
        assert names_in(hidden, [*wanted, "vvenc", "hevcx", "zlate"]) == {*wanted}, file
    sheets = sheets_of(test.get("results/results.xlsx", screen="none"))
    assert sheets["Bridges"][0]["shift"] == pytest.approx(bridge["shift"])
    assert len(sheets["Bridge scores"]) == len(bridge["stimuli"])
    (coded,) = test.results(screen="none", anonymise=True)["bridges"]
    assert coded["p"] == pytest.approx(bridge["p"])
    with test.lab.read() as db:
        text = plain_text(results_of(test.lab, db, experiments.get(db, test.id)))
    assert "In the extension" in text
    assert wanted[0] in text


def test_without_a_drift_it_says_how_large_one_could_be(planned):
    results = extended(planned()).results()
    (bridge,) = results["bridges"]
    assert bridge["outcome"] == "no drift shown"
    assert f"a drift of up to {abs(bridge['shift']) + bridge['ci95']:.2f} MOS" in bridge["finding"]
    assert not any("bridge" in warning for warning in results["warnings"])


def test_a_small_panel_cannot_tell_but_warns_of_a_clear_sign(planned):
    results = extended(planned(), viewers=9, drift=-1).results(screen="none")
    assert results["bridges"][0]["outcome"] == "cannot be told"
    (warning,) = (text for text in results["warnings"] if "may have drifted" in text)
    assert "indicative 95% interval" in warning
    assert warning.endswith("too low.")


def test_rejected_viewers_and_withdrawn_stimuli_have_no_part(planned):
    test = extended(planned(), viewers=16)
    first, *others = (row["stimulus"] for row in test.results()["bridges"][0]["stimuli"])
    test.post("overrulings", {"viewer": "v01", "decision": "reject", "reason": "Slept"})
    test.post("stimuli/withdraw", {"stimulus": first, "reason": "Torn"})
    (bridge,) = test.results(screen="none")["bridges"]
    assert [row["stimulus"] for row in bridge["stimuli"]] == others
    kept = [vote for vote in test.votes if vote[2] != "v01" and f"{vote[3]}_{vote[4][0]}" != first]
    assert bridge["p"] == pytest.approx(stats.ttest_rel(*bridge_means(kept)).pvalue)


def test_an_extension_without_votes_or_without_a_bridge_cannot_be_told(planned):
    test = planned()
    panel = test.seat(1)
    (bridge,) = test.sit(panel).extend(bridge_cells=0).results(screen="none")["bridges"]
    assert (bridge["outcome"], bridge["shift"]) == ("cannot be told", None)
    assert bridge["finding"].endswith("No accepted viewer has a vote that counts in it.")
    results = test.sit(test.seat(2, "Oslo"), 2).results(screen="none")
    assert any(
        "No stimulus has votes that count from the same site" in text
        for text in results["warnings"]
    )
    assert test.get("results/report.html")


def test_other_and_harsher_viewers_give_the_right_verdict(planned):
    test = planned()
    test.sit(test.seat(16)).extend().sit(test.seat(16, harshness=2), 2)
    results = test.results(screen="none")
    (bridge,) = results["bridges"]
    expected = stats.ttest_ind(*bridge_means(test.votes), equal_var=False)
    assert (bridge["test"], bridge["p"]) == ("welch", pytest.approx(expected.pvalue))
    assert "takes up a difference between the panels" in bridge["finding"]
    # The late system is truly 1 ahead, though its plain MOS is 1 behind.
    row = verdict_on(results, "zlate", "vvenc")
    assert (row["test"], row["verdict"]) == ("fitted", "better")
    assert row["difference"] == pytest.approx(1, abs=0.25)


def test_an_extension_at_only_the_harsher_site_is_no_drift(planned):
    test = planned()
    here, there = test.seat(16), test.seat(16, "Oslo", harshness=2)
    results = test.sit(here).sit(there).extend().sit(there, 2).results(screen="none")
    (bridge,) = results["bridges"]
    assert bridge["p"] == pytest.approx(stats.ttest_rel(*bridge_means(test.votes, "Oslo")).pvalue)
    assert (bridge["outcome"], bridge["n"]) == ("no drift shown", 16)
    row = verdict_on(results, "zlate", "vvenc")
    assert (row["test"], row["verdict"]) == ("fitted", "better")
    assert row["difference"] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("method", ["ccr", "pc"])
def test_preferences_that_grow_are_a_drift_whatever_the_anchor(planned, method):
    test = extended(planned(method), viewers=20, drift=1)
    (bridge,) = test.results(screen="none")["bridges"]
    assert bridge["outcome"] == "drifted"
    assert "may seem stronger" in bridge["finding"]
    assert all(row["earlier"] + row["later"] > 0 for row in bridge["stimuli"])
    for query in ({"anchor": "vvenc"}, {"anonymise": True}):
        (other,) = test.results(screen="none", **query)["bridges"]
        assert (other["shift"], other["p"]) == pytest.approx((bridge["shift"], bridge["p"]))
