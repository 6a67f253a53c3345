"""Viewers play a source's versions at will, and score what the pixels show."""

import re
from collections import defaultdict
from statistics import mean

import pytest
from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.clients import sheets_of
from tests.support.station_page import (
    LAPTOP,
    PHONE,
    STIMULI,
    ViewerAtPage,
    make_link,
    make_marked_clips,
    planned,
)


class ViewerAtBoard(ViewerAtPage):
    def at_board(self):
        """Go on until the versions are offered, and return True, or until the end."""
        while (screen := self.screen()) not in ("versions", "finished"):
            self.go_on()
        return screen == "versions"

    def part(self, selector):
        return self.page.locator(f"#versions {selector}")

    def play(self, start):
        """Return the stimulus that was shown."""
        self.page.evaluate("inView.length = 0")
        start()
        self.page.wait_for_function("() => inView.some((look) => look.levels)")
        assert self.at_board()
        return self.clips_seen()[-1]

    def play_letter(self, letter):
        return self.play(lambda: self.press(self.page.get_by_label(f"Play {letter}", exact=True)))

    def slide_to(self, score):
        line = self.part(".slider .line").bounding_box()
        point = line["x"] + line["width"] / 2, line["y"] + (1 - score / 100) * line["height"]
        (self.page.touchscreen.tap if self._has_touch else self.page.mouse.click)(*point)

    def written(self):
        return self.part(".score").all_inner_texts()


def test_samviq_from_link_to_code_on_a_phone_and_a_laptop(room, server, clip_root):
    script, tally = Script.of(server), defaultdict(list)
    experiment = planned(script, make_marked_clips(clip_root / "versions"), "samviq", vote_s=1)
    link = make_link(server, experiment)
    for lean, device in ((0, PHONE), (7, LAPTOP)):
        viewer = ViewerAtBoard(room, link, **device)
        page = viewer.page
        while viewer.at_board():
            is_training = "Training" in viewer.part(".place").inner_text()
            assert not re.search("dunes|forest|hevc|vvc", page.content(), re.IGNORECASE)
            expect(viewer.part(".primary")).to_be_in_viewport(ratio=1)
            given = {}
            for letter in "CAB":
                expect(viewer.part(".primary")).to_be_disabled()
                if device is LAPTOP:
                    stimulus = viewer.play(lambda: page.keyboard.press(letter.lower()))  # noqa: B023
                else:
                    stimulus = viewer.play_letter(letter)
                given[letter] = stimulus, 10 + 14 * STIMULI.index(stimulus) + lean
                viewer.slide_to(given[letter][1])
                if is_training and letter == "C":
                    before = viewer.written()
                    page.reload()
                    assert viewer.at_board()
                    assert viewer.written() == before
                    enabled = [one.is_enabled() for one in viewer.part(".score").all()]
                    assert enabled == [False, False, True]
            source = given["A"][0][0]
            if is_training:
                named = viewer.play(lambda: viewer.press(viewer.part(".reference")))  # noqa: B023
                assert named == (source, "reference")
            # The first thoughts on C are changed without playing it again.
            viewer.press(viewer.part(".score").nth(2))
            if device is LAPTOP:
                page.keyboard.press("End")
                page.keyboard.press("PageDown")
                # The gesture is still under way when the viewer turns to another version.
                viewer.press(viewer.part(".score").nth(0))
            else:
                viewer.slide_to(90)
            given["C"] = given["C"][0], 90
            for stimulus, score in () if is_training else given.values():
                tally[stimulus].append(score)
            viewer.go_on()
        assert viewer.code()

    book = sheets_of(script.get(f"{experiment}/results/results.xlsx", screen="none"))
    assert {*tally} == {*STIMULI}
    # A finger lands on a whole pixel, which is about a third of a point.
    assert {
        (row["source"], row["condition"]): (row["n"], row["mos"]) for row in book["Scores"]
    } == {stimulus: (2, pytest.approx(mean(scores), abs=0.5)) for stimulus, scores in tally.items()}


def test_a_version_that_was_stopped_cannot_be_scored(room, server, clip_root):
    script = Script.of(server)
    clips = make_marked_clips(clip_root / "versions-to-stop")
    link = make_link(server, planned(script, clips, "samviq", vote_s=1, gap_s=20))
    viewer = ViewerAtBoard(room, link, **PHONE)
    assert viewer.at_board()
    viewer.press(viewer.page.get_by_label("Play B"))
    viewer.press(viewer.page.locator("main:not(.settling) #stage:not([hidden])"))
    assert viewer.screen() == "versions"
    viewer.slide_to(50)
    expect(viewer.part(".hint")).to_have_text("See B to its end, and you can score it.")
    assert viewer.written() == ["–"] * 3
