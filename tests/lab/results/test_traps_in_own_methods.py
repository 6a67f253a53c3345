"""Traps and training clips meet a lab's own method, an extension and the exports.

All votes are simulated.
"""

import csv
import io
from dataclasses import replace

import pytest
from sqlalchemy import select

from app.db.models import Clip
from app.documents.results.as_json import results_document
from app.documents.sheets import to_csv
from app.lab.experiments import experiments
from app.lab.imports.vote_files import results_of_file
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import METHODS
from app.protocol.methods import Shown, Step
from app.protocol.sources import ClipRole
from tests.lab.results.test_traps import TrappedTest
from tests.support.anonymity import names_in, texts_in
from tests.support.begun import notes_of
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.vote_sheets import read_file

OWN = replace(
    METHODS["dscqs"],
    screening="pearson",
    most_failed_traps=1,
    timeline=(Step(slate="host"), Step(clips=(Shown.FIRST, Shown.SECOND))),
    slates={"host": "Courtesy of Tyroco"},
)


class SideBySideTest(TrappedTest):
    """The system Tyroco has only a training clip. The last viewer gets every trap wrong."""

    def __init__(self, lab, script, columns):
        super().__init__(lab, script, columns, "dscqs")
        with lab.write() as db:
            experiments.get(db, self.id).method = self.method = OWN
            clip = db.scalar(select(Clip).filter_by(name="Quay_vvenc_r1.y4m"))
            clip.role, clip.system, clip.condition = ClipRole.TRAINING, "tyroco", "tyroco_r1"
        options = {"accept_nearest_order": True, "traps": [{"kind": "reference"}]}
        script.put(f"{self.experiment}/plan", options | {"seed": 1})

    def _vote(self, db, run, panel, drift):
        self._twins = {
            slot.id
            for cell in run.session.cells
            if cell.trap and cell.trap.kind == "reference"
            for slot in cell.slots
        }
        super()._vote(db, run, panel, drift)

    def _score(self, slot, viewer_id, drift):
        if slot.id in self._twins:
            return 10 if viewer_id == self._careless and slot.position else 90
        return super()._score(slot, viewer_id, drift)


@pytest.fixture(scope="module")
def test(tmp_path_factory, columns):
    with open_lab(tmp_path_factory.mktemp("own")) as lab:
        test = SideBySideTest(lab, InProcessScript(lab), columns)
        yield test.sit(panel := test.seat(3)).extend().sit(panel, block=2)


def outcomes(document):
    return [
        (row["traps_passed"], row["traps_failed"], row["rejected"]) for row in document["viewers"]
    ]


@pytest.mark.parametrize("name", ["votes.csv", "results.json"])
def test_an_export_comes_back_with_its_definition_and_every_trap(test, name):
    file, before = read_file(test.file(name)), test.results()
    after = results_document(results_of_file(file, AnalysisChoices()))
    assert file.method == OWN
    assert outcomes(after) == outcomes(before) == [(4, 0, False), (4, 0, False), (0, 4, True)]
    assert after["summary"] == before["summary"]
    assert not [text for text in after["warnings"] if "training" in text or "only one" in text]


@pytest.mark.parametrize("role", ["scored", "stabilisation"])
def test_a_definition_is_read_from_the_row_of_a_vote_on_a_reference(test, role):
    rows = [*csv.DictReader(io.StringIO(test.file("votes.csv").decode("utf-8-sig")))]
    definition, rows[0]["method_definition"] = rows[0]["method_definition"], ""
    row = next(row for row in rows if (row["role"], row["condition"]) == (role, "reference"))
    row["method_definition"] = definition
    file = read_file(to_csv(rows))
    assert file.method == OWN
    assert "reference" not in {stimulus.condition for stimulus in file.votes.stimuli}


def test_the_notes_and_conformance_say_whom_the_traps_took_out(test):
    assert "of the viewers who are not out by traps" in notes_of(test.results())["Screening"]
    (panel,) = (row for row in test.get("conformance") if row["clause"] == "Viewers")
    assert "Its limit on failed traps rejects 1 viewer." in panel["detail"]


@pytest.mark.parametrize("name", ["results.xlsx", "report.html"])
def test_anonymised_files_name_no_system_that_only_the_training_has(test, name):
    assert not names_in(texts_in(test.file(name, anonymise=True)), ["tyroco", "hevcx", "vvenc"])
