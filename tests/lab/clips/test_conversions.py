"""Conversions are listed wherever clips are, and a site makes the same ones as its coordinator."""

import json

import pytest

from app.lab.experiments import experiments
from app.lab.planning import plans
from app.media.matching import NOT_EXACT
from tests.lab.sites.labs import Coordinator, Participant
from tests.support.extended import invitation_in
from tests.support.known_samples import (
    LOSSLESS_H264,
    noise,
    with_crop,
    with_display_matrix,
    write_clip,
)
from tests.support.local_lab import open_lab, signed_in_browser_of
from tests.support.server import evp

TURNED = "Turned 90° clockwise, as the file says."
DOWNSCALED = "Downscaled from 64×96 to 32×48 with Lanczos."


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A turned source whose crop its stimuli lack, one stimulus of its size, and a larger one."""
    work, folder = tmp_path_factory.mktemp("work"), tmp_path_factory.mktemp("phone")
    sizes = {"Park": (48, 32), "Park_a_r1": (32, 48), "Park_b_r1": (64, 96)}
    for name, size in sizes.items():
        path = write_clip(work / f"{name}.mp4", noise(size=size), "yuv420p", *LOSSLESS_H264)
        if name == "Park":
            path = with_display_matrix(with_crop(path, bottom=8), 0, 1, -1, 0)
        path.rename(folder / f"{name}.mp4")
    return folder


def test_the_clips_step_and_the_api_say_what_is_not_exact(lab, folder):
    home = Coordinator(lab, folder)
    assert {clip["name"]: clip["exact"] for clip in home.all()} == {
        "Park.mp4": True,
        "Park_a_r1.mp4": True,
        "Park_b_r1.mp4": False,
    }
    assert TURNED in home.named("Park.mp4")["conversions"]
    listed = home.script.get(f"{home.experiment}/plan")["conversions"]
    assert listed[DOWNSCALED] == listed[NOT_EXACT] == ["Park b_r1"]
    page = signed_in_browser_of(lab).get(f"/{home.experiment}/clips").text
    assert TURNED in page
    assert page.count(">Not exact</a>") == 1


def test_a_site_renders_the_same_parts(lab, folder, tmp_path):
    def keys(lab):
        with lab.read() as db:
            (playout,) = plans.playouts(lab, db, experiments.get(db, 1)).values()
        return {labels: part.key for labels, part in playout.clips.items()}

    home = Coordinator(lab, folder)
    package = home.package()
    steps = [clip.get("steps") for clip in invitation_in(package)["test"]["clips"]]
    assert steps == [None, None, ["not cropped", "transpose hflip"]]
    with open_lab(tmp_path / "oslo") as oslo:
        Participant(oslo).join(package)
        assert keys(oslo) == keys(lab)


def test_the_commands_list_conversions(folder, tmp_path):
    rows = [f"Park,{name},{folder}/Park_{name}.mp4" for name in ("a_r1", "b_r1")]
    listing = tmp_path / "clips.csv"
    listing.write_text(
        "\n".join(["source,condition,file", f"Park,reference,{folder}/Park.mp4", *rows])
    )
    planned = evp("plan", listing, "--accept-nearest-order").stdout
    assert f"Conversion: Park reference: {TURNED}" in planned
    assert f"Conversion: Park b_r1: {NOT_EXACT}" in planned
    pair = folder / "Park_a_r1.mp4", folder / "Park_b_r1.mp4"
    measured = json.loads(evp("measure", *pair, "--only", "psnr", "--json").stdout)
    assert {f"Park_b_r1.mp4: {said}" for said in (DOWNSCALED, NOT_EXACT)} < {
        *measured["conversions"]
    }
