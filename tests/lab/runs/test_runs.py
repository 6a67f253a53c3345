import re

from tests.support.clients import Display, Tablet, ok, text_of, vote
from tests.support.databases import on_both_databases

pytestmark = on_both_databases


def on_screen(experiment):
    return experiment.text("run").split("Session 1: ")[1].split(" of ")[0].split(" Viewers")[0]


def test_a_run_needs_a_display(prepared):
    refused = prepared.post("run", session=prepared.session_ids()[1])
    assert (refused.status_code, "No display is connected" in refused.text) == (409, True)


def test_pause_waits_for_the_cell_and_resume_goes_on(prepared, display):
    prepared.start()
    ok(prepared.control("pause"))
    assert on_screen(prepared) == "cell 1"
    display.play()
    assert on_screen(prepared) == "paused before cell 2"
    ok(prepared.control("resume"))
    assert on_screen(prepared) == "cell 2"
    display.play()
    assert on_screen(prepared) == "all cells shown"


def test_a_repeat_comes_next_and_the_run_goes_on_where_it_was(prepared, display):
    prepared.start()
    first = display.state["playing"]["url"]
    display.play(2)
    assert prepared.control("repeat", cell=7).status_code == 409
    for _ in range(2):
        ok(prepared.control("repeat", cell=1))
    display.play(1)
    assert (on_screen(prepared), display.state["playing"]["url"]) == ("cell 1", first)
    display.play(1)
    assert on_screen(prepared) == "cell 4"
    display.play()
    ok(prepared.control("repeat", cell=2))
    display.play(1)
    assert on_screen(prepared) == "all cells shown"


def test_a_report_that_comes_twice_or_late_skips_no_cell(prepared, display):
    prepared.start()
    presentation = display.state["presentation"]
    for state in ("ended", "ended", "playing", "interrupted"):
        ok(display.report(state, presentation=presentation))
    assert on_screen(prepared) == "cell 2"


def test_votes_are_stored_once_and_the_last_tap_stands_whatever_arrives_last(prepared, display):
    tablet, run = Tablet(prepared), prepared.start()
    display.play()
    first, second = vote(run, 5, 0, 9), vote(run, 5, 0, 0)
    assert tablet.send(second, second, first) + tablet.send(first) == ["saved"] * 4
    rows = prepared.table("votes.csv", screen="none")
    assert [(row["score"], row["left_out_because"]) for row in rows] == [
        ("9", "corrected later"),
        ("0", ""),
    ]
    assert [(each["cell"], each["score"]) for each in tablet.state["run"]["votes"]] == [(5, 0)]


def test_a_bad_vote_is_refused_and_the_others_in_its_batch_are_saved(prepared, display):
    tablet, run = Tablet(prepared), prepared.start()
    good = vote(run, 1, 1, 10)
    bad = [
        vote(run, 1, 0, 11),
        vote(run, 1, 0, -1),
        vote(run, 9, 0, 5),
        vote(run, 1, 2, 5),
        vote(run + 1, 1, 0, 5),
    ]
    assert tablet.send(*bad, good, good | {"score": 3}) == [*["refused"] * 5, "saved", "refused"]
    assert len(prepared.table("votes.csv")) == 1


def test_votes_on_unshown_cells_and_after_the_close_are_kept_but_not_counted(prepared, display):
    tablet, run = Tablet(prepared), prepared.start()
    display.play(5)
    tablet.send(vote(run, 4, 0, 1), vote(run, 5, 0, 2), vote(run, 8, 0, 3))
    ok(prepared.control("close"))
    assert tablet.send(vote(run, 5, 0, 4)) == ["late"]
    assert {
        row["score"]: row["left_out_because"] for row in prepared.table("votes.csv", screen="none")
    } == {
        "1": "stabilisation",
        "2": "",
        "3": "clip not shown",
        "4": "arrived after the run was closed",
    }
    scores = prepared.table("scores.csv", screen="none")
    assert [float(row["mos"]) for row in scores if row["mos"]] == [2]


def test_the_console_shows_who_has_voted_and_not_what(prepared, display):
    tablet, run = Tablet(prepared), prepared.start()
    display.play(1)
    grids = []
    for score in (3, 8):
        tablet.send(vote(run, 1, 0, score))
        grids.append(re.findall(r"<td.*?</td>", prepared.get("run").text))
    assert 'aria-label="partly"' in grids[0][0]
    assert grids[0] == grids[1]


def test_a_viewer_keeps_one_identity_across_sessions(prepared, display):
    tablet = Tablet(prepared)
    for session in (0, 1):
        run = prepared.start(session)
        display.play()
        tablet.send(vote(run, 5, 0, 6))
        ok(prepared.control("close"))
    rows = prepared.table("votes.csv")
    assert [(row["viewer"], row["session"]) for row in rows] == [
        ("v01", "Training"),
        ("v01", "Session 1"),
    ]


def test_a_further_group_has_another_order_and_its_votes_meet_the_right_stimuli(prepared, display):
    worth = {"anchor_r1": 1, "vvenc_r1": 3, "anchor_r2": 7, "vvenc_r2": 10}
    seen = []
    for group in (1, 2):
        tablet, run = Tablet(prepared), prepared.start()
        display.play()
        tablet.send(vote(run, 1, 0, 5))
        cells = [
            row
            for row in prepared.workbook()["Plan"]
            if (row["order"], row["session"]) == (group, "Session 1")
        ]
        tablet.send(
            *(
                vote(run, row["cell"], slot, worth[row[name]])
                for row in cells
                for slot, name in enumerate("AB")
            )
        )
        seen.append([(row["source"], row["A"]) for row in cells])
        old_code = prepared.code("join")
        ok(prepared.control("close"))
        ok(prepared.post("room/groups", new_order="true"))
        prepared.rendered()
        assert tablet.state["current"] is False
        assert "wrong, or has expired" in text_of(
            tablet.http.post("/join", data={"code": old_code})
        )
    assert seen[0] != seen[1]
    scores = prepared.table("scores.csv")
    assert [(row["n"], float(row["mos"])) for row in scores] == [
        ("2", worth[row["condition"]]) for row in scores
    ]
    assert len(scores) == 8


def test_names_stay_text_in_pages_charts_sheets_and_headers(experiment, ladder):
    hostile = '=1+1<img src=x>$\\frac$ "漢字"'
    ok(experiment.post("name", name=f"{hostile}\r\nX-Injected: 1"))
    ok(experiment.post("clips/picked", path=str(ladder)))
    ok(experiment.relabel("ladder/Harbour_vvenc_r1.mp4", condition=hostile, system=hostile))
    experiment.checked()
    ok(experiment.post("plan"))
    display, tablet = Display(experiment.rendered()), Tablet(experiment)
    run = experiment.start()
    display.play()
    tablet.send(*(vote(run, cell, slot, cell + slot) for cell in range(5, 9) for slot in (0, 1)))
    for path in ("clips", "plan", "results", "results/mos.svg"):
        response = ok(experiment.get(path))
        assert "<img src=x>" not in response.text
        assert "&lt;img src=x&gt;$\\frac$" in response.text
    assert "x-injected" not in response.headers
    assert f"'{hostile}" in [row["condition"] for row in experiment.table("scores.csv")]
    assert hostile in [row["condition"] for row in experiment.workbook()["Scores"]]
