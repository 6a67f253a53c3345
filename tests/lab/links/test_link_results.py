"""Viewers by link in the results, in Conformance and in the exports."""

import csv
import io
import zipfile

import openpyxl
import pytest
from sqlalchemy import event, select

from app.db.link_models import Station
from app.documents.results import report, workbook
from app.lab.core import child_process
from app.lab.planning import rendering
from app.media.progress import quietly
from tests.support.clients import ok, vote
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.crowds import add_crowd
from tests.support.local_lab import InProcessScript, browser_of, open_lab, signed_in_browser_of
from tests.support.stations import RemoteViewer

LAPTOP = {"width": 1440, "height": 900, "pixel_ratio": 1, "full_screen": True}
PHONE = {"width": 720, "height": 360, "pixel_ratio": 2, "full_screen": False}
WORKER, ANSWER = "worker-A7Q2", "=Colourist at Acme"


class LinkTest:
    """Four stimuli. Each viewer gives one score throughout, so every MOS can be worked out."""

    def __init__(self, lab, originals, method="acr", **plan):
        self.lab, self.clips = lab, Clips(lab, InProcessScript(lab), originals, method)
        self.script, self.path = self.clips.script, self.clips.experiment
        self.script.put(f"{self.path}/plan", {"seed": 1, "accept_nearest_order": True} | plan)
        self.script.patch(f"{self.path}/choices", {"screen": "none"})
        rendering.render_experiment(lab, self.clips.id, quietly)

    def link(self, **settings):
        return self.script.post(f"{self.path}/links", {"delivery": "lossless"} | settings)

    def view(self, link, *scores, query="", leaves_after=None, interrupted=False, **evidence):
        viewer = RemoteViewer(browser_of(self.lab), f"/watch/{link['url'].split('/')[-1]}{query}")
        while run := viewer.advance()["run"]:
            place = run["id"], run["cells"][0]["number"]
            if run["kind"] == "test" and leaves_after is not None and place[1] > leaves_after:
                return
            if interrupted:
                viewer.watch(*place, seen_whole=False, stalls=1, screen=PHONE)
            viewer.watch(*place, **{"screen": LAPTOP, "scale": 1} | evidence)
            viewer.vote(*place, *scores)

    def results(self, **query):
        return self.script.get(f"{self.path}/results", **query)

    def file(self, name, **query):
        return self.script.get(f"{self.path}/results/{name}", **query)

    def votes(self, **query):
        return [*csv.DictReader(io.StringIO(self.file("votes.csv", **query).decode("utf-8-sig")))]

    def findings(self):
        found = self.script.get(f"{self.path}/conformance")
        return {one["requirement"]: (one["verdict"], one["detail"]) for one in found}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("originals"), *TWO_SYSTEMS)


@pytest.fixture(scope="module", autouse=True)
def in_this_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(child_process, "run", lambda work, *_, **__: work())
        yield


@pytest.fixture(scope="module")
def test(tmp_path_factory, originals):
    """v01 is interrupted in every cell, v02 drops frames, and v03 leaves after one scored cell."""
    with open_lab(tmp_path_factory.mktemp("lab")) as lab:
        test = LinkTest(lab, originals)
        exact, fitted = test.link(sizing="pixel for pixel", id_parameter="id"), test.link()
        test.view(exact, 5, query=f"?id={WORKER}", interrupted=True)
        test.view(fitted, 2, screen=PHONE, scale=0.5, dropped_from_clips=3)
        test.view(fitted, 2, leaves_after=5)
        with lab.write() as db:
            first = db.scalars(select(Station).order_by(Station.id)).first()
            first.answers = {"Your trade?": ANSWER}
            first.checks = {"colour": {"right": 3, "shown": 6, "passed": False, "tries": 1}}
        test.operator = signed_in_browser_of(lab)
        yield test


def mos_of(results):
    return sorted((row["n"], row["mos"]) for row in results["stimuli"])


def text_of(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist() if "xml" in name)


def test_each_vote_has_the_showing_that_was_seen_whole(test):
    columns = "viewer", "sizing", "screen", "picture_scale", "frames_dropped", "stalls"
    scored = [row for row in test.votes() if row["scored"] == "yes"]
    assert {(*map(row.get, columns), row["shown_faithfully"]) for row in scored} == {
        ("v01", "pixel for pixel", "1440×900", "1", "0", "0", "yes"),
        ("v02", "fitted", "720×360", "0.5", "3", "0", "no"),
        ("v03", "fitted", "1440×900", "1", "0", "0", "yes"),
    }


def test_results_say_who_counts_and_how_they_were_shown(test):
    results = test.results()
    assert mos_of(results) == [(2, 3.5), (2, 3.5), (2, 3.5), (3, 3)]
    assert [warning for warning in results["warnings"] if "link" in warning] == [
        "1 viewer by link has not finished, so these figures may change. Their votes so far count.",
        "The links differ in sizing (fitted and pixel for pixel), and their votes are pooled.",
        "4 votes of 1 viewer by link were not shown faithfully, and are counted.",
    ]
    assert not [warning for warning in results["warnings"] if "run" in warning.lower()]
    notes = {note["item"]: note["value"] for note in results["notes"]}
    assert notes["Viewers by link"] == (
        "3 viewers voted on scored cells, and 2 finished. "
        "The votes of the 1 who did not finish count too."
    )
    assert notes["Delivery"] == (
        "For 2 viewers: sent as “lossless”, and shown fitted to the screen. "
        "For 1 viewer: sent as “lossless”, and shown pixel for pixel."
    )
    assert "from 720×360 to 1440×900" in notes["Conditions by link"]
    assert notes["Showings by link"].startswith("Of 9 votes on scored cells, 5 rested")


def test_unfaithful_votes_can_be_left_out_and_counted_again(test):
    without, before = [(1, 5), (1, 5), (1, 5), (2, 3.5)], mos_of(test.results())
    assert mos_of(test.results(unfaithful_votes="left_out")) == without
    page = ok(test.operator.get(f"/{test.path}/results?unfaithful_votes=left_out")).text
    assert "Votes that were not shown faithfully are left out." in page
    assert "choices?unfaithful_votes=left_out" in page
    test.script.patch(f"{test.path}/choices", {"unfaithful_votes": "left_out"})
    try:
        assert mos_of(test.results()) == mos_of(test.results(anonymise=True)) == without
        assert mos_of(test.results(unfaithful_votes="counted")) == before
        votes = [row for row in test.votes() if row["left_out_because"] == "not shown faithfully"]
        assert [row["viewer"] for row in votes] == ["v02"] * 4
        assert votes[0]["screening"].endswith("without votes not shown faithfully")
        for name in ("report.html", "contribution.docx"):
            assert "left out, as the operator chose" in text_of(test.file(name))
    finally:
        test.script.patch(f"{test.path}/choices", {"unset": ["unfaithful_votes"]})
    assert mos_of(test.results()) == before
    log = ok(test.operator.get(f"/{test.path}/log")).text
    assert "Votes not shown faithfully left out" in log
    assert "Votes not shown faithfully counted" in log


def test_one_viewer_can_be_rejected_but_no_single_showing_left_out(test):
    overruling = {"viewer": "v02", "site": "By link", "reason": "On a bus"}
    test.script.post(f"{test.path}/overrulings", overruling | {"decision": "reject"})
    scores = mos_of(test.results())
    test.script.post(f"{test.path}/overrulings", overruling | {"decision": "rule"})
    assert scores == [(1, 5), (1, 5), (1, 5), (2, 3.5)]
    shown = test.script.items(f"{test.path}/playback")[0]["run"]["presentations"][0]
    exclusion = {"presentations": [shown["id"]], "leave_out": True}
    refusal = test.script.refused(409, "POST", f"{test.path}/playback/exclusions", exclusion)
    assert "reject their viewer" in refusal


@pytest.mark.parametrize("anonymised", [False, True])
def test_no_export_has_an_outside_id_and_no_anonymised_one_an_answer(test, anonymised):
    for name in ("results.xlsx", "votes.csv", "results.json"):
        content = test.file(name, anonymise=anonymised)
        text = str(content) if isinstance(content, dict) else text_of(content)
        found = [part for part in ("720×360", WORKER, ANSWER) if part in text]
        has_answers = name == "results.xlsx" and not anonymised
        assert found == ["720×360", *[ANSWER] * has_answers]


def test_the_workbook_and_playback_count_viewers_and_show_no_room(test):
    book = openpyxl.load_workbook(io.BytesIO(test.file("results.xlsx")))
    assert "Room" not in book
    heading, *rows = book["Viewers by link"].values
    viewers = [dict(zip(heading, row, strict=True)) for row in rows]
    assert [(row["scored_votes"], row["not_shown_faithfully"]) for row in viewers] == [
        (4, 0),
        (4, 4),
        (1, 0),
    ]
    assert viewers[0]["self-reported: “Your trade?”"] == ANSWER
    assert viewers[0]["self-reported: colour check"] == "failed, 3 of 6"
    assert viewers[0]["interrupted"] == viewers[0]["seen_whole"] > 8
    page = ok(test.operator.get(f"/{test.path}/playback")).text
    assert page.index(">v02<") < page.index(">v01<") < page.index(">v03<")
    assert "Nothing has been shown yet" not in page
    assert "Host lab" not in ok(test.operator.get(f"/{test.path}/by-site")).text


def test_lists_that_are_too_long_say_where_the_rest_is(test, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_VOTES_BY_LINK", 10)
    monkeypatch.setattr(report, "MOST_VIEWERS_LISTED", 2)
    book = openpyxl.load_workbook(io.BytesIO(test.file("results.xlsx")))
    assert "Raw votes" not in book
    assert dict(book["Summary"].values)["Raw votes"].endswith("votes.csv has them.")
    page = ok(test.operator.get(f"/{test.path}/results")).text
    assert "These are 2 of the 3 viewers" in page
    assert '<th scope="row">v03' not in page


def test_conformance_claims_nothing_of_a_room_that_nobody_sat_in(test):
    test.script.put(f"{test.path}/sites/-/room/conditions", {"ambient_lux": 5})
    findings = test.findings()
    verdict, detail = findings["Room light, in lux: at most 20"]
    assert (verdict, "self-reported" in detail) == ("not recorded", True)
    assert findings["Every cell was played faithfully"] == (
        "deviated",
        "By link, 4 votes were not shown faithfully, and are counted.",
    )
    assert findings["Training of five or six cells comes first"][0] == "met"
    assert findings["Pooled runs had the same viewing conditions"][0] == "deviated"


def test_a_trap_that_was_not_shown_faithfully_is_not_judged(tmp_path, originals):
    with open_lab(tmp_path) as lab:
        test = LinkTest(lab, originals, "evp", traps=[{"kind": "identical", "per_session": 1}])
        link = test.link()
        test.view(link, 7, 7, interrupted=True)
        test.view(link, 0, 10, stalls=1)

        def outcomes(**query):
            votes = test.votes(**query)
            return [(row["viewer"], row["trap_outcome"]) for row in votes if row["trap_outcome"]]

        assert outcomes() == [("v01", "passed"), ("v02", "failed")]
        assert outcomes(unfaithful_votes="left_out") == [("v01", "passed")]


def test_differences_are_taken_within_a_viewers_own_cell_and_read_back(tmp_path, originals):
    with open_lab(tmp_path) as lab:
        test = LinkTest(lab, originals, "dscqs")
        link = test.link()
        test.view(link, 80, 50, interrupted=True)
        test.view(link, 60, 50, dropped_from_clips=1)
        differences = {
            (row["viewer"], abs(float(row["difference"])))
            for row in test.votes(unfaithful_votes="left_out")
            if row["difference"]
        }
        assert differences == {("v01", 30)}
        copy = test.script.new(method="dscqs")
        test.script.post(f"{copy}/votes", test.file("votes.csv"))
        assert mos_of(test.script.get(f"{copy}/results", screen="none")) == mos_of(test.results())


def test_a_room_that_is_pooled_with_viewers_by_link_is_judged_apart(timed_room):
    room, tablet = timed_room, timed_room.tablet()
    room.script.put(f"{room.path}/room/conditions", {"experts": True})
    run = room.begin(1)
    room.show()
    ok(tablet.http.post(f"{tablet.seat}/votes", json=[vote(run, 5, 0, 7)]))
    room.close()
    link = room.script.post(f"{room.experiment}/links", {"delivery": "lossless"})
    add_crowd(room.lab, link["id"], 3, cells_each=2)
    found = room.script.get(f"{room.experiment}/conformance")
    findings = {one["requirement"]: (one["verdict"], one["detail"]) for one in found}
    verdict, detail = findings["The viewers are experts"]
    assert (verdict, detail.startswith("In the room: met. By link,")) == ("not recorded", True)
    verdict, detail = findings["Pooled runs had the same viewing conditions"]
    assert (verdict, "A room is pooled with 3 viewers by link" in detail) == ("deviated", True)
    results = room.test.results(screen="none")
    assert [site["site"] for site in results["sites"]] == ["", "By link"]
    assert any("from a room are pooled with votes by link" in one for one in results["warnings"])


def test_a_crowd_takes_no_more_queries_or_words_than_a_few(tmp_path, originals):
    with open_lab(tmp_path) as lab:
        test, costs = LinkTest(lab, originals), []
        link, statements = test.link()["id"], []
        reader = lab.database.backend.reader
        event.listen(reader, "before_cursor_execute", lambda *call: statements.append(call[2]))
        for count in (20, 200):
            add_crowd(lab, link, count, cells_each=3)
            statements.clear()
            words = str([test.findings(), test.results()["notes"]]).split()
            costs.append((len(statements), len(words)))
    assert costs[1][0] <= costs[0][0]
    assert costs[1][1] < 1.1 * costs[0][1]
