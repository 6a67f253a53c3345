"""Evidence, exclusions, late and paper votes, conformance and the log."""

import re

import pytest

from tests.support.clients import NAME, Tablet, ok, text_of, vote
from tests.support.databases import on_both_databases

pytestmark = on_both_databases

GOOD_ROOM = {
    **dict.fromkeys(
        ("professional", "same_picture", "experts", "calibrated", "quiet", "no_light_on_screen"),
        "yes",
    ),
    "diagonal_in": "55",
    "width_px": "1920",
    "height_px": "1080",
    "distance_m": "2,1",
    "ambient_lux": "5",
}


@pytest.fixture
def tablet(prepared):
    return Tablet(prepared)


def scores(experiment):
    return sorted(
        float(row["mos"]) for row in experiment.table("scores.csv", screen="none") if row["mos"]
    )


def logged(experiment, action):
    return [
        (row["operator"], row["detail"])
        for row in experiment.workbook()["Log"]
        if row["action"] == action
    ]


def verdicts(experiment):
    return {
        row["requirement"]: (row["verdict"], row["detail"])
        for row in experiment.workbook()["Conformance"]
    }


def test_a_fault_is_flagged_while_the_cell_plays_and_a_clean_repeat_clears_it(
    prepared, display, tablet
):
    run = prepared.start()
    ok(display.report("playing", 1, serial=2, evidence={"stalls": 1, "stalled_ms": 1300}))
    ok(display.report("playing", 0, serial=1, evidence={}))
    assert (
        "Cell 1 was not shown faithfully: stalled once, for 1.3 s. It is not scored. Show cell 1"
        in prepared.text("run")
    )
    ok(prepared.control("repeat", cell=1))
    ok(
        display.report(
            "ended", serial=3, evidence={"stalls": 1, "stalled_ms": 1300, "frames_shown": 200}
        )
    )
    display.play(1, frames_dropped=2)
    assert "faithfully" not in prepared.text("run")
    tablet.send(vote(run, 1, 0, 5))
    first, second = prepared.workbook()["Presentations"]
    assert (first["cell"], first["stalls"], first["frames_shown"], first["faults"]) == (
        1,
        1,
        200,
        "stalled once, for 1.3 s",
    )
    assert first["started_utc"] <= first["ended_utc"] <= second["started_utc"]
    assert (second["cell"], second["frames_dropped"], second["faults"]) == (1, 2, None)


def offered(page, field):
    """Return the ids that a page's forms would send in a field."""
    return [int(value) for value in re.findall(rf'name="{field}" value="(\d+)"', page.text)]


def late_votes_on_offer(experiment):
    """Return the ids of the undecided late votes, and check that the console offers just those."""
    ids = [late["id"] for late in experiment.script.items(f"{experiment.path}/late-votes")]
    assert offered(experiment.get("run"), "vote") == ids
    return ids


def test_votes_on_a_faulty_presentation_can_be_left_out_and_the_results_say_so(
    prepared, display, tablet
):
    run = prepared.start()
    display.play(4)
    display.play(1, left_full_screen=True, dropped_before_vote=3)
    display.play()
    tablet.send(vote(run, 5, 0, 1), vote(run, 6, 0, 9))
    assert "1 faulty presentation are counted: Run 1 (Session 1) cell 5" in prepared.text("results")
    (playback,) = prepared.script.items(f"{prepared.experiment}/playback")
    (faulty,) = (shown["id"] for shown in playback["run"]["presentations"] if shown["faults"])
    assert offered(prepared.get("playback"), "presentation") == [faulty]
    assert (
        prepared.post("playback/exclusions", presentation=faulty + 1, leave_out="yes").status_code
        == 409
    )

    ok(prepared.post("playback/exclusions", presentation=faulty, leave_out="yes"))
    assert scores(prepared) == [9]
    book = prepared.workbook(screen="none")
    assert [row["left_out_because"] for row in book["Raw votes"]] == ["faulty presentation", None]
    assert any(
        "are left out: Run 1 (Session 1) cell 5" in str(row["value"]) for row in book["Summary"]
    )
    assert logged(prepared, "Votes left out") == [
        (NAME, "Run 1 (Session 1), cell 5: 3 frames dropped, not in full screen.")
    ]
    ok(prepared.post("playback/exclusions", presentation=faulty, leave_out="no"))
    assert scores(prepared) == [1, 9]


def test_a_display_that_starts_again_resumes_at_the_interrupted_cell(prepared, display):
    prepared.start()
    display.play(2)
    third, stale = display.state["playing"]["url"], display.player
    ok(display.report("playing", 2))
    display.restart()
    assert "Cell 3 was cut short" in prepared.text("run")
    ok(prepared.control("resume"))
    assert display.state["playing"]["url"] == third
    assert display.report("ended", player=stale).status_code == 409


def test_late_votes_count_once_accepted_and_only_those_that_were_shown(prepared, display, tablet):
    run = prepared.start()
    display.play()
    overtaken, newer = vote(run, 5, 0, 1), vote(run, 5, 0, 2)
    tablet.send(newer)
    ok(prepared.control("close"))
    assert tablet.send(overtaken, vote(run, 6, 0, 6), newer) == ["late", "late", "saved"]
    assert "2 votes from v01 arrived after Run 1 (Session 1) was closed" in prepared.text("run")
    assert "2 late votes" in prepared.text("results")
    first_two = late_votes_on_offer(prepared)
    tablet.send(vote(run, 7, 0, 7))
    assert scores(prepared) == [2]
    ok(prepared.post("run/late-votes", vote=first_two, accept="yes"))
    assert scores(prepared) == [2, 6]
    ok(prepared.post("run/late-votes", vote=late_votes_on_offer(prepared), accept="no"))
    assert (scores(prepared), "arrived after" in prepared.text("run")) == ([2, 6], False)
    assert logged(prepared, "Late votes accepted") == [
        (NAME, "v01, Run 1 (Session 1), cells 5, 6.")
    ]


def test_a_swapped_tablet_has_the_same_seat_and_the_old_one_cannot_overrule_it(
    prepared, display, tablet
):
    run = prepared.start()
    display.play()
    tablet.send(vote(run, 5, 0, 1))
    spare = Tablet(prepared, prepared.code_for_viewer(prepared.viewer_ids()[0]))
    assert [each["score"] for each in spare.state["run"]["votes"]] == [1]
    spare.send(vote(run, 6, 0, 8))
    # The old tablet comes back, with a clock that runs ahead, and delivers what it had queued.
    assert tablet.send(vote(run, 6, 0, 3), vote(run, 7, 0, 4)) == ["saved"] * 2
    assert tablet.state["current"] is False
    assert scores(prepared) == [1, 4, 8]
    assert {row["viewer"] for row in prepared.table("votes.csv")} == {"v01"}


def test_a_paper_sheet_is_all_or_nothing_logged_and_harmless_to_save_twice(
    prepared, display, tablet
):
    run = prepared.start()
    display.play(7)
    tablet.send(vote(run, 5, 0, 1), vote(run, 5, 1, 2), vote(run, 6, 0, 3))
    route = f"run/{run}/sheets/{prepared.viewer_ids()[0]}"
    sheet = {"5.0": "0", "5.1": "", "6.0": "", "7.1": "10"}
    sheet["was"] = '{"5.0": "1", "5.1": "2", "7.0": "", "7.1": "", "8.0": ""}'
    assert prepared.post(route, **sheet).status_code == 409
    ok(prepared.control("close"))
    refused = text_of(prepared.post(route, **sheet, **{"7.0": "11", "8.0": "5"}))
    assert "Vote 7A: “11” is not a score from 0 to 10" in refused
    assert "Vote 8A: that clip was not shown" in refused
    assert scores(prepared) == [1, 2, 3]
    for _ in range(2):
        ok(prepared.post(route, **sheet))
    assert scores(prepared) == [0, 3, 10]
    assert [row["origin"] for row in prepared.table("votes.csv")].count("paper") == 3
    assert logged(prepared, "Votes typed in") == [
        (NAME, "v01, Run 1 (Session 1). 5A: 1 → 0; 5B: 2 → empty; 7B: empty → 10")
    ]


def test_changes_of_plan_are_logged(prepared):
    ok(prepared.post("plan", seed=42, check_cells=2))
    clip = prepared.labels()["ladder/Harbour_vvenc_r1.mp4"]["id"]
    labels = {"source": "Harbour", "condition": "vvenc_r1", "expected": "3"}
    ok(prepared.post("clips/labels", **{f"{clip}.{name}": text for name, text in labels.items()}))
    assert re.search(
        rf"{NAME} Plan discarded Labels were changed\..*"
        rf"{NAME} Plan made seed: 42; check_cells: 2.*Plan made seed: 1",
        prepared.text("log"),
    )


def test_conformance_of_a_well_run_test(prepared, display):
    ok(prepared.post("room/conditions", **GOOD_ROOM))
    panel = [Tablet(prepared) for _ in range(9)]
    for session in (0, 1):
        run = prepared.start(session)
        display.play()
        for each in panel:
            each.send(
                *(vote(run, cell, slot, cell + slot) for cell in range(1, 9) for slot in (0, 1))
            )
        ok(prepared.control("close"))
    found = verdicts(prepared)
    unmet = {
        requirement: detail for requirement, (verdict, detail) in found.items() if verdict != "met"
    }
    assert list(unmet) == [
        "The cell: source, A, B and the vote, in 36.5 s",
        "Intervals and tests need 15 viewers",
    ]
    cell = unmet["The cell: source, A, B and the vote, in 36.5 s"]
    assert "Each of “Harbour”, “Orchard” plays for 0.48 s" in cell
    assert "19 met, 2 deviated, 0 not recorded" in prepared.text("conformance")


def test_conformance_follows_what_happened_and_not_what_is_claimed_later(prepared, display, tablet):
    assert "1 met, 1 deviated, 19 not recorded" in prepared.text("conformance")
    ok(prepared.post("room/conditions", diagonal_in="21", width_px="3840", height_px="2160"))
    run = prepared.start()
    display.play(4)
    ok(display.report("playing", 1))
    ok(prepared.control("repeat", cell=5))
    display.play(1)
    display.play(1, hidden=True)
    tablet.send(vote(run, 5, 0, 5))
    ok(prepared.control("close"))
    ok(prepared.post("room/conditions", diagonal_in="65", quiet="yes"))
    found = verdicts(prepared)
    assert found["At least 22 in"] == ("deviated", "21 in")
    assert found["A quiet room"][0] == "met"
    assert (
        "recorded only after the start" in found["Pooled runs had the same viewing conditions"][1]
    )
    assert found["Calibrated with a meter"][0] == "not recorded"
    for requirement, how in (
        (
            "The panel at its native resolution, the picture on mid-grey",
            "1920×1080 on a 3840×2160 panel",
        ),
        ("Every cell was played faithfully", "cell 5 (the window was hidden)"),
        ("No source is shown twice running", "cell 5 after cell 5"),
        ("Training of five or six cells comes first", "no full training"),
        ("At least 9 viewers", "has 0"),
    ):
        assert (found[requirement][0], how in found[requirement][1]) == ("deviated", True)


@pytest.mark.parametrize(
    ("field", "typed", "label"),
    [
        ("diagonal_in", "big", "Diagonal"),
        ("seats", "2.5", "Number of seats"),
        ("ambient_lux", "-1", "Ambient light"),
        ("quiet", "maybe", "room is quiet"),
    ],
)
def test_a_bad_reading_is_named_and_the_other_fields_are_saved(experiment, field, typed, label):
    ok(experiment.post("room/conditions", **GOOD_ROOM))
    refused = experiment.post("room/conditions", **GOOD_ROOM | {field: typed, "meter": "CS-200"})
    assert (refused.status_code, label in refused.text) == (422, True)
    page = experiment.text("room/conditions")
    assert ("2.18 m or closer" in page, "CS-200" in page) == (True, True)
