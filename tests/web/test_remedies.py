"""The API and the import page word a reader's remedies, and leave the file's own text alone."""

import html

from tests.support.api import Script
from tests.support.clients import ok
from tests.support.experiment import upload_votes

ODD_VOTE = "stimulus,viewer,score\nA,v01,3\nA,v02,--sheet\n"
MATRIX = "Park,3,4\nLake,5,7\n"
NO_REFERENCE = "source,condition,viewer,score\nPark,low,v01,2\n"


def test_the_api_names_its_parameters(server):
    script = Script.of(server)
    votes = f"{script.new()}/votes"
    assert script.refused(422, "POST", votes, ODD_VOTE) == (
        "Cell C3: “--sheet” is not a number. If it means no vote, give ?missing=--sheet."
    )
    hint = "If the rows are viewers, give ?shape=viewer-rows."
    assert hint in script.post(f"{votes}/preview", MATRIX)["warnings"][0]
    assert hint in script.post(votes, MATRIX)[0]["warnings"][0]
    refusal = script.refused(422, "POST", f"{script.new(method='acr-hr')}/votes", NO_REFERENCE)
    assert refusal.endswith("Give the experiment's “reference”.")


def test_the_page_names_its_fields(operator):
    def preview_of(content):
        return html.unescape(ok(operator.get(upload_votes(operator, content))).text)

    remedy = "“--sheet” is not a number. If it means no vote, set “No vote” to “--sheet”."
    assert remedy in preview_of(ODD_VOTE)
    assert "set “Layout” to “One row per viewer, one column per stimulus”." in preview_of(MATRIX)
    form = {"name": "Trial", "method": "acr-hr"}
    refusal = operator.post(upload_votes(operator, NO_REFERENCE), data=form).json()["detail"]
    assert refusal.endswith("Set “Reference condition”. Nothing was imported.")
