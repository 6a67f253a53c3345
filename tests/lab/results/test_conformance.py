"""Conformance follows the stored plan, runs and choices. The votes are simulated."""

from tests.support.api import Room
from tests.support.clients import vote
from tests.support.panels import panel


def line(script, experiment, words, **query):
    findings = script.get(f"{experiment}/conformance", **query)
    (finding,) = (finding for finding in findings if words in finding["requirement"])
    return finding["verdict"], finding["detail"]


def test_screening_and_a_stricter_session_limit(experiment, ladder):
    script, path = experiment.script, experiment.experiment
    experiment.prepare(ladder, session_limit_s=15 * 60)
    Room(script, path, viewers=4).sit(panel(1))
    assert "Sessions are limited" not in line(script, path, "36.5 s")[1]
    assert line(script, path, "20 minutes") == ("met", "")
    assert "Sessions are limited" not in experiment.text("plan")
    notes = script.get(f"{path}/results")["notes"]
    (limit,) = (note for note in notes if "limited to 15 minutes" in str(note["value"]))
    assert limit["item"] == "Allowed by the method"

    assert line(script, path, "screened") == ("met", "The rule applied is pearson, r ≥ 0.75.")
    for rule in ("kurtosis", "none"):
        verdict, detail = line(script, path, "screened", screen=rule)
        assert verdict == "deviated"
        assert detail.endswith("only being tried: the experiment's rule is pearson, r ≥ 0.75.")
    assert "/results?screen=none" in experiment.get("conformance", screen="none").text
    script.patch(f"{path}/choices", {"screen": "kurtosis"})
    kept = ("deviated", "The rule applied is kurtosis. It does not reject by correlation.")
    assert line(script, path, "screened") == kept
    book = experiment.workbook()
    assert kept in [(row["verdict"], row["detail"]) for row in book["Conformance"]]

    script.patch(f"{path}/choices", {"screen": "pearson", "threshold": 1})
    script.post(f"{path}/overrulings", {"viewer": "v01", "decision": "accept", "reason": "Expert"})
    verdict, detail = line(script, path, "screened")
    assert (verdict, "accepted 1 viewer whom it rejects" in detail) == ("deviated", True)


def test_pairs_that_were_never_shown_have_no_viewers(experiment, ladder):
    script = experiment.script
    path = script.planned(ladder, "pc")
    room = Room(script, path, viewers=1)
    run = room.start()
    room.display.play(5)
    room.tablets[0].send(vote(run, 5, 0, 1))
    room.control("close")
    assert line(script, path, "15 viewers")[1] == "The pair with fewest accepted viewers has 0."
    assert line(script, path, "faithfully")[1].endswith("–16 (never shown).")
