"""What counts of repeated runs and faulty showings, here and in another lab's record."""

import pytest

from tests.support.api import Room, Script
from tests.support.clients import ok, sheets_of
from tests.support.databases import on_both_databases
from tests.support.server import Server
from tests.support.sittings import finding, logged, means, sit, tap, warnings

LATER = "a later run counts instead"


@pytest.fixture
def room(prepared):
    return Room(prepared.script, prepared.experiment, viewers=1)


def sit_with_a_faulty_repeat(room):
    """Give cell 5 a 1 on its faulty showing, and cell 6 a 2 on the last, which is faulty too."""
    room.start()
    room.display.play(4)
    room.display.play(1, hidden=True)
    tap(room, {5: 1})
    room.control("repeat", {"cell": 5})
    room.display.play(1, stalls=1)
    room.display.play()
    tap(room, {6: 2, 7: 3})
    room.control("close")


@on_both_databases
def test_a_repeat_with_no_answer_is_averaged_with_a_warning_until_one_is_chosen(room):
    script, experiment = room.script, room.experiment
    sit(room, {5: 2, 6: 1})
    sit(room, {5: 8, 7: 10})
    facts = "Run 2 (Session 1) repeats run 1 for 1 viewer. Where a viewer voted on the same clip "
    unanswered = "averaged, as nobody has chosen what counts. Choose on the Playback page."
    for choice, expected, words in (
        (None, [1, 5, 10], unanswered),
        ("new", [1, 8, 10], "the new vote counts, as the operator chose."),
        ("earlier", [1, 2, 10], "the earlier vote counts, as the operator chose."),
        ("both", [1, 5, 10], "the votes are averaged, as the operator chose."),
        (None, [1, 5, 10], unanswered),
    ):
        script.post(f"{room.path}/playback/2/repeat-choice", {"repeat_choice": choice})
        assert means(script, experiment) == expected
        (said,) = (line for line in warnings(script, experiment).splitlines() if facts in line)
        assert said.endswith(words)
    assert len(logged(room, "Choice on a repeated session")) == 3
    assert len(logged(room, "Choice on a repeated session withdrawn")) == 1


def test_every_form_of_the_results_says_what_counts(room, prepared):
    sit(room, {5: 2})
    sit(room, {5: 8}, repeat_choice="new")
    said = "the new vote counts, as the operator chose"
    book = prepared.workbook(screen="none")
    assert [row["left_out_because"] for row in book["Raw votes"]] == [LATER, None]
    assert said in str(book["Summary"])
    for page in ("results", "results/report.html"):
        assert said in prepared.text(page)
    assert said in warnings(room.script, room.experiment, anonymise=True)


def test_a_run_is_left_out_with_a_reason_that_stays_in_the_lab(room):
    script, experiment = room.script, room.experiment
    exclusion = f"{room.path}/playback/1/exclusion"
    sit_with_a_faulty_repeat(room)
    sit(room, {5: 9})
    assert "Give a reason" in script.refused(422, "POST", exclusion, {"leave_out": True})
    missing = f"{room.path}/playback/3/exclusion"
    assert "no run 3" in script.refused(404, "POST", missing, {"leave_out": False})
    script.post(exclusion, {"leave_out": True, "reason": "Ms Kowalska <b>sneezed</b>"})
    assert means(script, experiment) == [9]
    said = warnings(script, experiment)
    assert "Run 1 (Session 1) is left out: Ms Kowalska <b>sneezed</b>." in said
    assert ("faulty" in said, "repeats" in said) == (False, False)
    assert finding(room, "Every cell was played")[0] == "met"
    script.patch(experiment, {"shares_results": True})
    shared = warnings(Script(room.server, script.invite(experiment, "Oslo")), experiment)
    anonymous = str(sheets_of(script.get(f"{experiment}/results/results.xlsx", anonymise=True)))
    for text in (shared, anonymous):
        assert ("Run 1 (Session 1) is left out" in text, "Kowalska" in text) == (True, False)
    script.post(exclusion, {"leave_out": False})
    assert means(script, experiment) == [2, 3, 5]
    assert logged(room, "Run counted again") == ["Run counted again: Run 1 (Session 1)"]


def test_votes_on_a_faulty_showing_that_was_repeated_are_named_and_can_be_left_out(room):
    script, experiment = room.script, room.experiment
    sit_with_a_faulty_repeat(room)
    route = f"{room.path}/playback/1/presentations"
    facts = "1 vote cast on a faulty presentation, and not cast again after its repeat, is"
    assert f"{facts} counted: Run 1 (Session 1) cell 5." in warnings(script, experiment)
    for position in (0, 7, 99):
        script.refused(409, "POST", route, {"positions": [5, position], "leave_out": True})
    assert means(script, experiment) == [1, 2, 3]
    script.post(route, {"positions": [5], "leave_out": True})
    assert means(script, experiment) == [2, 3]
    assert f"{facts} left out: Run 1 (Session 1) cell 5." in warnings(script, experiment)
    room.control("reopen")
    tap(room, {5: 7})
    assert means(script, experiment) == [2, 3, 7]
    assert facts not in warnings(script, experiment)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("lab")) as running:
        yield Script.of(running)


@pytest.fixture
def east(prepared, lab):
    token = prepared.script.invite(prepared.experiment, "East")
    joined = lab.post("joined", {"address": prepared.server.url, "token": token})
    lab.settled(experiment := f"experiments/{joined['id']}")
    return Room(lab, experiment, viewers=1)


def package_of(east):
    return east.script.post(f"{east.experiment}/coordinator/package")


def test_the_coordinator_decides_and_a_newer_package_keeps_the_decisions(prepared, east):
    script, experiment = prepared.script, prepared.experiment
    receive, playback = f"{experiment}/site-packages", f"{experiment}/sites/East/playback"
    sit_with_a_faulty_repeat(east)
    sent = f"{experiment}/submissions/{script.post(receive, package_of(east))['id']}/votes"
    as_sent = script.get(sent)
    assert "Leave out its votes" in prepared.text("playback")
    script.post(f"{playback}/1/presentations", {"positions": [5, 6], "leave_out": True})
    assert (means(script, experiment), script.get(sent)) == ([3], as_sent)

    sit(east, {7: 9, 8: 10})
    script.post(receive, package_of(east))
    assert means(script, experiment) == [6, 10]
    assert "East, Run 2 (Session 1) repeats run 1" in warnings(script, experiment)
    script.post(f"{playback}/2/repeat-choice", {"repeat_choice": "earlier"})
    script.patch(f"{experiment}/sites/East", {"name": "Far East"})
    assert means(script, experiment) == [3, 10]

    # Another installation has runs of the same numbers, begun at other times.
    other = package_of(east)
    started = other["record"]["runs"][0]["started_utc"]
    for run in other["record"]["runs"]:
        run["started_utc"] = f"2020{run['started_utc'][4:]}"
    script.post(receive, other, replace=True)
    assert means(script, experiment) == [1, 2, 6, 10]
    stale = {"leave_out": True, "reason": "Noise", "started_utc": started}
    assert "now another run" in script.refused(409, "POST", f"{playback}/1/exclusion", stale)


def test_a_sites_decisions_travel_and_can_be_overruled(prepared, east):
    script, experiment = prepared.script, prepared.experiment
    receive, playback = f"{experiment}/site-packages", f"{experiment}/sites/East/playback"
    sit_with_a_faulty_repeat(east)
    sit(east, {7: 9}, repeat_choice="new")
    sit(east, {8: 0})
    on_paper = east.script.post(f"{east.path}/runs", {"session": 1, "shown_elsewhere": True})
    sheet = f"{east.path}/runs/{on_paper['id']}/sheets/{east.viewer_ids()[0]}"
    east.script.patch(sheet, {"scores": {"8B": 10}})
    own = f"{east.path}/playback"
    east.script.post(f"{own}/1/presentations", {"positions": [5], "leave_out": True})
    east.script.post(f"{own}/3/exclusion", {"leave_out": True, "reason": "Noise"})
    package = package_of(east)
    script.post(receive, package)
    assert means(script, experiment) == means(east.script, east.experiment) == [2, 9, 10]
    assert "East, Run 3 (Session 1) is left out: Noise." in warnings(script, experiment)
    ok(prepared.get("playback"))

    script.post(f"{playback}/3/exclusion", {"leave_out": False})
    script.post(f"{playback}/2/repeat-choice", {"repeat_choice": "earlier"})
    script.post(f"{playback}/1/presentations", {"positions": [5], "leave_out": False})
    assert means(script, experiment) == [0, 1, 2, 3, 10]
    script.post(f"{playback}/2/repeat-choice", {"repeat_choice": None})
    assert means(script, experiment) == [0, 1, 2, 9, 10]

    # A vote that a decision could bring back is checked like one that counts.
    next(vote for vote in package["record"]["votes"] if vote["run"] == 3)["score"] = 11
    assert "off the scale" in script.refused(422, "POST", receive, package)
