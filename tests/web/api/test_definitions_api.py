"""A script gives an experiment a definition, reads it back and changes it."""

import tomllib

import pytest

from tests.support.local_lab import InProcessScript, open_lab
from tests.support.own_method import DEFINITION, VOTES


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    with open_lab(tmp_path_factory.mktemp("methods")) as lab:
        yield InProcessScript(lab)


def test_a_definition_is_taken_as_text_or_as_an_object(script):
    as_text, as_object = (
        script.get(f"{script.new(definition=given)}/method")
        for given in (DEFINITION, tomllib.loads(DEFINITION))
    )
    assert as_text == as_object
    assert (as_text["label"], as_text["built_in"]) == ("acme-seven", False)
    assert (as_text["definition"]["threshold"], as_text["definition"]["clip_s"]) == (0.4, 10)
    assert tomllib.loads(as_text["toml"])["slates"] == {"acme": "Before Acme"}
    assert as_text["deviations"][0].startswith("The scale is 7 grades")


def test_a_built_ins_definition_is_changed_and_changed_back(script):
    experiment, evp = script.new(), script.get("methods")[0]
    changed = script.put(f"{experiment}/method", {"definition": evp["definition"] | {"gap_s": 1}})
    assert changed["title"] == f"{evp['title']}, customised"
    assert script.get(experiment)["method"] == "EVP, customised"
    assert script.put(f"{experiment}/method", {"definition": evp["toml"]})["built_in"]
    assert script.get(experiment)["method"] == "evp"


def test_a_faulty_request_makes_no_experiment(script):
    before = script.items("experiments")
    for fields, cause in (
        ({"definition": DEFINITION.replace("0.4", "4")}, "definition: Line 8: “threshold” must"),
        ({"definition": tomllib.loads(DEFINITION) | {"clip_s": "5"}}, "not the text “5”"),
        ({"definition": DEFINITION, "method": "evp"}, "either “method” or “definition”"),
        ({"definition": ""}, "The definition is empty"),
    ):
        assert cause in script.refused(422, "POST", "experiments", {"name": "x"} | fields)
    assert script.items("experiments") == before
    assert "either" in script.refused(422, "PUT", f"{script.new()}/method", {})


def test_an_experiment_takes_only_the_votes_of_its_own_definition(script):
    original = script.new(definition=DEFINITION)
    script.post(f"{original}/votes", VOTES)
    assert script.get(f"{original}/results")["threshold"] == 0.4
    assert "frozen" in script.refused(409, "PUT", f"{original}/method", {"method": "acr"})
    workbook = script.get(f"{original}/results/results.xlsx")

    slower = script.new(definition=DEFINITION.replace("cells =", "vote_s = 9\ncells ="))
    refusal = script.refused(422, "POST", f"{slower}/votes", workbook)
    assert "and 5 s to vote, not clips of 10 s, slates of 2 s and 9 s to vote" in refusal
    refusal = script.refused(422, "POST", f"{script.new(method='acr')}/votes", workbook)
    assert "The scale is 7 grades from 1 to 7, not 5 grades from 1 to 5." in refusal

    renamed = script.new(definition=DEFINITION.replace("acme-seven", "seven"))
    script.post(f"{renamed}/votes", workbook)
    assert (
        script.get(f"{renamed}/results")["stimuli"] == script.get(f"{original}/results")["stimuli"]
    )
