"""The methods on a running server: repeating, pacing, wording, paper and pooling."""

import html

import pytest

from app.lab.room import pacing
from tests.support.api import Room, Script
from tests.support.clients import vote
from tests.support.databases import on_both_databases
from tests.support.in_process import apply_rule
from tests.support.panels import QUALITY
from tests.support.server import Server, wait_for
from tests.support.video import decode, same_frames


@pytest.fixture
def script(server):
    return Script.of(server)


def first_session(script, experiment):
    return script.get(f"{experiment}/plan")["sessions"][1]["cells"]


def test_a_repeat_encodes_no_clip_and_outlives_its_original(tmp_path, ladder):
    with Server(tmp_path) as server:
        script = Script.of(server)
        original = script.new()
        for file in ladder.iterdir():
            script.post(f"{original}/clips/upload", file.read_bytes(), name=file.name)
        script.settled(original)
        script.plan(original)

        def moving_parts():
            return {
                (path, path.stat().st_mtime_ns)
                for path in server.data.glob("media/parts/*.mp4")
                if not same_frames(*([each] for each in decode(path)[:2]))
            }

        before = moving_parts()
        copies = [
            f"experiments/{script.post(f'{original}/repeat', {'method': method})['id']}"
            for method in ("acr-hr", "dsis")
        ]
        script.call("DELETE", original)
        for copy in copies:
            script.settled(copy)
            script.plan(copy)
        assert (len(before), moving_parts()) == (10, before)
        assert [script.get(copy)["name"] for copy in copies] == ["Trial (ACR-HR)", "Trial (DCR)"]
        assert len(script.items(f"{copies[0]}/clips")) == 10
        assert "Choose from" in script.refused(422, "POST", f"{copies[0]}/repeat", {"method": "x"})


def test_the_length_is_told_before_a_plan_is_made(script, ladder):
    experiment = script.new(method="pc")
    script.post(f"{experiment}/clips/picked", {"paths": [str(ladder)]})
    script.settled(experiment)
    # Two clips of 12 frames at 25 fps, two slates of 2 s, and 5 s to vote.
    for against, scored, training in ((None, 12, 6), ("anchor", 4, 5), ("reference", 8, 6)):
        told = script.post(f"{experiment}/plan/estimate", {"against": against})
        assert told["scored_cells"] == scored
        assert told["duration_s"] == pytest.approx((scored + 4 + training) * 9.96)
    assert script.raw("GET", f"{experiment}/plan").status_code == 409


@on_both_databases
def test_a_self_paced_run_waits_for_the_last_viewer(script, ladder):
    experiment = script.planned(ladder, "acr", self_paced=True)
    room = Room(script, experiment, viewers=0)
    run = room.start()

    def showing():
        return room.run_state()["cell"]

    def showing_after_pacing():
        apply_rule(pacing.resume_where_all_have_voted, room)
        return showing()

    room.display.play(1)
    assert showing_after_pacing() is None
    # Those who join now never saw the first cell, so the run does not wait for their votes on it.
    room.seat(None, None)
    assert wait_for(lambda: room.display.state and showing()) == 2
    room.display.play(1)
    assert room.tablets[0].send(vote(run, 2, 0, 4)) == ["saved"]
    assert (showing_after_pacing(), room.tablets[1].state["run"]["state"]) == (None, "waiting")
    room.tablets[1].send(vote(run, 2, 0, 2))
    # The server applies the same rule by itself.
    assert wait_for(lambda: room.display.state and showing()) == 3

    room.display.play(1)
    room.control("pause")
    for tablet in room.tablets:
        tablet.send(vote(run, 3, 0, 3))
    assert showing_after_pacing() is None
    room.control("resume")
    room.display.play(1)
    room.control("resume")
    assert showing() == 5
    room.control("close")
    assert any("Self-paced" in each for each in script.get(f"{experiment}/plan")["deviations"])


def test_wording_reaches_tablets_sheets_and_slates_as_text(script, ladder, tmp_path):
    experiment = script.planned(ladder, "dcr")
    plan = script.get(f"{experiment}/plan")

    def frames():
        cell = tmp_path / "cell.mp4"
        address = first_session(script, experiment)[0]["address"]
        cell.write_bytes(script.get(f"{experiment}/plan/cells/{address}"))
        return decode(cell)

    before = frames()
    texts = {"grade.5": "<b>Άψογο</b>", "slate.vote": "Ψήφος '%{n}' {number}"}
    script.put(f"{experiment}/wording", {"language": "ru", "texts": texts})
    assert script.settled(experiment)["render"][0] == "done"
    after = frames()
    assert same_frames(before[:-125], after[:-125])
    assert not same_frames(before[-1:], after[-1:])
    assert script.get(f"{experiment}/plan")["fingerprint"] == plan["fingerprint"]

    room = Room(script, experiment, viewers=1)
    tablet = room.tablets[0]
    for page in (
        tablet.http.get(tablet.seat).text,
        script.get(f"{experiment}/plan/score-sheets").decode(),
    ):
        assert html.escape(texts["grade.5"]) in page
        assert 'lang="ru"' in page
    room.start()
    assert "still open" in script.refused(409, "PUT", f"{experiment}/wording", {"language": "pl"})
    room.control("close")
    script.put(f"{experiment}/wording", {"language": "pl"})
    notes = {each["item"]: each["value"] for each in script.get(f"{experiment}/results")["notes"]}
    assert notes["Wording at Host lab, run 1"].startswith("Русский, with edits to grade.5")

    sheet = "source,condition,viewer,score\nHarbour,vvenc_r1,v1,4\n"
    other = script.new(method="acr")
    script.put(f"{other}/sites/West/votes", sheet)
    export = script.get(f"{other}/results/votes.csv")
    assert "method acr" in script.refused(422, "PUT", f"{experiment}/sites/West/votes", export)


@pytest.mark.parametrize(
    ("method", "showings", "page"), [("pc", 1, 2), ("evp", 2, 2), ("evp", 1, 1), ("dcr", 1, 1)]
)
def test_a_tablet_has_turned_before_the_next_stimulus_is_seen(
    script, ladder, method, showings, page
):
    room = Room(script, script.planned(ladder, method, showings=showings), viewers=1)
    room.start()
    room.display.play(1)
    room.display.report("playing", cues_passed=0)
    state = room.tablets[0].state["run"]
    assert (state["cell"], state["opened"].get("2", 0)) == (page, 0)
    room.control("close")


@pytest.mark.parametrize(("method", "off_scale"), [("acr", 0), ("ccr", 4), ("pc", 0)])
def test_a_score_that_the_method_lacks_is_refused_from_tablet_and_paper(
    script, ladder, method, off_scale
):
    room = Room(script, script.planned(ladder, method), viewers=1)
    run = room.start()
    room.display.play()
    sent = vote(run, 5, 0, off_scale), vote(run, 5, 1, 1), vote(run, 5, 0, 1)
    assert room.tablets[0].send(*sent) == ["refused", "refused", "saved"]
    room.control("close")
    sheet = f"{room.path}/runs/{run}/sheets/{script.items(f'{room.path}/viewers')[0]['id']}"
    assert "Vote 6" in script.refused(422, "PATCH", sheet, {"scores": {"6": off_scale}})
    script.patch(sheet, {"scores": {"6": 1}})
    assert {k: v for k, v in script.get(sheet)["scores"].items() if v} == {"5": 1, "6": 1}


def test_a_formal_test_is_held_against_its_own_limits_and_p910s_room(script, ladder):
    experiment = script.planned(ladder, "acr", gap_s=1, repetitions=2)
    room = {"peak_cd": 250, "black_cd": 0.1, "ambient_lux": 15}
    script.put(f"{experiment}/sites/-/room/conditions", room)
    findings = {each["requirement"]: each for each in script.get(f"{experiment}/conformance")}

    def about(words):
        (found,) = (each for name, each in findings.items() if words in name)
        return found

    assert [
        about(each)["verdict"] for each in ("100 to 200", "at most 20", "4 scenes", "15 viewers")
    ] == ["deviated", "met", "deviated", "not recorded"]
    assert "1 s instead of 2 s" in about("2 s of grey")["detail"]
    assert "comes 2 times" in about("2 s of grey")["detail"]
    assert about("30 minutes")
    assert not any("expert" in name for name in findings)


def compare(room, grade_of):
    """Simulated viewers of session 1. Returns (source, viewer, first, second, score), if scored."""
    run, cast = room.start(), []
    room.display.play()
    for at, tablet in enumerate(room.tablets, 1):
        for cell in first_session(room.script, room.experiment):
            first, second = cell["conditions"]
            score = grade_of(QUALITY[second] - QUALITY[first], at)
            assert tablet.send(vote(run, cell["number"], 0, score)) == ["saved"]
            if cell["role"] == "scored":
                cast.append((cell["source"], f"v{at:02}", first, second, score))
    room.control("close")
    return cast


@pytest.fixture(scope="module")
def other_lab(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("lab")) as running:
        yield Script.of(running)


@pytest.mark.parametrize(
    ("method", "grade_of"),
    [
        ("ccr", lambda lead, viewer: max(-3, min(3, lead + viewer - 1))),
        ("pc", lambda lead, viewer: 1 if lead + 2 * viewer > 2.5 else -1),
    ],
)
def test_comparisons_pool_from_a_room_a_package_and_a_sheet(
    script, other_lab, ladder, method, grade_of
):
    experiment = script.planned(ladder, method, gap_s=1)
    script.put(f"{experiment}/wording", {"language": "pl"})
    script.post(f"{experiment}/sites", {"name": "East"})
    package = script.post(f"{experiment}/sites/East/test-package")
    joined = f"experiments/{other_lab.post('joined/package', package)['id']}"
    other_lab.settled(joined)
    script.settled(experiment)
    assert other_lab.get(f"{joined}/wording")["language"] == "pl"
    cast = {
        "Host": compare(Room(script, experiment), grade_of),
        "East": compare(Room(other_lab, joined, viewers=3), grade_of),
    }
    script.post(f"{experiment}/site-packages", other_lab.post(f"{joined}/coordinator/package"))
    cast["West"] = cast["Host"]

    def sheet(*sites):
        rows = [",".join(map(str, (site, *row))) for site in sites for row in cast[site]]
        return "\n".join(["site,source,viewer,first,second,score", *rows])

    script.put(f"{experiment}/sites/West/votes", sheet("West"))
    together = script.new(method=method)
    script.post(f"{together}/votes", sheet(*cast))
    pooled, expected = (script.get(f"{each}/results") for each in (experiment, together))

    def values(results):
        return {(r["source"], r["condition"]): r["scale_value"] for r in results["stimuli"]}

    assert values(pooled) == pytest.approx(values(expected))
    assert values(pooled)["Harbour", "vvenc_r2"] > 0 > values(pooled)["Harbour", "anchor_r1"]
    assert {row["n"] for row in pooled["pairs"]} == {7}
    assert sorted(site["viewers"] for site in pooled["sites"]) == [2, 2, 3]
