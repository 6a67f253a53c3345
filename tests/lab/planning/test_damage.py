"""A damaged part is found before it is shown, is named to the operator, and is rendered again."""

import pytest

from tests.support.api import Room, Script
from tests.support.clients import ok
from tests.support.damage import DAMAGES, clips_by_cell, flip_a_bit, part_files_at, rot
from tests.support.raw_clips import write_ladder
from tests.support.server import evp, wait_for
from tests.support.video import decode, same_frames


class Trial(Room):
    """Its sources are named after the test, so that no other test shares their parts."""

    def __init__(self, server, folder):
        self.folder, prefix = folder, "".join(filter(str.isalnum, folder.name)).title()
        write_ladder(folder, (f"{prefix}Alps", f"{prefix}Brook"))
        script = Script.of(server)
        super().__init__(script, script.planned(folder), viewers=0)
        self.parts = part_files_at(server, self.experiment)
        self.cells = clips_by_cell(script, self.experiment)

    def logged(self, action):
        log = self.script.items(f"{self.experiment}/log")
        return [entry["detail"] for entry in log if entry["action"] == action]

    def rendering(self):
        """Wait for its outcome. The display does not poll meanwhile, so it is started again."""
        outcome = self.script.settled(self.experiment, "render")["render"]
        if self.display.state["presentation"] is None:
            self.display.restart()
        return outcome

    def shows(self, name):
        """Tell whether the cell that is playing holds exactly the frames of this clip's file."""
        cell = self.folder / "served"
        cell.write_bytes(ok(self.display.http.get(self.display.state["playing"]["url"])).content)
        frames, given = decode(cell), decode(self.folder.parent / name)
        return any(same_frames(frames[at : at + len(given)], given) for at in range(len(frames)))


@pytest.fixture
def trial(server, folder):
    return Trial(server, folder)


def test_start_names_each_kind_of_damage_and_works_once_it_is_mended(trial):
    name = trial.cells[0][0]
    for fault, damage in DAMAGES.items():
        damage(trial.parts[name])
        refusal = trial.script.refused(409, "POST", f"{trial.path}/runs", {"session": 1})
        assert trial.logged("Damage found")[-1] == f"The rendering of {name} {fault}."
        assert f"The rendering of {name} {fault}." in refusal
        assert trial.rendering() == ("done", "")
    assert len(trial.logged("Rendered again")) == len(DAMAGES)
    trial.start()
    assert trial.shows(name)


def test_resume_checks_the_cells_that_are_left(trial):
    trial.start()
    trial.control("pause")
    trial.display.play()
    trial.parts[name := trial.cells[-1][0]].write_bytes(b"")
    refusal = trial.script.refused(409, "POST", f"{trial.path}/runs/{trial.run}/resume")
    assert f"The rendering of {name} was empty." in refusal
    assert trial.run_state()["state"] == "paused"
    trial.rendering()
    assert trial.control("resume")["state"] == "playing"


def test_cutting_finds_silent_damage_and_the_display_learns_no_name(trial):
    trial.start()
    rot(trial.parts[name := trial.cells[1][0]])
    answer = trial.display.http.get(trial.display.state["next"]["url"])
    assert answer.status_code == 500
    assert "Alps" not in answer.text + str(trial.display.state) and "Brook" not in answer.text
    assert trial.logged("Damage found") == [f"The rendering of {name} did not match its checksum."]
    trial.rendering()
    trial.display.play(cells=1)
    assert trial.shows(name)


def test_a_part_that_vanishes_in_a_run_is_named_when_the_display_gives_up(trial):
    trial.start()
    trial.parts[name := trial.cells[0][0]].unlink()
    assert trial.display.state["playing"] is None
    ok(trial.display.report("interrupted", cues_passed=0))
    assert trial.logged("Damage found") == [f"The rendering of {name} was missing."]
    trial.rendering()
    trial.control("resume")
    assert trial.shows(name)
    assert trial.run_state()["faulty_cells"] == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [(flip_a_bit, "The file has changed"), (DAMAGES["was missing"], "It cannot be read")],
    ids=["changed", "gone"],
)
def test_a_part_is_never_made_from_other_frames(trial, change, cause):
    trial.start()
    trial.control("pause")
    trial.display.play()
    original = (clip := trial.folder.parent / (name := trial.cells[1][0])).read_bytes()
    change(clip)
    flip_a_bit(trial.parts[name])
    resume = f"{trial.path}/runs/{trial.run}/resume"
    trial.script.refused(409, "POST", resume)
    state, message = trial.rendering()
    assert state == "failed" and message.startswith(f"{name}: {cause}")
    assert not trial.parts[name].exists()
    assert f"It has not been rendered again. {name}: {cause}" in trial.script.refused(
        409, "POST", resume
    )
    clip.write_bytes(original)
    trial.script.post(f"{trial.experiment}/jobs/render/start")
    trial.rendering()
    trial.control("resume")
    assert trial.shows(name)


def test_a_damaged_cell_is_not_served_and_keeps_its_etag(trial):
    cells = trial.server.data / "media" / "cells"
    url, get, others = (
        trial.display.state["next"]["url"],
        trial.display.http.get,
        {*cells.iterdir()},
    )
    whole = ok(get(url))
    (cached,) = {*cells.iterdir()} - others
    flip_a_bit(cached)
    size, etag = len(whole.content), whole.headers["etag"]
    rest = get(url, headers={"Range": "bytes=100-", "If-Range": etag})
    assert (rest.status_code, rest.content, rest.headers["etag"]) == (
        206,
        whole.content[100:],
        etag,
    )
    assert rest.headers["content-range"] == f"bytes 100-{size - 1}/{size}"
    assert get(url, headers={"Range": "bytes=-7"}).content == whole.content[-7:]
    assert get(url, headers={"Range": f"bytes=9-{size + 9}"}).content == whole.content[9:]
    assert get(url, headers={"Range": f"bytes={size}-"}).status_code == 416
    assert get(url, headers={"Range": "bytes=1-2", "If-Range": '"other"'}).content == whole.content


def test_the_check_waits_while_a_cell_plays_and_then_finds_silent_damage(trial):
    address = f"{trial.experiment}/plan/media-check"
    trial.start()
    rot(trial.parts[name := trial.cells[-1][0]])
    wait_for(
        lambda: trial.display.state and trial.script.get(f"{trial.path}/room")["display"]["ready"]
    )
    trial.script.post(address)
    waiting = wait_for(
        lambda: (
            trial.display.state
            and (job := trial.script.get(address)["check"])["state"] == "waiting"
            and job
        )
    )
    assert waiting["message"] == "Waiting while a display is in use."
    assert trial.logged("Damage found") == []
    trial.control("close")
    trial.script.settled(trial.experiment)
    trial.rendering()
    (damaged,) = trial.script.get(address)["damaged"]
    assert (damaged["name"], damaged["fault"]) == (name, "did not match its checksum")
    assert damaged["mended_at"]


def test_evp_render_renders_a_damaged_part_again(tmp_path):
    clips = write_ladder(tmp_path / "clips", ("Alps", "Brook"))
    rows = [
        f"{path.stem.partition('_')[0]},{path.stem.partition('_')[2] or 'reference'},{path.name}"
        for path in sorted(clips.iterdir())
    ]
    (clips / "list.csv").write_text("\n".join(["source,condition,file", *rows]))
    command = ("render", clips / "list.csv", "--out", out := tmp_path / "out", "--seed", 1)
    assert evp(*command).returncode == 0
    cells = {path: path.read_bytes() for path in out.glob("*/cell-*.mp4")}
    rot(max((out / ".parts" / "parts").iterdir(), key=lambda path: path.stat().st_size))
    again = evp(*command)
    assert "did not match its checksum. It is rendered again." in again.stderr
    assert cells and {path: path.read_bytes() for path in cells} == cells
