"""Packages of format 2 that are damaged or forged. They start from those in tests/released/0008."""

import io
import json
import zipfile
from copy import deepcopy

import pytest

from app.errors import EvpError
from tests.lab.sites.labs import Participant, fingerprints_in, with_true_fingerprint
from tests.released.test_package_format_2 import SITE_PACKAGE, TEST_PACKAGE, coordinator_of_the_test
from tests.support.extended import invitation_in
from tests.support.local_lab import open_lab

INVITATION = invitation_in(TEST_PACKAGE)


def extension(package):
    return package["extensions"][0]


def session(package):
    return extension(package)["test"]["sessions"][0]


def clips(package):
    return extension(package)["test"]["clips"]


def forged(original, spoil):
    """Return a spoilt copy whose extensions have the fingerprints of what they now hold."""
    spoil(package := deepcopy(original))
    for block in package["extensions"]:
        with_true_fingerprint(block)
    return package


def repacked(invitation):
    file, original = io.BytesIO(), zipfile.ZipFile(io.BytesIO(TEST_PACKAGE))
    with zipfile.ZipFile(file, "w") as archive:
        for name in original.namelist():
            is_invitation = name == "invitation.json"
            archive.writestr(name, json.dumps(invitation) if is_invitation else original.read(name))
    return file.getvalue()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """It has the first block only."""
    with open_lab(tmp_path_factory.mktemp("site")) as lab:
        yield Participant(lab).join(repacked(INVITATION | {"format": 1, "extensions": []}))


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory):
    with open_lab(tmp_path_factory.mktemp("coordinator")) as lab:
        yield coordinator_of_the_test(lab)


OF_EITHER_KIND = {
    "it has format 1 and extensions": lambda package: package.update(format=1),
    "it has format 2 and no extension": lambda package: package.update(extensions=[]),
    "made by a newer EVP Lab": lambda package: package.update(format=3),
    "limit of 1,000 extensions": lambda package: package.update(
        extensions=package["extensions"] * 1001
    ),
    "damaged at extensions.0.test.clips.0.sha256": lambda package: clips(package)[0].update(
        sha256="../../evp.sqlite"
    ),
    "extensions.0.test.clips.0.source: U+0000": lambda package: clips(package)[0].update(
        source="\0"
    ),
}
INVITATIONS = OF_EITHER_KIND | {
    "limit of 100,000 clips": lambda package: extension(package).update(
        files=extension(package)["files"][:1] * 100_000
    ),
    "extension 1 is damaged: it lists no file": lambda package: extension(package).update(files=[]),
    "not numbered in order": lambda package: session(package).update(number=1),
    "extension 2 is damaged": lambda package: package.update(extensions=package["extensions"] * 2),
    "a session has no cell": lambda package: session(package).update(cells=[]),
    "it has a training session": lambda package: session(package).update(kind="training"),
    "cells do not fit its clips": lambda package: session(package)["cells"][0].update(source="X"),
    "its method or its timing": lambda package: extension(package)["test"].update(vote_s=4.0),
    "vvenc_r1 is not the file that was planned before": lambda package: clips(package)[-1].update(
        sha256="0" * 64
    ),
    "not those that its cells show": lambda package: clips(package).pop(2),  # A reference.
}


@pytest.mark.parametrize("cause", INVITATIONS)
def test_an_invitation_that_does_not_hold_together_changes_nothing(site, cause):
    before = site.status(), site.clips()
    assert cause in site.refuses(422, json.dumps(forged(INVITATION, INVITATIONS[cause])))
    assert (site.status(), site.clips()) == before


def test_an_extension_must_give_its_fingerprint(site, coordinator):
    invitation, site_package = deepcopy(INVITATION), deepcopy(SITE_PACKAGE)
    for package in (invitation, site_package):
        session(package)["cells"].reverse()
    cause = "extension 1 does not give its fingerprint"
    assert cause in site.refuses(422, json.dumps(invitation))
    assert cause in coordinator.refused(422, "POST", "experiments/1/site-packages", site_package)


def with_an_unknown_file(package):
    file = extension(package)["files"][0]
    for named in (*(clip for clip in clips(package) if clip["sha256"] == file["sha256"]), file):
        named["sha256"] = "0" * 64


def shown_as(text):
    return lambda package: [clip.update(shown_as=text) for clip in clips(package)]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda package: clips(package)[0].update(frames=3), "lasts, in frames: 3 at the"),
        (shown_as("32x32 25fps yuv420p bt709/bt709/bt709/limited"), "is shown as: 32x32"),
        (shown_as("64x64 25fps yuv420p bt709,hflip/bt709/bt709/limited"), "is not a format"),
        (with_an_unknown_file, "no copy is here: late/Harbour_late_r1.mp4"),
    ],
)
def test_an_extension_that_the_site_cannot_bear_out_is_not_adopted(tmp_path, spoil, cause):
    with open_lab(tmp_path) as lab:
        site = Participant(lab)
        with pytest.raises(EvpError, match=cause):
            site.join(repacked(forged(INVITATION, spoil)))
        assert site.fingerprints() == fingerprints_in(INVITATION)[:1]
        site.take(TEST_PACKAGE)
        assert site.fingerprints() == fingerprints_in(INVITATION)


def run_of_the_extension(package):
    return package["record"]["runs"][1]


def without_proof(package):
    package.update(format=1, extensions=[])


def with_a_vote_on_an_unproven_clip(package):
    without_proof(package)
    record = package["record"]
    late = next(vote for vote in record["votes"] if vote["condition"].startswith("late"))
    record["runs"].pop()
    record["votes"] = [vote for vote in record["votes"] if vote["run"] == 1]
    record["votes"][0].update(source=late["source"], condition=late["condition"])


SITE_PACKAGES = {cause: (422, spoil) for cause, spoil in OF_EITHER_KIND.items()} | {
    "Run 2 (Session 2) is of extension 1, whose fingerprint the package lacks": (
        422,
        without_proof,
    ),
    "is not part of this test": (422, with_a_vote_on_an_unproven_clip),
    "2026-13-01 00:00:00.000”, which is not a date": (
        422,
        lambda package: package["record"]["votes"][0].update(tapped_utc="2026-13-01 00:00:00.000"),
    ),
    "a session that this plan does not have": (
        422,
        lambda package: run_of_the_extension(package).update(session=3),
    ),
    "Run 2 (Session 2), cell 1 is not as the plan has it": (
        422,
        lambda package: run_of_the_extension(package)["presentations"][0].update(source="X"),
    ),
    "The site has extension 2, and the coordinator does not": (
        409,
        lambda package: package.update(extensions=package["extensions"] * 2),
    ),
    "extension 1 differs.\nThe clip Harbour anchor_r1 is another file": (
        409,
        lambda package: clips(package)[0].update(sha256="0" * 64),
    ),
    "Session 2 first differs at cell 1": (409, lambda package: session(package)["cells"].reverse()),
    "Session 2 at the coordinator, Session 7 at the site": (
        409,
        lambda package: session(package).update(number=7),
    ),
}


@pytest.mark.parametrize("cause", SITE_PACKAGES)
def test_a_site_package_that_does_not_prove_its_runs_is_refused(coordinator, cause):
    status, spoil = SITE_PACKAGES[cause]
    package = json.dumps(forged(SITE_PACKAGE, spoil))
    assert cause in coordinator.refused(status, "POST", "experiments/1/site-packages", package)
    assert coordinator.items("experiments/1/submissions") == []
    assert coordinator.get("experiments/1/sites/West")["blocks_fetched"] == 0
