"""The states of a run, on rows that are in no database."""

import random

import pytest

from app.db.models import Cell, Run, Session
from app.errors import StateError
from app.lab.runs import transitions
from app.protocol.playback import Evidence, Report


def started(cells=3):
    run = Run(session=Session(cells=[Cell(number=number) for number in range(1, cells + 1)]))
    transitions.start(run)
    return run


def report(run, state, presentation=None, *, self_paced=False, cues_passed=3, **more):
    sent = Report(player="p", presentation=1, state=state, cues_passed=cues_passed, **more)
    presentation = presentation or run.presentations[-1]
    transitions.apply_report(run, presentation, sent, self_paced=self_paced)


ACTIONS = {
    "pause": transitions.pause,
    "resume": transitions.resume,
    "close": transitions.close,
    "lose the display": transitions.interrupt,
    "repeat 1": lambda run: transitions.repeat(run, 1),
    "play": lambda run: report(run, "playing"),
    "end": lambda run: report(run, "ended"),
    "end self-paced": lambda run: report(run, "ended", self_paced=True),
    "fail": lambda run: report(run, "interrupted"),
}


def position(run):
    live = transitions.live_presentation(run)
    return run.state, live and live.cell.number, run.queue


@pytest.mark.parametrize(
    ("actions", "state", "live", "queue"),
    [
        ([], "playing", 1, [2, 3]),
        (["end"], "playing", 2, [3]),
        (["end", "end", "end"], "finished", None, []),
        (["pause"], "pausing", 1, [2, 3]),
        (["pause", "end"], "paused", None, [2, 3]),
        (["pause", "resume"], "playing", 1, [2, 3]),
        (["pause", "end", "resume"], "playing", 2, [3]),
        (["end", "end", "pause", "end"], "finished", None, []),
        (["end", "end", "end", "pause", "resume"], "finished", None, []),
        (["end self-paced"], "waiting", None, [2, 3]),
        (["end self-paced", "resume"], "playing", 2, [3]),
        (["end self-paced", "pause"], "paused", None, [2, 3]),
        (["end self-paced", "lose the display"], "paused", None, [2, 3]),
        (["end", "fail"], "paused", None, [2, 3]),
        (["end", "lose the display", "resume"], "playing", 2, [3]),
        (["end", "repeat 1"], "playing", 2, [1, 3]),
        (["end", "repeat 1", "repeat 1"], "playing", 2, [1, 3]),
        (["pause", "end", "repeat 1"], "pausing", 1, [2, 3]),
        (["pause", "end", "repeat 1", "end"], "paused", None, [2, 3]),
        (["end", "end", "end", "repeat 1", "end"], "finished", None, []),
        (["end", "close"], "closed", None, [2, 3]),
        (["close", "resume", "pause", "end", "lose the display"], "closed", None, [1, 2, 3]),
    ],
)
def test_where_a_run_stands_after(actions, state, live, queue):
    run = started()
    for action in actions:
        ACTIONS[action](run)
    assert position(run) == (state, live, queue)


def test_only_a_cell_that_has_begun_can_be_repeated_and_only_in_an_open_run():
    run = started()
    with pytest.raises(StateError, match="Cell 1 has not been shown"):
        transitions.repeat(run, 1)
    report(run, "ended")
    transitions.close(run)
    with pytest.raises(StateError, match="closed"):
        transitions.repeat(run, 1)


def test_a_report_that_comes_twice_or_late_adds_only_newer_evidence():
    run = started()
    (first,) = run.presentations
    report(run, "ended", serial=2, evidence=Evidence(frames_shown=200))
    report(run, "playing", first, serial=1, evidence=Evidence(frames_shown=10))
    report(run, "ended", first, serial=2, evidence=Evidence(frames_shown=11))
    assert (first.state, first.evidence["frames_shown"]) == ("ended", 200)
    report(run, "ended", first, serial=3, evidence=Evidence(frames_shown=250))
    assert first.evidence["frames_shown"] == 250
    assert position(run) == ("playing", 2, [3])


def test_a_cell_that_failed_before_its_first_cue_has_not_begun():
    run = started()
    report(run, "interrupted", cues_passed=0)
    assert (run.presentations[0].state, run.presentations[0].started_at) == ("interrupted", None)


@pytest.mark.parametrize("seed", range(5))
def test_whatever_is_clicked_no_cell_is_skipped_and_one_at_most_is_live(seed):
    rng, actions = random.Random(seed), [name for name in ACTIONS if name != "close"]
    for _ in range(20):
        run = started(cells=5)
        for action in rng.choices(actions, k=40):
            if action != "repeat 1" or run.presentations[0].started_at:
                ACTIONS[action](run)
            live = [shown.cell.number for shown in run.presentations if shown.state.is_live]
            ended = [shown.cell.number for shown in run.presentations if shown.state == "ended"]
            assert {*ended, *live, *run.queue} == {1, 2, 3, 4, 5}
            assert len(live) == (run.state in ("playing", "pausing"))
            assert len(run.queue) == len(set(run.queue))
            assert run.state != "finished" or not run.queue
