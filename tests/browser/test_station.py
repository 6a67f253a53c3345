"""Viewers go from a link to a completion code, and vote on what the pixels show."""

import re
from collections import defaultdict
from statistics import mean

import pytest
from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.clients import sheets_of
from tests.support.server import Server
from tests.support.station_page import (
    LAPTOP,
    PHONE,
    STIMULI,
    ViewerAtPage,
    make_link,
    make_marked_clips,
    planned,
)

NAMES = re.compile("dunes|forest|hevc|vvc|secret plan", re.IGNORECASE)


@pytest.fixture(scope="module")
def marked(clip_root):
    return make_marked_clips(clip_root / "marked-for-links")


def sit(viewer, script, experiment, answer, tally):
    """Vote to the end. `answer(stimuli, count)` votes, and returns the scores that it gave."""
    sessions = script.get(f"{experiment}/plan")["sessions"]
    roles = [cell["role"] for session in sessions for cell in session["cells"]]
    for count, role in enumerate(roles):
        assert viewer.next_ballot()
        stimuli = [seen for seen in viewer.clips_seen() if seen[1] != "reference"]
        for stimulus, score in zip(stimuli, answer(stimuli, count), strict=True):
            if role == "scored":
                tally[stimulus].append(score)
    assert not viewer.next_ballot()


def workbook_of(script, experiment, tally):
    book = sheets_of(script.get(f"{experiment}/results/results.xlsx", screen="none"))
    assert len(tally) == 4
    assert {
        (row["source"], row["condition"]): (row["n"], row["mos"]) for row in book["Scores"]
    } == {
        stimulus: (len(scores), pytest.approx(mean(scores))) for stimulus, scores in tally.items()
    }
    return book


def test_acr_on_a_phone_and_a_laptop_with_a_rest_and_a_way_back(room, server, marked):
    script, tally = Script.of(server), defaultdict(list)
    experiment = planned(script, marked, "acr", vote_s=1, session_limit_s=10)
    script.patch(experiment, {"name": "Secret plan"})
    link = make_link(server, experiment, {"completion_url": "https://crowd.example/done?at=1"})
    codes, sent = set(), []
    for lean, device in enumerate((PHONE, LAPTOP)):
        viewer = ViewerAtPage(room, link, **device)
        viewer.page.on("response", lambda answer: sent.append(f"{answer.url} {answer.headers}"))

        def answer(stimuli, count, viewer=viewer, lean=lean):
            score = 1 + (STIMULI.index(stimuli[0]) + lean * count) % 5
            assert not NAMES.search(viewer.page.content())
            viewer.choose(score % 5 + 1)
            viewer.vote(score)
            return [score]

        sit(viewer, script, experiment, answer, tally)
        assert {"The training is over", "Time for a rest"} <= {*viewer.headings}
        codes.add(viewer.code())
        way_back = viewer.page.get_by_role("link", name="Return to crowd.example")
        expect(way_back).to_have_attribute("href", "https://crowd.example/done?at=1")
        viewer.page.goto(link)
        assert viewer.code() in codes

    assert len(codes) == 2
    assert not NAMES.search(" ".join(sent))
    votes = workbook_of(script, experiment, tally)["Raw votes"]
    # The clips are 64×48, and fill the phone's width and the laptop's height.
    assert {(row["screen"], round(row["picture_scale"], 2)) for row in votes} == {
        ("750×1200", round(750 / 64, 2)),
        ("1024×640", round(640 / 48, 2)),
    }


def throttle(page, bytes_a_second):
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    line = {"downloadThroughput": bytes_a_second, "uploadThroughput": bytes_a_second}
    network.send("Network.emulateNetworkConditions", {"offline": False, "latency": 60} | line)
    return network


def test_evp_on_a_phone_and_by_keys_over_a_slow_line_with_a_reload_and_a_restart(
    open_room, clip_root, marked, tmp_path
):
    with Server(tmp_path, "--clips", clip_root) as server:
        room, script, tally = open_room(server), Script.of(server), defaultdict(list)
        experiment = planned(script, marked, "evp")
        link = make_link(server, experiment)
        phone = ViewerAtPage(room, link, **PHONE)

        def tap(stimuli, _):
            scores = [STIMULI.index(stimulus) for stimulus in stimuli]
            phone.vote(*scores)
            return scores

        sit(phone, script, experiment, tap, tally)

        laptop = ViewerAtPage(room, link, **LAPTOP)
        page = laptop.page
        throttle(page, 250_000)

        def type_in(stimuli, count):
            first, second = scores = [2 * STIMULI.index(stimulus) for stimulus in stimuli]
            page.keyboard.type(str(first))
            if count == 9:
                page.reload()
                assert laptop.heading() == "Welcome back"
                assert laptop.next_ballot()
                assert laptop.clips_seen() == []
            page.keyboard.type(str(second))
            if count == 9:
                server.kill()
            page.keyboard.press("Enter")
            if count == 9:
                expect(page.get_by_role("heading")).to_have_text("Waiting for a connection")
                # The votes are now in the browser's storage alone.
                page.goto("about:blank")
                server.start()
                page.goto(link)
            return scores

        sit(laptop, script, experiment, type_in, tally)
        assert laptop.code() != phone.code()
        workbook_of(script, experiment, tally)
