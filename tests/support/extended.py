"""A test of two systems, to which a third comes late. All votes are simulated."""

import io
import json
import random
import shutil
import zipfile

from tests.support.clients import vote
from tests.support.video import make_clip

QUALITY = {"anchor_r1": 2, "vvenc_r1": 4, "late_r1": 5, "anchor_r2": 6, "vvenc_r2": 7, "late_r2": 8}


def make_late_system(folder):
    """Make the third system's clips for the `ladder` sources, and return their folder."""
    for number, (source, rate_point) in enumerate(
        (source, rate_point) for source in ("Harbour", "Orchard") for rate_point in ("r1", "r2")
    ):
        make_clip(folder / f"{source}_late_{rate_point}.mp4", "-crf", 30, hue=5 + 11 * number)
    return folder


def extend(script, experiment, late_clips, folder):
    """Add the late clips from a copy in a clip folder, plan them, and wait for the rendering."""
    script.pick(experiment, shutil.copytree(late_clips, folder / "late"))
    plan = script.post(f"{experiment}/plan/extensions", {})
    assert script.settled(experiment)["render"] == ("done", "")
    return plan


def three_systems(seed, offset=0):
    rng = random.Random(seed)
    return lambda viewer, source, condition: QUALITY[condition] + offset + rng.randint(-1, 1)


def sit(room, number, score_of, order=1):
    """Run one session, and return its scored votes: (source, condition, viewer, score)."""
    sessions = room.script.get(f"{room.experiment}/plan")["sessions"]
    (session,) = (one for one in sessions if (one["order"], one["number"]) == (order, number))
    # A display that has been silent since the last session no longer counts as connected.
    room.display.restart()
    room.start(number)
    room.display.play()
    scored = []
    for seat, tablet in enumerate(room.tablets, 1):
        votes = []
        for cell in session["cells"]:
            for slot, condition in enumerate(cell["conditions"]):
                score = score_of(seat, cell["source"], condition)
                votes.append(vote(room.run, cell["number"], slot, score))
                if cell["role"] == "scored":
                    scored.append((cell["source"], condition, f"v{seat:02}", score))
        assert set(tablet.send(*votes)) == {"saved"}
    room.control("close")
    return scored


def invitation_in(package):
    return json.loads(zipfile.ZipFile(io.BytesIO(package)).read("invitation.json"))


def clips_in(package):
    """Return the SHA-256 under which a test package lists each of its clips."""
    names = zipfile.ZipFile(io.BytesIO(package)).namelist()
    return {name.removeprefix("clips/") for name in names} - {"invitation.json"}
