"""What the viewer's page does when a cell cannot be shown as it should be."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from sqlalchemy import text

from app.protocol.links.settings import Sizing
from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.browser import target
from tests.support.databases import connected
from tests.support.server import wait_for
from tests.support.station_page import (
    FRAMES,
    LAPTOP,
    PHONE,
    ViewerAtPage,
    make_link,
    make_marked_clips,
    planned,
)

# Each clip that starts takes the next of `window.mishaps`.
MISHAPS = """(mishaps) => addEventListener("playing", ({ target }) => {
  const mishap = mishaps.shift();
  if (mishap === "hide") {
    for (const hidden of [true, false]) {
      Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }
  } else if (mishap === "stall") {
    target.playbackRate = 0;
    clearTimeout(window.stall);
    window.stall = setTimeout(() => { target.playbackRate = 1 }, 1500);
  } else if (mishap === "hold") {
    // The page's clock stands too, or it would give the clip up.
    const now = performance.now();
    performance.now = () => now;
    target.pause();
    window.isHeld = true;
  }
}, true)"""


@pytest.fixture(scope="module")
def marked(clip_root):
    return make_marked_clips(clip_root / "marked-for-faults")


@pytest.fixture(scope="module")
def acr(shared_servers, marked):
    return planned(Script.of(shared_servers("sqlite")), marked, "acr")


def at_instructions(room, link, *mishaps, **device):
    viewer = ViewerAtPage(room, link, **device or LAPTOP)
    while viewer.screen() != "instructions":
        viewer.go_on()
    viewer.page.evaluate(MISHAPS, [*mishaps])
    return viewer


def stored(server, viewer, columns, table):
    own = "run_id IN (SELECT runs.id FROM runs JOIN viewers USING (group_id) WHERE viewers.id = :v)"
    query = text(f"SELECT {columns} FROM {table} WHERE {own} ORDER BY id")
    with connected(server.database) as database:
        return database.execute(query, {"v": int(viewer.page.url.rpartition("/")[2])}).all()


def attempts(server, viewer, *fields):
    """Return these fields of each attempt's evidence, once the last is known to be whole."""
    wait_for(lambda: stored(server, viewer, "state", "presentations")[-1:] == [("ended",)])
    columns = ", ".join(f"json_extract(evidence, '$.{field}')" for field in fields)
    return stored(server, viewer, columns, "presentations")


def without_real_stalls(found):
    """A busy machine may stall a clip that the test left alone."""
    return [attempt for attempt in found if attempt[0] != "stalled"]


def test_a_hidden_tab_and_a_reload_show_the_cell_again(room, server, acr):
    viewer = at_instructions(room, make_link(server, acr), "hide", "hold")
    page = viewer.page
    viewer.go_on()
    expect(page.get_by_text("The page was out of view")).to_be_visible()
    assert serious_faults(page) == []
    viewer.go_on()
    page.wait_for_function("() => window.isHeld")
    expect(page.locator("#voting")).to_be_hidden()
    page.reload()
    expect(page.get_by_text("You left while clips were playing")).to_be_visible()
    assert viewer.next_ballot()
    assert len(viewer.clips_seen()) == 1
    found = attempts(server, viewer, "interruption", "hidden", "frames_shown", "frames_dropped")
    hidden, left, whole = without_real_stalls(found)
    assert (hidden[:2], left[:2], whole[:2]) == (("hidden", 1), ("left", 0), (None, 0))
    assert whole[2] + whole[3] == FRAMES


def test_a_stall_shows_the_cell_again_but_not_for_ever(room, server, acr):
    viewer = at_instructions(room, make_link(server, acr), *["stall"] * 3)
    for _ in range(2):
        viewer.go_on()
        assert viewer.screen() == "message"
        expect(viewer.page.get_by_text("The picture stopped for a moment")).to_be_visible()
    viewer.go_on()
    assert viewer.screen() == "voting"
    found = attempts(server, viewer, "interruption", "stalls", "stalled_ms")
    assert [attempt[0] for attempt in found] == ["stalled", "stalled", None]
    assert found[-1][1] >= 1
    assert found[-1][2] >= 1000


def test_clips_that_cannot_be_decoded_or_are_not_ready_open_no_vote(room, server, acr):
    viewer = at_instructions(room, make_link(server, acr))
    page = viewer.page
    page.route("**/clips/*", lambda route: route.fulfill(status=409, json={}))
    viewer.go_on()
    expect(page.get_by_role("heading")).to_have_text("The test is not ready yet")
    page.route("**/clips/*", lambda route: route.fulfill(body=b"no video"))
    while viewer.heading() != "This browser cannot play the clips":
        assert viewer.screen() == "message"
        viewer.go_on()
    page.unroute("**/clips/*")
    assert viewer.next_ballot()
    assert without_real_stalls(attempts(server, viewer, "interruption")) == [
        *[("not played",)] * 3,
        (None,),
    ]


def test_a_clip_waits_until_it_is_whole_and_goes_on_where_the_line_broke(room, server, acr):
    viewer = at_instructions(room, make_link(server, acr))
    page, http, answers = viewer.page, room.client_as(viewer.page), []

    def break_off(route):
        whole = http.get(route.request.url.removeprefix(room.url))
        page.route("**/clips/*", lambda later: later.abort())
        route.fulfill(headers=dict(whole.headers), body=whole.content[:500])

    page.route("**/clips/*", break_off)
    viewer.go_on()
    expect(page.get_by_role("heading")).to_have_text("Waiting for a connection")
    assert viewer.looks() == []
    assert serious_faults(page) == []
    page.on("response", lambda answer: answers.append(answer.headers.get("content-range", "")))
    page.unroute("**/clips/*")
    assert viewer.next_ballot()
    assert answers[0].startswith("bytes 500-")
    assert without_real_stalls(attempts(server, viewer, "interruption")) == [(None,)]


def test_pixel_for_pixel_at_any_pixel_ratio(scaled_browser, open_room, server, acr):
    link = make_link(server, acr, {"sizing": Sizing.PIXEL_FOR_PIXEL})
    viewer = at_instructions(open_room(server, scaled_browser), link, "hold", no_viewport=True)
    viewer.go_on()
    viewer.page.wait_for_function("() => window.isHeld")
    screen = np.array(Image.open(io.BytesIO(viewer.page.screenshot())).convert("L"))
    rows, columns = np.nonzero(screen != 128)
    assert (len(rows), np.ptp(columns) + 1, np.ptp(rows) + 1) == (64 * 48, 64, 48)
    assert len(np.unique(screen[rows, columns])) == 1


def test_a_picture_that_lacks_room_is_shrunk_only_by_consent_and_says_so(room, server, folder):
    experiment = planned(Script.of(server), make_marked_clips(folder, size=(800, 48)), "acr")
    link = make_link(server, experiment, {"sizing": Sizing.PIXEL_FOR_PIXEL})
    viewer = at_instructions(room, link, **PHONE)
    viewer.go_on()
    assert viewer.screen() == "too-small"
    expect(viewer.page.get_by_text("needs 800×48 pixels, and this window has 750×")).to_be_visible()
    assert serious_faults(viewer.page) == []
    viewer.press(viewer.page.get_by_role("button", name="Show it smaller"))
    expect(viewer.page.locator("#too-small")).to_be_hidden()
    assert viewer.next_ballot()
    assert attempts(server, viewer, "scale", "not_one_to_one")[-1] == (750 / 800, 1)


def test_a_double_tap_and_a_second_tab_give_one_vote_a_cell(room, server, acr):
    link = make_link(server, acr)
    viewer = at_instructions(room, link, **PHONE)
    first_tab = viewer.page
    assert viewer.next_ballot()
    viewer.choose(4)
    box = first_tab.locator("#confirm").bounding_box()
    for _ in range(2):
        first_tab.touchscreen.tap(box["x"] + 50, box["y"] + 20)
    expect(first_tab.get_by_role("heading")).not_to_have_text("Vote 1")
    assert viewer.next_ballot()
    expect(first_tab.locator("#confirm")).to_be_disabled()
    viewer.choose(2)

    viewer.page = first_tab.context.new_page()
    viewer.page.goto(link)
    expect(first_tab.get_by_role("heading")).to_have_text("The test is open in another tab")
    assert viewer.next_ballot()
    expect(viewer.page.get_by_role("heading", level=1)).to_have_text("Vote 2")
    expect(target(viewer.page, 0, 2)).to_have_attribute("aria-pressed", "true")
    viewer.vote(1)
    assert viewer.next_ballot()
    assert stored(server, viewer, "score", "votes") == [(4,), (1,)]
