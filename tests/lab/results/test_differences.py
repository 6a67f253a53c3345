"""A DSCQS test from its votes to its exports, and back by import."""

import csv
import io
import json
from collections import defaultdict
from statistics import fmean

import pytest
from sqlalchemy import delete, select

from app.db.models import Vote
from app.documents.results.as_json import results_document
from app.lab.experiments import experiments
from app.lab.imports.vote_files import results_of_file
from app.lab.planning import plans
from app.lab.results.analysis_options import AnalysisChoices
from tests.support.begun import BegunTest, checked_columns
from tests.support.clients import ok
from tests.support.local_lab import InProcessScript, open_lab, signed_in_browser_of
from tests.support.vote_sheets import read_file


@pytest.fixture(scope="module")
def begin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("differences")
    with open_lab(folder) as lab:
        script, columns = InProcessScript(lab), checked_columns(folder)

        def begun(**options):
            test = BegunTest(lab, script, columns, "dscqs")
            script.put(f"{test.experiment}/plan", {"accept_nearest_order": True} | options)
            test.panel = test.seat(15)
            return test.sit(test.panel)

        yield begun


@pytest.fixture(scope="module")
def held(begin):
    """One viewer's vote on one reference is missing. Each stimulus is shown twice."""
    test = begin(repetitions=2, check_cells=1)
    with test.lab.write() as db:
        slot = next(
            slot
            for cell in plans.sessions(db, experiments.get(db, test.id))[1].cells
            for slot in cell.slots
            if cell.role == "scored"
            and slot.clip.condition == "reference"
            and len({each.clip.condition for each in cell.slots}) == 2
        )
        db.execute(delete(Vote).filter_by(slot_id=slot.id, viewer_id=test.panel[0][2]))
    return test


def means_from_the_tables(test):
    by_viewer = defaultdict(lambda: defaultdict(list))
    with test.lab.read() as db:
        scores = {(vote.slot_id, vote.viewer_id): vote.score for vote in db.scalars(select(Vote))}
        for session in plans.sessions(db, experiments.get(db, test.id)):
            for cell in session.cells:
                slots = {slot.clip.condition: slot.id for slot in cell.slots}
                reference = slots.pop("reference")
                for condition, slot in slots.items() if cell.role == "scored" else ():
                    for *_, viewer, _ in test.panel:
                        if (reference, viewer) in scores:
                            difference = scores[reference, viewer] - scores[slot, viewer]
                            by_viewer[cell.source, condition][viewer].append(difference)
    return {key: fmean(map(fmean, viewers.values())) for key, viewers in by_viewer.items()}


def means_in(document):
    return {(row["source"], row["condition"]): row["mos"] for row in document["stimuli"]}


def test_each_score_is_taken_against_the_reference_of_its_own_cell(held):
    results = held.results(screen="none")
    assert means_in(results) == pytest.approx(means_from_the_tables(held))
    assert results["scoring"] == "difference"
    assert results["conditions"][0]["condition"] == "vvenc_r3"
    assert results["verdicts"][0]["winner"] == "vvenc"
    assert "1 vote gives no difference" in " ".join(results["warnings"])
    assert {viewer["check_cells"] for viewer in results["viewers"]} == {1}


def test_the_raw_votes_on_both_clips_are_exported(held):
    rows = [*csv.DictReader(io.StringIO(held.file("votes.csv").decode("utf-8-sig")))]
    scored = [row for row in rows if row["role"] == "scored"]
    assert len(scored) == len(held.votes) - 1
    (alone,) = (row for row in scored if row["left_out_because"])
    assert (alone["difference"], bool(alone["score"])) == ("", True)
    paired = [row for row in scored if row["difference"]]
    assert len(paired) == 15 * 18 * 2 - 1
    for row in paired:
        assert float(row["difference"]) == float(row["reference_score"]) - float(row["score"])


@pytest.mark.parametrize(
    "name", ["votes.csv", "votes-wide.csv", "results.xlsx", "results.json", "sureal.json"]
)
def test_an_export_comes_back_with_the_same_results(held, name):
    file, before = read_file(held.file(name)), held.results()
    after = results_document(results_of_file(file, AnalysisChoices()))
    assert (file.method.name, file.votes.scale) == ("dscqs", (0, 100))
    assert means_in(after) == pytest.approx(means_in(before))
    assert after["summary"] == before["summary"]
    assert not [text for text in after["warnings"] if "no vote on" in text or "only one" in text]


def test_anonymised_votes_come_back_too(held):
    file = read_file(held.file("votes.csv", anonymise=True))
    after = results_document(results_of_file(file, AnalysisChoices()))
    assert sorted(means_in(after).values()) == pytest.approx(
        sorted(means_in(held.results()).values())
    )


def test_imported_differences_are_stored_and_exported_again(held):
    copy = held.script.new(method="dscqs")
    held.script.post(f"{copy}/votes", held.file("votes.csv"))
    expected = pytest.approx(means_in(held.results()))
    assert means_in(held.script.get(f"{copy}/results")) == expected
    exported = held.script.get(f"{copy}/results/votes.csv")
    again = results_of_file(read_file(exported), AnalysisChoices())
    assert means_in(results_document(again)) == expected


def test_the_pages_and_the_contribution_name_the_score(held):
    page = ok(signed_in_browser_of(held.lab).get(f"{held.base}/results")).text
    assert "Mean difference (lower is better)" in page
    assert "MOS" not in page
    assert held.file("contribution.docx").startswith(b"PK")
    assert json.loads(held.file("sureal.json"))["ref_score"] == 0


def test_the_plan_counts_no_reference_and_the_noise_of_two_votes(held):
    assumptions = " ".join(held.get("plan")["smallest_difference"]["assumptions"])
    assert "the noise of a cell’s two votes is 20 points" in assumptions


def test_a_comparison_without_a_tie_is_planned_with_more_noise(held):
    def smallest(method):
        test = BegunTest(held.lab, held.script, held._columns, method)
        return test.get("plan")["smallest_difference"]

    four, seven = smallest("ccr-4"), smallest("ccr")
    assert "a vote’s noise is 1 grade. " in " ".join(four["assumptions"])
    assert four["at_one_point"] > 1.1 * seven["at_one_point"]


def test_a_withdrawn_stimulus_takes_its_cells_along_and_a_bridge_is_of_differences(begin):
    test = begin()
    test.extend().sit(test.panel, block=2, drift=-0.8)
    # The drift lowers both votes of a cell, and so leaves their difference alone.
    (bridge,) = test.results()["bridges"]
    assert abs(bridge["shift"]) < 3
    test.post(
        "stimuli/withdraw", {"source": "Quay", "condition": "hevcx_r1", "reason": "Wrong file"}
    )
    results = test.results(screen="none")
    expected = means_from_the_tables(test)
    del expected["Quay", "hevcx_r1"]
    assert means_in(results) == pytest.approx(expected)
    assert "no difference, because" not in " ".join(results["warnings"])
