"""A method's definition in an invitation, and in the fingerprint."""

import json
from pathlib import Path

import pytest

from app.lab.core import serialization
from app.protocol.built_in import METHODS
from app.protocol.methods import Method
from tests.lab.sites.labs import FIRST_CLIPS, Coordinator, Participant, with_true_fingerprint
from tests.support.clip_tests import make_clips
from tests.support.extended import invitation_in
from tests.support.local_lab import open_lab
from tests.support.shared import ROOT


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("clips"), *FIRST_CLIPS)


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory, originals):
    with open_lab(tmp_path_factory.mktemp("coordinator")) as lab:
        yield Coordinator(lab, originals, "ccr-4")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with open_lab(tmp_path_factory.mktemp("site")) as lab:
        yield Participant(lab)


def test_the_methods_that_travel_by_name_are_as_they_were_released():
    """Their stored experiments would otherwise get other fingerprints."""
    released = json.loads(Path(ROOT, "migrations/versions/0009_methods.json").read_bytes())
    assert [*released] == ["evp", "acr", "acr-hr", "dcr", "dcr-11", "ccr", "pc"]
    for name, definition in released.items():
        assert serialization.load(Method, definition) == METHODS[name]


def test_a_method_that_older_releases_lack_goes_whole_in_format_2(coordinator):
    for invitation in (
        invitation_in(coordinator.package()),
        coordinator.as_oslo.get("site/invitation"),
    ):
        grades = invitation["test"]["definition"]["scale"]["grades"]
        assert (invitation["format"], [grade["score"] for grade in grades]) == (2, [3, 1, -1, -3])
        stated = invitation["fingerprint"]
        with_true_fingerprint(invitation)
        assert invitation["fingerprint"] == stated


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"timeline": []}, "method cannot be used"),
        ({"clip_s": "ten"}, "method cannot be used"),
        ({"key_of_a_later_release": 1}, "upgrade this one"),
        ({"name": "another"}, "its method is not as it was defined"),
    ],
)
def test_a_faulty_definition_is_refused_before_anything_is_stored(coordinator, site, change, cause):
    invitation = invitation_in(coordinator.package())
    invitation["test"]["definition"] |= change
    with_true_fingerprint(invitation)
    refusal = site.script.refused(422, "POST", "joined/package", json.dumps(invitation).encode())
    assert cause in refusal
    assert site.script.items("experiments") == []
