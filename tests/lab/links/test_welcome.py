"""Consent, questions and checks before any cell is dealt, and erasure afterwards."""

import io
import re

import numpy as np
import openpyxl
import pytest
from PIL import Image
from sqlalchemy import select

from app.db.tables import METADATA
from app.errors import InputError
from app.lab.links import delivery_job
from app.lab.links.welcome_records import checks_of
from app.media import sight_pictures
from app.media.progress import quietly
from app.protocol.links.checks import OptionalCheck
from app.protocol.links.questionnaire import read_questions
from app.protocol.links.settings import Sizing
from tests.support.clients import ok
from tests.support.sight import colours_around, gap_in

WINDOW = {"width": 1920, "height": 1080, "pixel_ratio": 1, "full_screen": True}
QUESTIONS = read_questions("<b>Glasses?</b> [yes | no] *\nAge [number 18-99]\nNotes")


def delivered(linked, settings=None, **options):
    url = linked.link({"device_check": True} | (settings or {}), **options)
    delivery_job.prepare_experiment(linked.lab, linked.clips.id, quietly)
    return url


@pytest.fixture(scope="module")
def own(linked):
    return linked.another()


def welcome(viewer, screen="1920x1080"):
    return ok(viewer.http.get(f"{viewer.address}/welcome?screen={screen}")).json()


def test_the_text_that_was_read_is_the_one_on_record(own):
    url = own.link({"questions": QUESTIONS, "contact": "lab@example.org"})
    browser = own.browser()
    page = ok(browser.get(url)).text
    assert "your answers to some questions" in page
    assert "eyesight" not in page
    assert browser.post(url, data={"shown": "another text"}).headers["location"].startswith(url)
    assert own.stations(url) == []

    viewer = own.viewer(url)
    with own.changing(viewer) as (_, station):
        assert "Quote it to lab@example.org" in station.consent.text
        assert all(line in page for line in station.consent.text.splitlines())
        reference = station.reference
    page = ok(viewer.http.get(viewer.address)).text
    assert reference in page
    assert "&lt;b&gt;Glasses?" in page
    assert "&lt;i&gt;Ours" in ok(browser.get(own.link({"consent_text": "<i>Ours"}))).text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"checks": (OptionalCheck.ACUITY,)}, "needs the size check"),
        ({"must_pass_sight": True}, "only if the acuity or the colour check is on"),
        ({"consent_text": "a\x00"}, "control character"),
    ],
)
def test_settings_that_cannot_work_are_refused(own, settings, cause):
    with pytest.raises(InputError, match=cause):
        own.link(settings)


def test_no_cell_is_dealt_until_the_questions_are_answered_and_the_device_is_checked(own):
    viewer = own.viewer(delivered(own, {"questions": QUESTIONS}))
    assert viewer.advance()["run"] is None
    faults = viewer.prepare("answers", answers=["", "17", ""])["faults"]
    assert faults == {"0": "answer_missing", "1": "answer_out_of_range"}
    assert viewer.prepare("answers", answers=["no", "", ""])["step"] == "device"
    assert viewer.advance()["run"] is None
    assert viewer.check_device()["step"] is None
    assert viewer.advance()["run"]


def test_each_failure_has_its_reason_and_can_be_tried_again(own):
    viewer = own.viewer(delivered(own, {"sizing": Sizing.PIXEL_FOR_PIXEL}))
    demands = welcome(viewer)["demands"]
    (sample,) = demands["samples"]
    width, height = sample["width"], sample["height"]
    tries = {
        "upright": {"window": WINDOW | {"width": height, "height": width}},
        "screen": {"window": WINDOW | {"width": width - 1, "height": height}},
        "decoder": {"samples": [{"interruption": "not played"}]},
        "drops": {"samples": [{"frames_shown": 21, "frames_dropped": 3}]},
        "speed": {"probe_bytes": demands["bytes_a_second"], "probe_ms": 7000},
    }
    for failure, report in tries.items():
        assert viewer.check_device(**report)["failure"] == failure
        state = viewer.advance()
        assert (state["stage"], state["run"]) == ("failed check", None)
    passed = viewer.check_device(
        window=WINDOW | {"width": width, "height": height},
        probe_bytes=demands["bytes_a_second"],
        probe_ms=2000,
    )
    assert (passed["step"], passed["wait_s"]) == (None, pytest.approx(20, rel=0.01))
    with own.changing(viewer) as (_, station):
        assert (station.failure, checks_of(station).failures) == (None, (*tries,))


def test_one_who_failed_holds_no_place_and_takes_none_from_another(own):
    url = delivered(own, most_viewers=1)
    first = own.viewer(url)
    first.check_device(samples=[])
    second = own.viewer(url)
    assert first.check_device()["obstacle"] == "full"
    assert second.advance()["run"]
    assert first.advance()["run"] is None


def test_a_worker_whose_phone_failed_may_try_another_and_is_still_one_viewer(own):
    url = delivered(own, {"id_parameter": "PID"}) + "?PID=W1"
    first = own.viewer(url)
    first.check_device(samples=[])
    ok(own.browser().get(url))
    second = own.viewer(url)
    assert second.address == first.address
    assert second.advance()["run"]
    assert own.browser().post(url).status_code == 409


def test_another_screen_or_browser_is_checked_again(own):
    (url,) = delivered(own, personal=["Ann"])
    laptop = own.viewer(url)
    run = laptop.advance()["run"]
    assert [welcome(laptop, size)["step"] for size in ("1920x1080", "800x600")] == [None, "device"]
    phone = own.viewer(url)
    assert welcome(phone)["step"] == "device"
    assert phone.check_device(samples=[])["failure"] == "decoder"
    assert laptop.check_device()["step"] is None
    assert laptop.advance()["run"] == run


def test_sight_is_judged_by_the_server_and_may_end_the_test(own):
    settings = {"checks": (*OptionalCheck,), "must_pass_sight": True}
    viewer = own.viewer(delivered(own, settings))
    viewer.check_device()
    # At 10 pixels a millimetre, the picture is 108 mm high: three times that is about 30 cm.
    told = viewer.prepare("size", window=WINDOW | {"width": 4000}, card_pixels=539.8)
    assert (told["step"], told["distance_cm"]) == ("acuity", 30)
    rings = [ok(viewer.http.get(url)).content for url in told["pictures"]]
    # A gap of 1.5 arcmin is 1.3 pixels there, so it is drawn as 2, in a ring of 10.
    assert (np.asarray(Image.open(io.BytesIO(rings[0]))) < 128).any(0).sum() == 10
    told = viewer.prepare("sight/acuity", tries=0, seen=[*map(gap_in, rings)])
    assert told["step"] == "colour"

    for _ in range(2):
        told = viewer.prepare("sight/colour", tries=0, seen=8 * ["up"])
        assert (told["step"], told["tries"]) == ("colour", 1)
    told = viewer.prepare("sight/colour", tries=1, seen=8 * [None])
    assert (told["step"], told["failure"]) == ("ended", "colour")
    assert viewer.check_device("800x600")["step"] == "ended"
    assert viewer.advance()["stage"] == "failed check"
    with own.changing(viewer) as (_, station):
        assert checks_of(station).acuity.gap_arcmin == pytest.approx(2.29, abs=0.01)


def test_a_sight_check_that_need_not_be_passed_is_only_recorded(own):
    viewer = own.viewer(own.link({"checks": (OptionalCheck.COLOUR,)}))
    assert viewer.prepare("sight/colour", tries=0, seen=[])["step"] is None
    assert viewer.advance()["run"]
    with own.changing(viewer) as (_, station):
        assert (station.failure, checks_of(station).colour.passed) == (None, False)


@pytest.mark.parametrize(("number", "dichromat"), [(0, "protanope"), (1, "deuteranope")])
def test_a_plate_hides_its_ring_from_a_simulated_dichromat(number, dichromat):
    plate = sight_pictures.plate("seed", number, 1)

    def contrast(eye):
        return np.ptp(
            [(red - blue) / green for red, green, blue in colours_around(plate, eye).values()]
        )

    assert gap_in(plate) == "down"
    assert contrast(dichromat) < contrast("normal") / 20


def test_erasure_leaves_the_votes_and_nothing_else_of_the_person(linked):
    own, formula = linked.another(), '=HYPERLINK("kept-as-text")'
    url = own.link({"questions": QUESTIONS, "id_parameter": "PID"})
    viewers = [own.viewer(f"{url}?PID={worker}") for worker in ("Worker-A7Q2", "Worker-B")]
    for viewer, note in zip(viewers, (formula, "another’s note"), strict=True):
        viewer.prepare("answers", answers=["yes", "41", note])
    code, _ = (viewer.finish(lambda *_: [4])["completion_code"] for viewer in viewers)
    reference = re.search(r"<b>(\w{4}-\w{4})</b>", viewers[0].http.get(viewers[0].address).text)[1]
    script, path = own.script, own.experiment

    def cells():
        book = script.get(f"{path}/results/results.xlsx", screen="none")
        sheets = openpyxl.load_workbook(io.BytesIO(book))
        return {(c.value, c.data_type) for sheet in sheets for row in sheet.rows for c in row}

    def search(quoted):
        return script.post(f"{path}/erasures/search", {"quoted": quoted})["items"]

    assert {(formula, "s"), (41, "n")} <= cells()
    scores = script.get(f"{path}/results", screen="none")["stimuli"]
    (found,) = search("worker-a7q2")
    assert search(code.lower()) == search(f" {reference.replace('-', '')}") == [found]
    assert "the completion code, so pay them first" in found["losses"]
    script.refused(404, "POST", f"{linked.experiment}/erasures/{found['station_id']}")

    for _ in range(2):
        assert script.post(f"{path}/erasures/{found['station_id']}")["erased_at"]
    with own.lab.read() as db:
        stored = repr([db.execute(select(table)).all() for table in METADATA.tables.values()])
    exported = repr(cells())
    for erased in ("A7Q2", "kept-as-text", code, reference):
        assert erased not in stored + exported
    assert "Worker-B" in stored
    assert "another’s note" in exported
    assert stored.count("details erased") == 1
    assert script.get(f"{path}/results", screen="none")["stimuli"] == scores
    assert viewers[0].http.get(f"{viewers[0].address}/state").status_code == 401
