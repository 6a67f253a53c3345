"""Planned traps, from the vote to the results. All votes are simulated."""

import csv
import io
import json
from dataclasses import replace

import pytest
from sqlalchemy import delete, select

from app.db.models import Cell, Clip, Slot, Vote
from app.errors import InputError
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.results import record_traps, recording
from app.lab.sites.coordinator.record_check import check_record
from app.lab.sites.formats.fingerprint import essentials_by_block
from app.protocol.planner import CellRole
from app.protocol.sources import ClipRole
from tests.support.anonymity import names_in, texts_in
from tests.support.begun import BegunTest, notes_of
from tests.support.clients import ok
from tests.support.local_lab import signed_in_browser_of

BAD = "Quay_hevcx_r1"
BAD_TRAP = f"{BAD} (plainly bad clip)"


class TrappedTest(BegunTest):
    """It has one test session with two traps. The last viewer of a panel gets both wrong."""

    def __init__(self, lab, script, columns, method="evp", kind="identical"):
        super().__init__(lab, script, columns, method)
        with lab.write() as db:
            db.scalar(
                select(Clip).filter_by(experiment_id=self.id, name=f"{BAD}.y4m")
            ).role = ClipRole.BAD
        traps = [{"kind": kind, "per_session": 2 if kind == "bad" else 1}]
        options = {"seed": 1, "accept_nearest_order": True, "traps": traps}
        script.put(f"{self.experiment}/plan", options | {"session_limit_s": 3600})

    def _vote(self, db, run, panel, drift):
        self._careless = panel[-1][2]
        self._traps = {slot.id for cell in run.session.cells if cell.trap for slot in cell.slots}
        super()._vote(db, run, panel, drift)

    def _score(self, slot, viewer_id, drift):
        if slot.id not in self._traps:
            return super()._score(slot, viewer_id, drift)
        scale, is_careless = self.method.scale, viewer_id == self._careless
        if any(clip.role == ClipRole.BAD for clip in slot.clips):
            is_low = (slot.clip.role == ClipRole.BAD) != is_careless
        elif slot.against:
            return scale.lowest if is_careless else 1
        elif slot.clip.condition == "reference" and self.method.scores_differences:
            return 80
        else:
            is_low = is_careless and slot.position == len(self.method.slots) - 1
        return scale.lowest if is_low else scale.highest

    def outcomes(self, **query):
        return {
            (row["site"] or "") + row["viewer"]: (
                *(row[f"traps_{outcome}"] for outcome in ("passed", "failed", "unanswered")),
                row["rejected"],
            )
            for row in self.results(**{"screen": "none"} | query)["viewers"]
        }


PASSED, FAILED = (2, 0, 0, False), (0, 2, 0, True)


@pytest.fixture
def test(installation, local, columns):
    test = TrappedTest(installation, local, columns)
    return test.sit(test.seat(3))


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        *(("evp", "identical"), ("evp", "reference"), ("acr", "bad"), ("dcr", "reference")),
        *(("dscqs", "identical"), ("ccr-4", "identical"), ("pc", "bad")),
    ],
)
def test_traps_reject_the_careless_and_are_in_no_score(installation, local, columns, method, kind):
    test = TrappedTest(installation, local, columns, method, kind)
    test.sit(test.seat(3))
    expected = {"v01": PASSED, "v02": PASSED, "v03": FAILED}
    assert test.outcomes(most_failed_traps=1) == expected
    assert test.outcomes(most_failed_traps=1, anonymise=True) == expected
    assert BAD not in {row["stimulus"] for row in test.results()["stimuli"]}
    votes = test.file("votes.csv", screen="none", most_failed_traps=1)
    rows = [*csv.DictReader(io.StringIO(votes.decode("utf-8-sig")))]
    assert sum(not row["left_out_because"] for row in rows) == len(test.votes)
    again = local.new(method=method)
    local.put(f"{again}/sites/Oslo/votes", votes)
    results = local.get(f"{again}/results", screen="none", most_failed_traps=1)
    assert [row["rejected"] for row in results["viewers"]] == [False, False, True]
    assert results["traps"] == test.results()["traps"]


def test_the_panel_size_study_of_comparisons_leaves_out_who_failed(installation, local, columns):
    test = TrappedTest(installation, local, columns, "ccr-4")
    study = test.sit(test.seat(11)).results(most_failed_traps=1)["scale_panel_sizes"]
    assert [row["viewers"] for row in study] == [9, 10]


def test_a_trap_without_its_scores_is_unanswered(test):
    with test.lab.write() as db:
        slots = select(Slot.id).join(Cell).where(Cell.role == CellRole.TRAP)
        db.execute(delete(Vote).where(Vote.viewer_id == test._careless, Vote.slot_id.in_(slots)))
    assert test.outcomes(most_failed_traps=0)["v03"] == (0, 0, 2, False)
    assert [row["pass_rate"] for row in test.results()["traps"]] == [1, 1]


def test_a_site_that_is_switched_out_and_a_withdrawn_stimulus_bring_no_trap(test):
    test.sit(test.seat(2, "Oslo"))
    assert [(row["passed"], row["failed"]) for row in test.results()["traps"]] == [(3, 2)] * 2
    test.patch("sites/Oslo", {"included": False})
    traps = test.results()["traps"]
    assert [(row["passed"], row["failed"]) for row in traps] == [(2, 1)] * 2
    name = next(row["trap"] for row in traps if row["kind"] == "identical").split()[0]
    source, condition = name.split("_", 1)
    test.post("stimuli/withdraw", {"source": source, "condition": condition, "reason": "Torn"})
    results = test.results()
    assert [row["trap"] for row in results["traps"]] == [BAD_TRAP]
    scored = sum((vote[1], *vote[3:5]) == ("", source, (condition,)) for vote in test.votes)
    assert results["withdrawn"][0]["votes_left_out"] == scored


def test_the_limit_is_kept_overruled_and_stated(test):
    assert "Traps reject nobody until" in " ".join(test.results()["warnings"])
    test.patch("choices", {"most_failed_traps": 1})
    assert test.logged("Analysis changed") == [
        "Screening: at most 1 failed trap, then pearson, r ≥ 0.75"
    ]
    assert test.outcomes()["v03"] == FAILED
    assert test.outcomes(most_failed_traps="none")["v03"] == (0, 2, 0, False)
    assert "the pearson rule sees only the other viewers" in notes_of(test.results())["Traps"]
    finding = next(row for row in test.get("conformance") if "screened" in row["requirement"])
    assert "Its limit on failed traps rejects 1 viewer." in finding["detail"]
    test.post("overrulings", {"viewer": "v03", "decision": "accept", "reason": "Wrong glasses"})
    assert test.outcomes()["v03"] == (0, 2, 0, False)
    refusal = test.script.refused(422, "GET", f"{test.experiment}/results", most_failed_traps="-1")
    assert "a whole number from 0" in refusal


def test_a_definition_sets_the_limit_until_the_operator_lifts_it(test):
    with test.lab.write() as db:
        experiment = experiments.get(db, test.id)
        experiment.method = replace(experiment.method, most_failed_traps=0)
    assert test.outcomes()["v03"] == FAILED
    browser = signed_in_browser_of(test.lab)
    page = ok(browser.get(f"{test.base}/results?most_failed_traps=none")).text
    assert "Now accepted: v03" in page
    assert "most_failed_traps=none" in page.partition("Keep this rule")[0][-300:]
    test.patch("choices", {"most_failed_traps": "none"})
    assert test.results()["most_failed_traps"] == "none"
    test.patch("choices", {"unset": ["screen"]})
    assert test.results()["most_failed_traps"] == 0


def test_the_answers_that_pass_can_be_changed_on_record(test):
    change = {"trap": BAD_TRAP, "lowest": 0, "highest": 10}
    test.post("trap-answers", change)
    assert test.outcomes(most_failed_traps=1)["v03"] == (1, 1, 0, False)
    assert b"answers that pass traps changed" in test.file("scores.csv")
    for query in ({}, {"anonymise": True}):
        assert "(it was from 0 to 4 until the operator" in str(test.results(**query)["traps"])
    assert "lie from 0 to 10" in test.refused(422, "POST", "trap-answers", change | {"highest": 11})
    assert "both" in test.refused(422, "POST", "trap-answers", change | {"highest": None})
    test.refused(404, "POST", "trap-answers", change | {"trap": "another"})
    form = {"trap": BAD_TRAP, "lowest": "", "highest": ""}
    ok(signed_in_browser_of(test.lab).post(f"{test.base}/results/trap-answers", data=form))
    assert test.outcomes(most_failed_traps=1)["v03"] == FAILED
    assert sorted(test.logged("Passing answers changed")) == [
        f"{BAD_TRAP}: from 0 to 10",
        f"{BAD_TRAP}: from 0 to 4, as at first",
    ]


def test_anonymised_results_name_no_traps_clip(test):
    document = json.loads(test.file("results.json", anonymise=True))
    assert [row["trap"][:6] for row in document["traps"]] == ["Trap 1", "Trap 2"]
    assert {vote["source"] for vote in document["votes"] if vote["role"] == "trap"} == {""}
    assert not names_in(texts_in(test.file("results.xlsx", anonymise=True)), ["hevcx", "vvenc"])


def test_only_a_page_with_traps_has_their_controls(test, local, columns):
    plain = BegunTest(test.lab, local, columns)
    plain.sit(plain.seat(2))
    browser = signed_in_browser_of(test.lab)
    assert "Reject if more than 1 failed" in ok(browser.get(f"{test.base}/results")).text
    assert "Traps" not in ok(browser.get(f"{plain.base}/results")).text


def test_another_sites_record_is_judged_by_the_plan(installation, local, columns):
    test = TrappedTest(installation, local, columns)
    test.sit(test.seat(1))
    test.post("sites/-/groups", {"new_order": True})
    panel = test.seat(2)
    with installation.write() as db:
        experiment = experiments.get(db, test.id)
        for session in plans.sessions(db, experiment, order=2)[1:]:
            test._vote(db, test._run(db, experiment.sites[0], session), panel, 0)
    with installation.read() as db:
        experiment = experiments.get(db, test.id)
        record = recording.record_of(db, experiment.sites[0], plans.sessions(db, experiment))
        blocks = essentials_by_block(db, experiment)
        # The coordinator has only the first order.
        judged = record_traps.judged(test.method, record, plans.sessions(db, experiment, order=1))
    assert sorted((vote.viewer, mark.passed) for vote, mark in judged) == [
        *[("v01", False)] * 2,
        *[("v02", True)] * 2,
        *[("v03", False)] * 2,
    ]
    assert len({vote.cell for vote, _ in judged}) > 2
    check_record(record, blocks, 1)
    for role, changes, cause in (
        (CellRole.TRAP, {"left_out": "", "role": CellRole.SCORED}, "its cell is not scored"),
        (CellRole.TRAP, {"left_out": ""}, "its cell is not scored"),
        (CellRole.TRAP, {"score": 11}, "off the scale"),
        (CellRole.SCORED, {"left_out": "trap", "role": CellRole.TRAP}, "its cell is no trap"),
    ):
        votes = [replace(vote, **changes) if vote.role == role else vote for vote in record.votes]
        with pytest.raises(InputError, match=cause):
            check_record(replace(record, votes=votes), blocks, 1)
