"""A site gets the roles and the traps of a test, and refuses an invitation where they are amiss."""

import io
import json
import zipfile
from copy import deepcopy

import numpy as np
import pytest
from sqlalchemy.orm import object_session

from app.db.models import Cell
from app.lab.core import serialization
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.sites.formats.fingerprint import Essentials
from app.protocol.built_in import METHODS
from tests.lab.sites.labs import NEAREST, Participant, fingerprints_in
from tests.support.begun import BegunTest
from tests.support.clients import ok
from tests.support.clip_tests import Clips, make_clips
from tests.support.extended import invitation_in
from tests.support.local_lab import InProcessScript, open_lab

ROLES = {"Park_bad_r1.y4m": "bad", "Quay_a_r1.y4m": "training", "Dock_a_r1.y4m": "good"}
SCORES = {"reference": 90, "a_r1": 70.5, "b_r1": 40, "bad_r1": 5}
TESTED = ("Park_a_r1.y4m", "Park_b_r1.y4m", "Park.y4m", "Quay.y4m", "Dock.y4m")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("originals"), *TESTED, *ROLES)


def invited(lab, originals, roles, method="evp", **options):
    clips = Clips(lab, InProcessScript(lab), originals, method)
    for name, role in roles.items():
        clips.script.patch(clips.address(name), {"role": role})
    clips.script.put(f"{clips.experiment}/plan", NEAREST | options)
    clips.script.invite(clips.experiment, "Oslo")
    return clips


def package_of(clips):
    return clips.script.post(f"{clips.experiment}/sites/Oslo/test-package")


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory, originals):
    with open_lab(tmp_path_factory.mktemp("coordinator")) as lab:
        yield invited(lab, originals, ROLES, traps=[{"kind": "identical", "highest": 1}])


@pytest.fixture(scope="module")
def package(coordinator):
    return package_of(coordinator)


def cells_of(sessions):
    return [cell | {"address": ""} for session in sessions for cell in session["cells"]]


def test_a_site_plays_the_same_traps_and_training_and_so_in_an_extension(
    coordinator, package, tmp_path
):
    late = make_clips(tmp_path / "late", "Park_c_r1.y4m", first_hue=200) / "Park_c_r1.y4m"
    coordinator.upload(late.name, late.read_bytes())
    coordinator.script.post(f"{coordinator.experiment}/plan/extensions", NEAREST)
    with open_lab(tmp_path / "site") as lab:
        site = Participant(lab).join(package)
        site.take(later := package_of(coordinator))
        assert site.fingerprints() == fingerprints_in(invitation_in(later))
        assert {name: site.clips()[name]["role"] for name in ROLES} == ROLES
        sessions = site.script.get("experiments/1/plan")["sessions"]
    assert cells_of(sessions) == cells_of(coordinator.sessions())
    assert [
        sorted(cell["trap"]["kind"] for cell in session["cells"] if "trap" in cell)
        for session in sessions
    ] == [[], *[["bad", "good", "identical"]] * 2]


@pytest.mark.parametrize(("roles", "number"), [({}, 1), ({"Quay_a_r1.y4m": "training"}, 2)])
def test_only_a_test_with_roles_or_traps_needs_format_2(tmp_path, originals, roles, number):
    with open_lab(tmp_path) as lab:
        invitation = invitation_in(package_of(invited(lab, originals, roles)))
    assert invitation["format"] == number
    assert "trap" not in json.dumps(invitation)
    assert ("role" in json.dumps(invitation["files"])) == bool(roles)


class JoinedRoom(BegunTest):
    """Its simulated viewers give the `SCORES`, but each second one gets the traps wrong."""

    def __init__(self, site):
        self.lab, self.script, self.method = site.lab, site.script, METHODS["dscqs"]
        self.id, self.experiment = 1, "experiments/1"
        self.votes, self._rng, self._biases = [], np.random.default_rng(1), {}

    def sit_in_order(self, order):
        panel = self.seat(2)
        self._careless = panel[1][2]
        with self.lab.write() as db:
            experiment = experiments.get(db, self.id)
            for session in plans.sessions(db, experiment, order=order)[1:]:
                self._vote(db, self._run(db, experiment.sites[0], session), panel, 0)

    def _score(self, slot, viewer_id, drift):
        cell = object_session(slot).get(Cell, slot.cell_id)
        if not (cell.trap and viewer_id == self._careless):
            return SCORES[slot.clip.condition]
        if cell.trap.kind == "reference":
            return 100 * slot.position
        return SCORES[cell.slots[1 - slot.position].clip.condition]


def test_a_sites_two_groups_of_dscqs_are_scored_and_judged_by_the_coordinator(tmp_path, originals):
    roles = ROLES | {"Dock_a_r1.y4m": "test"}
    with open_lab(tmp_path / "host") as host, open_lab(tmp_path / "site") as lab:
        clips = invited(host, originals, roles, "dscqs", traps=[{"kind": "reference"}])
        room = JoinedRoom(Participant(lab).join(package_of(clips)))
        room.sit_in_order(1)
        room.post("sites/-/groups", {"new_order": True})
        room.sit_in_order(2)
        sent = ok(room.script.raw("POST", "experiments/1/coordinator/package")).content
        clips.script.post(f"{clips.experiment}/site-packages", sent)
        results = clips.script.get(
            f"{clips.experiment}/results", screen="none", most_failed_traps=1
        )
    assert [
        (row["traps_passed"], row["traps_failed"], row["rejected"]) for row in results["viewers"]
    ] == [(2, 0, False), (0, 2, True)] * 2
    assert {row["stimulus"]: (row["n"], row["mos"]) for row in results["stimuli"]} == {
        "Dock_a_r1": (2, 19.5),
        "Park_a_r1": (2, 19.5),
        "Park_b_r1": (2, 50),
    }


def cell(invitation, role):
    cells = invitation["test"]["sessions"][1]["cells"]
    return next(one for one in cells if one.get("trap", {}).get("kind", one["role"]) == role)


def bad_file(invitation):
    return next(file for file in invitation["files"] if file["labels"].get("role") == "bad")


DAMAGE = {
    "is a trap without answers": lambda it: cell(it, "bad").pop("trap"),
    "has answers and is no trap": lambda it: cell(it, "bad").update(role="scored"),
    "is a trap, which cannot stand there": lambda it: cell(it, "stabilisation").update(
        role="trap", trap=cell(it, "bad")["trap"]
    ),
    "nobody can fail": lambda it: cell(it, "bad")["trap"].update(highest=10),
    "does not show its plainly bad clip": lambda it: cell(it, "bad")["trap"].update(position=-1),
    "does not show its plainly good clip": lambda it: cell(it, "bad")["trap"].update(kind="good"),
    "does not show its identical pair": lambda it: cell(it, "identical").update(
        conditions=["a_r1", "b_r1"]
    ),
    "shows a clip with the role “training”": lambda it: cell(it, "scored").update(
        source="Quay", conditions=["a_r1", "reference"]
    ),
    "has two roles": lambda it: bad_file(it)["labels"].pop("role"),
    "a test that needs format 2": lambda it: it.update(format=1),
    "from 0 to 20, not 99": lambda it: it["options"]["traps"][0].update(per_session=99),
}


def test_a_damaged_invitation_is_refused_with_its_fault(package, tmp_path):
    with open_lab(tmp_path) as lab, zipfile.ZipFile(io.BytesIO(package)) as original:
        script = InProcessScript(lab)
        for cause, spoil in DAMAGE.items():
            spoil(invitation := deepcopy(invitation_in(package)))
            invitation["fingerprint"] = serialization.load(
                Essentials, invitation["test"]
            ).fingerprint
            with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
                for name in original.namelist():
                    is_it = name == "invitation.json"
                    archive.writestr(name, json.dumps(invitation) if is_it else original.read(name))
            assert cause in script.refused(422, "POST", "joined/package", file.getvalue())
        assert script.items("experiments") == []
