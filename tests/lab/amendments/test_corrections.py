"""Bitrates, systems and rate points of frozen clips change on record. The votes are simulated."""

import pytest

from tests.support.anonymity import names_in, texts_in
from tests.support.begun import BITRATES, SOURCES, notes_of
from tests.support.databases import on_both_databases


@on_both_databases
def test_the_released_route_takes_a_bitrate_and_nothing_else(voted):
    test = voted()
    before, clip, plan = test.results(), test.clip("Quay_vvenc_r1"), test.get("plan")
    assert test.patch(clip, {"bitrate_kbps": 900})["bitrate_kbps"] == 900
    test.patch(clip, {"bitrate_kbps": 950.5})
    assert "frozen" in test.refused(409, "PATCH", clip, {"bitrate_kbps": 1, "system": "av1"})
    after = test.results()
    assert test.get("plan")["sessions"] == plan["sessions"]
    assert after["corrected_labels"] == [
        {"stimulus": "Quay_vvenc_r1", "label": "bitrate_kbps", "old": 1000, "new": 950.5}
    ]
    assert after["warnings"][0].startswith("1 bitrate was changed after the test began.")
    assert notes_of(after)["Bitrate changed"] == (
        "After the test began: Quay_vvenc_r1 from 1000 kbit/s to 950.5 kbit/s."
    )
    assert test.logged("Bitrate corrected") == [
        "Quay vvenc_r1: from 1000 kbit/s to 900 kbit/s",
        "Quay vvenc_r1: from 900 kbit/s to 950.5 kbit/s",
    ]
    test.patch(clip, {"bitrate_kbps": 1000})
    assert test.results() == before


def test_a_clip_list_halves_the_bitrates_and_the_bd_rate_follows(voted):
    test = voted()
    before = test.results()["bd_rates"]
    rows = [
        f"{source},vvenc_{at},vvenc,{at},{rate / 2},{source}_vvenc_{at}.y4m"
        for source in SOURCES
        for at, rate in BITRATES.items()
    ]
    rows.append("Quay,hevcx_r1,hevcx,r1,,Quay_hevcx_r1.y4m")
    heading = "source,condition,system,rate_point,bitrate_kbps,file"
    remarks = test.post("clips/list", "\n".join([heading, *rows]))["remarks"]
    assert any("Quay_vvenc_r1.y4m" in text and "to 500 kbit/s" in text for text in remarks)
    after = test.results()
    assert len(after["corrected_labels"]) == 9
    assert [100 + row["percent"] for row in after["bd_rates"]] == pytest.approx(
        [(100 + row["percent"]) / 2 for row in before]
    )


def test_a_corrected_system_changes_what_is_compared(voted):
    test = voted()
    test.post("stimuli/withdraw", {"stimulus": "Quay_vvenc_r3", "reason": "Torn"})
    test.script.put(
        f"{test.experiment}/sites/Oslo/votes",
        "source,condition,viewer,score\nQuay,vvenc_r1,v01,4\n",
    )
    for name in ("Quay_vvenc_r1", "Quay_vvenc_r3"):
        test.post(f"{test.clip(name)}/correction", {"system": "acme", "rate_point": None})
    results = test.results(screen="none")
    (row,) = (row for row in results["stimuli"] if row["system"] == "acme")
    assert (row["stimulus"], row["rate_point"], row["n"]) == ("Quay_vvenc_r1", "", 16)
    assert "2 systems and 2 rate points were changed after" in results["warnings"][1]
    assert test.logged("System corrected")[0] == "Quay vvenc_r1: from “vvenc” to “acme”"
    hidden = [*texts_in(test.get("results/results.xlsx", anonymise=True))]
    assert names_in(hidden, ["acme", "vvenc", "were changed after"]) == {"were changed after"}


def test_what_is_refused(planned):
    test = planned()

    def refused(status, name, **labels):
        return test.refused(status, "POST", f"{test.clip(name)}/correction", labels)

    assert "is not frozen" in refused(409, "Quay_vvenc_r1", system="av1")
    test.sit(test.seat(1)).patch("display-names", {"systems": {"hevcx": "HEVC"}})
    assert "Quay_vvenc_r1.y4m: bitrate_kbps" in refused(422, "Quay_vvenc_r1", bitrate_kbps=-1)
    assert "A reference has no" in refused(422, "Quay_reference", system="av1")
    assert "display name of the system hevcx" in refused(422, "Quay_vvenc_r1", system="hevc")
    assert test.results()["corrected_labels"] == []


def test_a_new_plan_begins_without_the_corrections_of_the_last(planned):
    test = planned()
    sheet = "source,condition,viewer,score\nQuay,vvenc_r1,v01,4\n"
    test.script.put(f"{test.experiment}/sites/Oslo/votes", sheet)
    test.patch(test.clip("Quay_vvenc_r1"), {"bitrate_kbps": 900})
    assert len(test.results()["corrected_labels"]) == 1
    (sent,) = test.script.items(f"{test.experiment}/submissions")
    test.post(f"submissions/{sent['id']}/withdraw", None)
    test.patch(test.clip("Quay_vvenc_r1"), {"bitrate_kbps": 800})
    test.script.put(f"{test.experiment}/plan", {"seed": 1, "accept_nearest_order": True})
    assert test.sit(test.seat(1)).results()["corrected_labels"] == []


def test_the_notes_do_not_take_a_bitrate_from_a_file_that_gives_none(planned):
    test = planned()
    test.sit(test.seat(2))
    test.patch(test.clip("Harbour_vvenc_r1"), {"bitrate_kbps": None})
    assert [note["value"] for note in test.results()["notes"] if note["item"] == "Bitrates"] == [
        "For 17 stimuli, it is as stated in the clip's label or name.",
        "For 1 stimulus, none was stated, and the clip's file gives none.",
    ]
