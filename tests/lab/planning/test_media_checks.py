"""The daily check of the rendered parts, in the test's own process."""

from datetime import timedelta

import pytest
from sqlalchemy import delete, update

from app.db.base import now
from app.db.media_models import MediaCheck
from app.lab.auth import tokens
from app.lab.planning import media_checks
from app.media.checksums import checksum_path
from tests.support import clients
from tests.support.api import Room
from tests.support.clip_tests import Clips
from tests.support.damage import drop_checksums, flip_a_bit, part_files, rot, work_off
from tests.support.databases import on_both_databases
from tests.support.local_lab import InProcessScript, browser_of, open_lab, signed_in_browser_of
from tests.support.raw_clips import write_ladder
from tests.support.sittings import logged


class Rendered(Clips):
    @property
    def state(self):
        return self.script.get(f"{self.experiment}/plan/media-check")

    def change(self, statement):
        with self.lab.write() as db:
            db.execute(statement)

    def check_if_due(self):
        """Return whether a check was due."""
        media_checks.queue_one_that_is_due(self.lab)
        was_due = self.script.jobs(self.experiment).get("verify", [None])[0] == "queued"
        work_off(self.lab)
        return was_due


@pytest.fixture
def rendered(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        clips = Rendered(lab, InProcessScript(lab), write_ladder(tmp_path / "made", ["Alps"]))
        clips.make_plan()
        work_off(lab)
        clips.parts = part_files(lab, clips.experiment)
        yield clips


@on_both_databases
def test_the_check_comes_by_itself_after_a_day_and_passes_once_all_is_mended(rendered):
    first = rendered.state["passed_at"]
    assert first and not rendered.check_if_due()
    sound = rendered.parts["Alps.y4m"].read_bytes()
    rot(rendered.parts["Alps.y4m"])
    rendered.change(update(MediaCheck).values(due_at=now() - timedelta(minutes=1)))
    assert rendered.check_if_due()
    assert [part["name"] for part in rendered.state["damaged"]] == ["Alps.y4m"]
    assert rendered.state["passed_at"] == first
    assert rendered.parts["Alps.y4m"].read_bytes() == sound
    assert rendered.check_if_due()
    assert rendered.state["passed_at"] > first
    assert not rendered.check_if_due()

    # A check says nothing of a later plan.
    rendered.make_plan()
    assert rendered.state["passed_at"] is None


def test_parts_of_an_earlier_release_are_verified_or_said_to_be_unverifiable(rendered):
    drop_checksums(rendered.lab.store.root)
    rendered.change(delete(MediaCheck))
    sound = {name: path.read_bytes() for name, path in rendered.parts.items()}
    flip_a_bit(rendered.parts["Alps_hm_r1.y4m"])
    away = (rendered.folder / "Alps_vvc_r2.y4m").rename(rendered.folder / "away")
    assert rendered.check_if_due() and rendered.check_if_due()
    state = rendered.state
    assert [(part["name"], part["fault"]) for part in state["damaged"]] == [
        ("Alps_hm_r1.y4m", "held other frames than it should")
    ]
    assert state["unverifiable"] == [
        "Alps_vvc_r2.y4m: It cannot be read: No such file or directory."
    ]
    assert state["passed_at"] is None and not rendered.check_if_due()
    assert {name: path.read_bytes() for name, path in rendered.parts.items()} == sound

    away.rename(rendered.folder / "Alps_vvc_r2.y4m")
    rendered.script.post(f"{rendered.experiment}/plan/media-check")
    work_off(rendered.lab)
    assert rendered.state["passed_at"] and rendered.state["unverifiable"] == []


class TestPartsWithoutChecksumsInTheRoom:
    """An earlier release left them, and the daily check has not come to them yet."""

    @pytest.fixture
    def room(self, rendered, monkeypatch):
        rendered.script.server = rendered.lab
        monkeypatch.setattr(clients, "client_of", browser_of)
        # This display does not poll.
        monkeypatch.setattr(tokens, "is_present", bool)
        return Room(rendered.script, rendered.experiment, viewers=0)

    @staticmethod
    def refusal(room, path, body=None):
        return room.script.refused(409, "POST", f"{room.path}/{path}", body)

    def test_start_verifies_them(self, rendered, room):
        drop_checksums(rendered.lab.store.root)
        flip_a_bit(rendered.parts["Alps_hm_r1.y4m"])
        refusal = self.refusal(room, "runs", {"session": 1})
        assert "The rendering of Alps_hm_r1.y4m held other frames than it should." in refusal
        work_off(rendered.lab)
        room.start()
        assert checksum_path(rendered.parts["Alps.y4m"]).exists()

    def test_one_whose_input_is_gone_is_shown_under_a_warning(self, rendered, room):
        checksum_path(rendered.parts["Alps.y4m"]).unlink()
        (rendered.folder / "Alps.y4m").unlink()
        room.start()
        assert rendered.state["unverifiable"] == [
            "Alps.y4m: It cannot be read: No such file or directory."
        ]

    def test_large_ones_hold_up_no_script_and_are_verified_in_a_pause(
        self, rendered, room, monkeypatch
    ):
        monkeypatch.setattr(media_checks, "_MOST_BYTES_WHILE_WAITING", 0)
        rendered.change(delete(MediaCheck))
        checksum = checksum_path(rendered.parts["Alps.y4m"])
        checksum.unlink()
        run_page = signed_in_browser_of(rendered.lab).get(f"/{rendered.experiment}/run")
        assert "1 rendered part has no checksum yet" in run_page.text
        room.start()
        assert logged(room, "Check put off") == [
            "Check put off: 1 part of the session had no checksum yet."
        ]
        room.control("pause")
        room.display.play()
        work_off(rendered.lab)
        assert checksum.exists()
