"""Packages of format 2, and packages of format 1 beside a plan that has been extended.

tests/released/0008 has a test package of two blocks, and the site package of a lab that ran both.
Its votes are simulated: v01 gave each condition its score in `QUALITY`, and v02 one more.
"""

import json
from statistics import fmean

import pytest
from sqlalchemy import delete, update

from app.db.models import Site
from app.db.site_models import Coordinator
from app.lab.clips import inspection
from tests.lab.sites.labs import NEAREST, Participant, fingerprints_in
from tests.support.extended import invitation_in
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.released import RELEASED, assert_holds
from tests.support.server import evp
from tests.support.video import make_clip

TEST_PACKAGE = (RELEASED / "0008" / "test-package.zip").read_bytes()
SITE_PACKAGE = json.loads((RELEASED / "0008" / "site-package.json").read_bytes())
QUALITY = {"anchor_r1": 2, "vvenc_r1": 4, "late_r1": 5}


def coordinator_of_the_test(lab):
    """Make the packaged test the lab's own experiment 1, with West as its other site."""
    script = Participant(lab).join(TEST_PACKAGE).script
    with lab.write() as db:
        db.execute(delete(Coordinator))
        db.execute(update(Site).values(name="Home", former_names=[]))
    script.post("experiments/1/sites", {"name": "West"})
    return script


@pytest.fixture
def site(tmp_path):
    with open_lab(tmp_path / "site") as lab:
        yield Participant(lab)


def test_the_test_package_sets_up_both_blocks(site):
    assert (invitation_in(TEST_PACKAGE)["format"], SITE_PACKAGE["format"]) == (2, 2)
    assert site.join(TEST_PACKAGE).fingerprints() == fingerprints_in(SITE_PACKAGE)
    assert len(site.fingerprints()) == 2


def test_the_site_package_counts(site):
    coordinator = coordinator_of_the_test(site.lab)
    coordinator.post("experiments/1/site-packages", SITE_PACKAGE)
    rows = coordinator.get("experiments/1/results", screen="none")["stimuli"]
    assert {(row["source"], row["condition"]): (row["n"], row["mos"]) for row in rows} == {
        (source, condition): (2, score + 0.5)
        for source in ("Harbour", "Orchard")
        for condition, score in QUALITY.items()
    }
    west = coordinator.get("experiments/1/sites/West")
    assert (west["blocks_fetched"], west["extensions"][0]["status"]) == (2, "all_sessions")


def test_packages_of_format_1_go_on_working_once_the_plan_is_extended(site, tmp_path):
    folder = RELEASED / "0004"
    assert evp("restore", folder / "backup.zip", "--data", tmp_path / "data").stderr == ""
    released = (folder / "test-package.zip").read_bytes()
    with open_lab(tmp_path) as lab:
        script = InProcessScript(lab, "extending")
        for hue, source in enumerate(("Harbour", "Orchard")):
            clip = make_clip(tmp_path / f"{source}_late_r1.mp4", size="64x64", frames=6, hue=hue)
            script.post("experiments/1/clips/upload", clip.read_bytes(), name=clip.name)
        inspection.check_clips(lab, 1, lambda *_: None)
        script.post("experiments/1/plan/extensions", NEAREST)

        script.post("experiments/1/site-packages", (folder / "site-package.json").read_bytes())
        for other in ("-", "Annex", "East"):
            script.patch(f"experiments/1/sites/{other}", {"included": False})
        cast = json.loads((folder / "known.json").read_text(encoding="utf-8"))["west"]
        rows = script.get("experiments/1/results", screen="none")["stimuli"]
        assert {(row["source"], row["condition"]): row["mos"] for row in rows if row["n"]} == {
            (source, condition): fmean(vote[3] for vote in cast if vote[:2] == [source, condition])
            for source, condition, *_ in cast
        }
        assert script.get("experiments/1/sites/West")["extensions"][0]["status"] == "not_fetched"

        for_an_older_release = script.post("experiments/1/sites/West/test-package", format=1)
        assert_holds(invitation_in(for_an_older_release), invitation_in(released), "invitation")
        newer = script.post("experiments/1/sites/West/test-package", clips_from_block=2)
    assert site.join(released).join(newer).fingerprints() == fingerprints_in(invitation_in(newer))
    assert len(site.fingerprints()) == 2
