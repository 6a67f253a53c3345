"""A withdrawn stimulus keeps its votes, and leaves the results. The votes are simulated."""

import csv
import io

import pytest

from tests.support.anonymity import names_in, texts_in
from tests.support.begun import BITRATES, SOURCES, notes_of
from tests.support.clients import sheets_of
from tests.support.databases import on_both_databases

WRONG = {"source": "Harbour", "condition": "vvenc_r2"}
SHEET = "source,condition,system,resolution,viewer,score\n" + "".join(
    f"Park,{system}_low,{system},{size},v{seat},{score + seat}\n"
    for system, size, score in (("x", "720p", 2), ("x", "1080p", 4), ("y", "720p", 6))
    for seat in (1, 2)
)


def withdraw(test, reason="Wrong file", **labels):
    test.post("stimuli/withdraw", labels | {"reason": reason})


def raw_votes(test):
    return [*csv.DictReader(io.StringIO(test.get("results/votes.csv").decode("utf-8-sig")))]


@on_both_databases
def test_the_results_are_those_of_the_same_votes_without_it(planned, script):
    test = planned()
    test.sit(test.seat(8)).sit(test.seat(8, "Oslo"))
    before, votes = test.results(), raw_votes(test)
    withdraw(test, **WRONG)
    after = test.results()

    rows = ["source,condition,system,rate_point,bitrate_kbps,site,viewer,score"]
    labels = {(row["source"], row["condition"]): row for row in before["stimuli"]}
    for _, site, viewer, source, (condition,), score in sorted(test.votes, key=lambda v: v[3:5]):
        if (source, condition) != (*WRONG.values(),):
            known = [labels[source, condition][label] for label in rows[0].split(",")[:5]]
            rows.append(",".join(map(str, [*known, site or "Here", viewer, score])))
    other = script.new()
    script.post(f"{other}/votes", "\n".join(rows))
    expected = script.get(f"{other}/results")
    for name in ("mos", "ci95", "n"):
        assert [row[name] for row in after["stimuli"]] == pytest.approx(
            [row[name] for row in expected["stimuli"]]
        )
    for name in ("pearson", "stimuli_rated"):
        assert [row[name] for row in after["viewers"]] == pytest.approx(
            [row[name] for row in expected["viewers"]]
        )
    assert [row["p"] for row in after["systems"]] == pytest.approx(
        [row["p"] for row in expected["systems"]]
    )
    assert after["warnings"][0] == (
        "1 stimulus is withdrawn, and the votes on it are left out: Harbour_vvenc_r2. "
        "Reason: Wrong file."
    )
    assert notes_of(after)["Withdrawn"] == "Harbour_vvenc_r2: Wrong file"
    marked = [vote for vote in raw_votes(test) if vote["left_out_because"] == "stimulus withdrawn"]
    assert len(raw_votes(test)) == len(votes)
    assert {(vote["stimulus"], vote["scored"].lower()) for vote in marked} == {
        ("Harbour_vvenc_r2", "no")
    }
    assert {vote["site"] for vote in marked} == {"", "Oslo"}
    assert len(marked) == after["withdrawn"][0]["votes_left_out"] == 16

    test.post("stimuli/restore", WRONG)
    assert test.results() == before
    assert test.logged("Stimuli withdrawn") == ["Harbour_vvenc_r2: Wrong file"]
    assert test.logged("Stimuli brought back") == ["Harbour_vvenc_r2"]


def test_every_document_says_so_and_the_anonymised_ones_hide_the_reason(voted):
    test = voted()
    withdraw(test, "<b>Acme</b> asked", source="Quay")
    for file in ("report.html", "results.xlsx", "results.json", "contribution.docx"):
        wanted = ["Acme", "6 stimuli are withdrawn"]
        assert names_in([*texts_in(test.file(file))], wanted) == {*wanted}, file
        hidden = [*texts_in(test.file(file, anonymise=True))]
        assert names_in(hidden, [*wanted, "vvenc", "hevcx"]) == {wanted[1]}, file
    assert b"<b>Acme" not in test.get("results/report.html")
    assert b"6 stimuli withdrawn" in test.get("results/scores.csv")
    rows = sheets_of(test.get("results/results.xlsx"))["Withdrawn"]
    assert [(row["source"], row["votes_left_out"]) for row in rows] == [("Quay", 15)] * 6


def test_the_plan_stays_and_its_smallest_difference_grows(voted):
    test = voted()
    before = test.get("plan")
    withdraw(test, source="Quay")
    after = test.get("plan")
    assert after["sessions"] == before["sessions"]
    assert after["smallest_difference"] != before["smallest_difference"]
    withdraw(test, system="vvenc")
    assert len(test.results()["stimuli"]) == 6


@pytest.mark.parametrize("method", ["ccr", "pc"])
def test_a_comparison_loses_the_pairs_that_it_is_in(voted, method):
    test = voted(method)
    before, findings = test.results(screen="none"), test.get("conformance", screen="none")
    withdraw(test, **WRONG)
    after = test.results(screen="none")
    cast = [vote for vote in test.votes if vote[3] == "Harbour" and "vvenc_r2" in vote[4]]
    assert after["withdrawn"][0]["votes_left_out"] == len(cast) > 0
    assert [(pair["source"], pair["judged"], pair["mean"]) for pair in after["pairs"]] == [
        (pair["source"], pair["judged"], pair["mean"])
        for pair in before["pairs"]
        if pair["source"] != "Harbour" or "vvenc_r2" not in (pair["judged"], pair["against"])
    ]
    assert "the votes on pairs with it are left out" in after["warnings"][0]
    assert test.get("conformance", screen="none") == findings


def test_a_stimulus_whose_only_partner_is_withdrawn_is_named(voted):
    test = voted("pc")
    met = {other for vote in test.votes if "hevcx_r1" in vote[4] for other in vote[4]}
    for condition in met - {"hevcx_r1"}:
        withdraw(test, source="Quay", condition=condition)
    results = test.results(screen="none")
    assert "Quay_hevcx_r1" not in [row["stimulus"] for row in results["stimuli"]]
    (warning,) = (text for text in results["warnings"] if "compared only with withdrawn" in text)
    assert "Quay_hevcx_r1" in warning
    assert test.results(screen="none", anonymise=True)["pairs"]


def test_without_its_reference_a_source_has_no_dmos(voted):
    test = voted("acr-hr")
    withdraw(test, source="Quay", condition="reference")
    results = test.results()
    assert {row["source"] for row in results["stimuli"] if row["dmos"] is None} == {"Quay"}
    withdraw(test, condition="reference")
    results = test.results()
    assert results["reference"] is None
    assert "Every reference is withdrawn, so there is no DMOS." in results["warnings"]
    assert test.results(anonymise=True)["stimuli"]


def test_a_withdrawn_reference_of_any_name_leaves_the_method_and_the_mos(script):
    experiment = script.new(method="acr-hr", reference="master")
    script.post(f"{experiment}/votes", "source,condition,viewer,score\nP,low,v1,2\nP,master,v1,4")

    def figures():
        results = script.get(f"{experiment}/results")
        (low,) = (row for row in results["stimuli"] if row["condition"] == "low")
        return results["method"], results["reference"], low["mos"], low["dmos"]

    assert figures() == ("acr-hr", "master", 2, 3)
    script.post(f"{experiment}/stimuli/withdraw", {"condition": "master", "reason": "Wrong file"})
    assert figures() == ("acr-hr", None, 2, None)


def test_another_system_stands_in_for_a_withdrawn_anchor(planned):
    test = planned()
    panel = test.seat(3)
    test.sit(panel).extend().sit(panel, 2)
    withdraw(test, system="hevcx")
    assert (
        "“hevcx” would be the anchor, but it is withdrawn. “vvenc” is the anchor in its place."
    ) in test.results()["warnings"]
    test.post("stimuli/restore", {"system": "hevcx"})
    test.patch("choices", {"anchor": "zlate"})
    withdraw(test, system="zlate")
    assert any("The kept anchor, “zlate”" in text for text in test.results()["warnings"])
    test.post("stimuli/restore", {"system": "zlate"})
    assert test.results()["verdicts"][0]["anchor"] == "zlate"


def test_what_is_refused(planned):
    test = planned()

    def refused(status, **body):
        return test.refused(status, "POST", "stimuli/withdraw", {"reason": "Why"} | body)

    assert "has not begun" in refused(409, **WRONG)
    test.sit(test.seat(1))
    assert "Give a reason" in refused(422, **WRONG, reason=" ")
    assert "Name a stimulus" in refused(422)
    assert "the source “Quay” and the system “av1”" in refused(404, source="Quay", system="av1")
    withdraw(test, system="vvenc")
    assert "would leave nothing" in refused(409, system="hevcx")


def test_imported_stimuli_that_differ_only_in_resolution_are_withdrawn_apart(script):
    study = script.new()
    script.post(f"{study}/votes", SHEET)
    (small,) = (row for row in script.items(f"{study}/stimuli") if "720p" in row["stimulus"])
    script.post(f"{study}/stimuli/withdraw", {"stimulus": small["stimulus"], "reason": "Scaler"})
    assert [row["mos"] for row in script.get(f"{study}/results")["stimuli"]] == [5.5, 7.5]

    script.post(f"{study}/votes", SHEET.replace("Park", "Lake"))
    results = script.get(f"{study}/results")
    assert len(results["stimuli"]) == 3
    assert any(f"as the withdrawn {small['stimulus']}." in text for text in results["warnings"])
    script.post(f"{study}/stimuli/restore", {"stimulus": small["stimulus"]})
    assert not any("withdrawn" in text for text in script.get(f"{study}/results")["warnings"])


@pytest.mark.parametrize("method", ["evp", "ccr"])
def test_an_extension_does_not_show_them_again(planned, method):
    test = planned(method)
    test.sit(test.seat(1))
    withdraw(test, source="Quay", system="hevcx")
    withdraw(test, **WRONG)
    shown = {1: set(), 2: set()}
    for session in test.extend().get("plan")["sessions"]:
        shown[session["block"]] |= {
            (cell["source"], name) for cell in session["cells"] for name in cell["conditions"]
        }
    assert shown[1] - shown[2] - {(source, "reference") for source in SOURCES} == {
        ("Harbour", "vvenc_r2"),
        *(("Quay", f"hevcx_{at}") for at in BITRATES),
    }
    assert {("Harbour", "zlate_r2"), ("Quay", "zlate_r1")} <= shown[2]
