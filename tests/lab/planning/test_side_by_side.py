"""Timelines that no built-in method has, from the plan to the frames that a display is given."""

import io
import re

import numpy as np
import pytest

from app.db.models import Clip
from app.errors import InputError
from app.lab.experiments import experiments
from app.lab.experiments.wording import validate_wording
from app.lab.planning import planning, rendering
from app.protocol.options import PlanOptions
from tests.lab.sites.labs import Participant
from tests.support.clients import Display, Tablet, ok, vote
from tests.support.clip_tests import Clips
from tests.support.display_checks import pass_check
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.video import planes_by_frame
from tests.support.wide import experiment_with, laid_out, same_planes, with_timeline

WIDTH = 208


def given(ladder, cell, condition):
    name = ".y4m" if condition == "reference" else f"_{condition}.mp4"
    return planes_by_frame(ladder / f"{cell['source']}{name}")


def lettered_halves(frame):
    """Return whether the left and the right half of a slate have any text."""
    return [bool((half != 126).any()) for half in np.hsplit(frame[0], 2)]


def served(experiment, cell):
    content = experiment.script.get(f"{experiment.experiment}/plan/cells/{cell['address']}")
    assert not any(name.encode() in content for name in ("anchor", "vvenc", cell["source"]))
    return planes_by_frame(io.BytesIO(content))


def cells_of(experiment, order=1):
    sessions = experiment.script.get(f"{experiment.experiment}/plan")["sessions"]
    return [session for session in sessions if session["order"] == order][1]["cells"]


@pytest.fixture
def planned(server, operator, ladder):
    def planned(*definition, **changes):
        experiment = experiment_with(server, operator, with_timeline(*definition, **changes))
        return experiment.prepare(ladder, vote_s=0.2)

    return planned


def test_a_pair_follows_its_centred_source_and_both_votes_open_together(planned, ladder):
    experiment = planned("evp", "source", ("grey", 0.12), "first|second", "first|second")
    for cell in cells_of(experiment):
        source, first, second = (
            given(ladder, cell, one) for one in ("reference", *cell["conditions"])
        )
        frames = served(experiment, cell)
        assert len(frames) == 12 + 3 + 12 + 12 + 5
        assert same_planes(frames[:12], laid_out(WIDTH, 126, {56: source}))
        assert lettered_halves(frames[12]) == [True, True]
        assert same_planes(frames[15:39], 2 * laid_out(WIDTH, 126, {0: first, 112: second}))

    display, tablet, run = Display(experiment), Tablet(experiment), experiment.start()
    playing = display.state["playing"]
    assert (playing["width"], playing["height"], playing["cues"]) == (WIDTH, 64, [1.08, 1.08, 1.56])
    assert len(playing["near_clips"]) == 3
    ok(display.report("playing", cues_passed=0))
    assert "Showing the original, then A and B side by side." in experiment.text("run")
    assert (tablet.state["run"]["cell"], tablet.state["run"]["opened"]) == (1, {"1": 0})
    ok(display.report("playing", cues_passed=2))
    assert "Showing A and B side by side." in experiment.text("run")
    assert (tablet.state["run"]["opened"], tablet.state["run"]["calling"]) == ({"1": 2}, False)
    assert tablet.send(vote(run, 1, 0, 3), vote(run, 1, 1, 8)) == ["saved", "saved"]
    ok(display.report("playing", cues_passed=3))
    assert "Viewers are voting." in experiment.text("run")


def test_the_source_changes_sides_under_its_name_in_every_order_and_after_pruning(planned, ladder):
    experiment = planned("dcr", ("grey", 0.12), "source|first")
    assert "The original changes sides" in experiment.text("plan")
    display = Display(experiment)
    experiment.start()
    display.play()
    ok(experiment.control("close"))
    experiment.script.post(f"{experiment.path}/groups", {"new_order": True})
    experiment.rendered().script.post("storage/prune", {})
    for order in (1, 2):
        on_the_left = []
        for cell in cells_of(experiment, order):
            source, coded = (given(ladder, cell, one) for one in ("reference", *cell["conditions"]))
            frames = served(experiment, cell)
            is_left, is_right = lettered_halves(frames[0])
            assert is_left != is_right
            sides = {0: source, 112: coded} if is_left else {0: coded, 112: source}
            assert same_planes(frames[3:15], laid_out(WIDTH, 126, sides))
            if cell["role"] == "scored" and is_left:
                on_the_left.append(cell["conditions"][0].partition("_")[0])
        assert sorted(on_the_left) == ["anchor", "anchor", "vvenc", "vvenc"]


def test_a_display_that_is_too_small_is_named_with_both_sizes_at_every_step(planned):
    experiment = planned("dcr", "source|first")
    assert "need a display of at least 208×64 pixels" in experiment.text("plan")
    assert "cropped" not in experiment.text("plan")
    too_wide = "The 96×64 clips, which take 208×64 side by side, do not fit the"
    experiment.script.put(f"{experiment.path}/room/conditions", {"width_px": 200, "height_px": 100})
    for step in ("plan", "room"):
        assert f"{too_wide} recorded panel’s 200×100 pixels" in experiment.text(step)

    display = Display(experiment)
    screen = {"width": 200, "height": 100, "pixel_ratio": 1, "full_screen": True}
    ok(display.http.put(f"/display/players/{display.player}/screen", json=screen))
    for step in ("plan", "room", "run"):
        assert f"{too_wide} display’s 200×100 pixels" in experiment.text(step)
    assert re.search(r"would be cropped\.[^<]* Start anyway\?", experiment.get("run").text)
    pass_check(experiment, display)
    assert "200×100 pixels, too few for the clips. Use a display of at least 208×64" in (
        experiment.text("room/check")
    )

    tablet, run = Tablet(experiment), experiment.start()
    display.play()
    tablet.send(*(vote(run, number, 0, 3) for number in range(1, 13)))
    conformance = experiment.text("conformance")
    assert "a picture of 208×64 does not fit the display’s 200×100 pixels" in conformance
    assert "The sides are not balanced" in conformance


def test_slates_have_their_own_lengths_and_texts_and_the_source_comes_twice(planned, ladder):
    slates = {"look": "Größe: 100% 'x'; \\ [y]"}
    steps = (("look", 0.28), "source", "first", ("source", 0.12), "source", "second")
    experiment = planned("evp", *steps, slates=slates)
    cell = cells_of(experiment)[0]
    source, first, second = (given(ladder, cell, one) for one in ("reference", *cell["conditions"]))
    frames = served(experiment, cell)
    assert same_planes(frames[7:31], source + first)
    assert same_planes(frames[34:58], source + second)
    assert len(frames) == 58 + 5
    assert len({frames[index][0].tobytes() for index in (*range(7), 31, 33, *range(58, 63))}) == 3
    assert all(lettered_halves(frames[index]) == [True, True] for index in (0, 31))


def test_a_site_that_joins_renders_the_same_pairs(tmp_path, ladder):
    with open_lab(tmp_path / "one") as one, open_lab(tmp_path / "other") as other:
        test = Clips(one, InProcessScript(one), ladder)
        with one.write() as db:
            experiments.get(db, test.id).method = with_timeline(
                "dcr", ("grey", 0.12), "source|first"
            )
        package = test.begin().script.post(f"{test.experiment}/sites/Oslo/test-package")
        site = Participant(other).join(package)
        rendering.render_experiment(other, 1, lambda *_: None)
        cell = site.script.get("experiments/1/plan")["sessions"][1]["cells"][1]
        frames = planes_by_frame(
            io.BytesIO(site.script.get(f"experiments/1/plan/cells/{cell['address']}"))
        )
        source, coded = (given(ladder, cell, name) for name in ("reference", *cell["conditions"]))
        assert same_planes(frames[3:15], laid_out(WIDTH, 126, {0: coded, 112: source}))


def test_the_source_cannot_take_the_name_of_a_clip_beside_it():
    method = with_timeline("evp", ("grey", 1), "source|first", ("grey", 1), "source|second")
    with pytest.raises(InputError, match="original’s slate must differ"):
        validate_wording(method, "en", {"slate.source": "b"})


def test_clips_that_no_encoder_could_hold_side_by_side_are_refused(lab, new_experiment):
    number = new_experiment()
    with lab.write() as db:
        experiments.get(db, number).method = with_timeline("evp", "first|second")
        for clip in db.query(Clip).filter_by(source="S2"):
            clip.info = clip.info | {
                "format": clip.info["format"] | {"width": 7680, "height": 4320}
            }
    with pytest.raises(InputError, match="7680×4320 clips of “S2” cannot be shown side by side"):
        planning.make_plan(lab, number, PlanOptions())
