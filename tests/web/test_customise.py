"""The Customise page and the other pages that offer methods, as a browser would send them."""

from base64 import b64encode
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from app.db.base import now
from app.db.models import Clip
from app.lab.experiments import experiments
from app.protocol.built_in import EVP, METHODS
from app.protocol.method_files import read_definition
from tests.support.clients import ok, text_of
from tests.support.experiment import upload_votes
from tests.support.local_lab import open_lab, signed_in_browser_of

DEFINITION = """
name = "meeting"
title = "The meeting's method"
cells = "stimuli"
screening = "pearson"
threshold = 0.6
most_failed_traps = 1
session_limit_s = 1000
traps = [{ kind = "reference", per_session = 2, lowest = 80, highest = 100 }]
instructions = ["Rate <it> & go on."]
timeline = [
  { slate = "ready", seconds = 1.5 },
  { slate = "grey" },
  { clips = ["source", "first"] },
]
[scale]
lowest = 0
highest = 100
bands = ["Fine", "Foul"]
[slates]
ready = "Ready?"
source = "Master"
"""
OWN = read_definition(DEFINITION)


class Page(HTMLParser):
    """What a browser would send of a page's fields, and what else the tests look for."""

    def __init__(self, response):
        super().__init__()
        self.fields, self.elements, self._open, self._in_template = {}, [], None, False
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        self.elements.append(given := dict(attributes))
        self._in_template |= tag == "template"
        is_unticked = given.get("type") in ("radio", "checkbox") and "checked" not in given
        if self._in_template or is_unticked:
            return
        if tag in ("input", "select", "textarea") and "name" in given:
            self.fields.setdefault(given["name"], []).append(given.get("value") or "")
            self._open = tag, self.fields[given["name"]]
        elif tag == "option" and "selected" in given:
            self._open[1][-1] = given["value"]

    def handle_endtag(self, tag):
        self._in_template &= tag != "template"
        if tag == "textarea":
            self._open = None

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self._open[1][-1] += data

    def attribute(self, name):
        return next(element[name] for element in self.elements if name in element)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with open_lab(tmp_path_factory.mktemp("customise")) as lab:
        yield lab


@pytest.fixture(scope="module")
def http(lab):
    return signed_in_browser_of(lab)


def made(lab, method=EVP):
    with lab.write() as db:
        return f"/experiments/{experiments.create(db, 'Trial', method).id}"


def method_at(lab, address):
    with lab.read() as db:
        return experiments.get(db, int(address.split("/")[2])).method


def form_at(http, address):
    return Page(ok(http.get(address))).fields


def key_of_own(lab, http):
    return form_at(http, f"{made(lab, OWN)}/method")["start"][0]


@pytest.mark.parametrize("method", [*METHODS.values(), OWN], ids=lambda method: method.name)
def test_the_form_and_the_text_give_back_the_method_that_they_were_given(lab, http, method):
    form = form_at(http, f"{made(lab, method)}/method") | {"experiment_name": "Again"}
    text = Page(ok(http.post("/customise/as-text", data=form))).fields
    for fields in (form, text | {"experiment_name": "Again"}):
        assert (
            method_at(lab, ok(http.post("/customise", data=fields)).headers["location"]) == method
        )
    assert "One cell" in text_of(http.post("/customise/preview", data=form))


@pytest.mark.parametrize(
    ("name", "index", "typed", "key", "cause"),
    [
        ("score", 2, "nine", "scale.grades.2.score", "“nine” is not a number."),
        ("score", 2, "7.5", "scale.grades.2.score", "The score of grade 3 must be a whole number"),
        ("clip_s", 0, "", "clip_s", "“Clip, s” needs a number."),
        ("session_limit_s", 0, "1e308", "session_limit_s", "The session limit, in seconds, must"),
        ("step.seconds", 2, "99", "timeline.2.seconds", "The length of step 3, in seconds, must"),
        ("step.kind", 5, "slate grey", "cells", "“Cells show” must be “Each stimulus alone” or"),
        ("step.kind", 5, "", "timeline.5", "Step 6 of the timeline has neither"),
        ("slates.vote", 0, "Now", "slates.vote", "The vote slate needs {number}"),
        ("slates.first", 0, "\U0001fbf9", "timeline", "No one font on this machine"),
    ],
)
def test_a_fault_is_placed_at_its_field_in_the_words_of_the_form(
    http, name, index, typed, key, cause
):
    form = form_at(http, "/customise") | {"experiment_name": "Faulty"}
    form[name][index] = typed
    answer = http.post("/customise/preview", data=form)
    assert Page(answer).attribute("data-at") == key
    assert cause in text_of(answer)
    assert http.post("/customise", data=form).status_code == 422


def test_slates_with_their_own_texts_never_share_a_name(lab, http):
    form = form_at(http, "/customise?method=acr") | {"experiment_name": "Slates"}
    texts = ["Vote", "Готово", "Внимание", "Готово", "x" * 31, ""]
    form |= {"step.kind": ["text"] * 5 + ["clips first"], "step.text": texts}
    form |= {"step.seconds": [""] * 6, "step.slate": [""] * 6}
    assert (
        Page(http.post("/customise/preview", data=form)).attribute("data-at") == "timeline.4.slate"
    )
    texts[4] = "Grey"
    method = method_at(lab, ok(http.post("/customise", data=form)).headers["location"])
    assert [method.slate_texts[step.slate] for step in method.timeline[:5]] == texts[:5]


def test_the_preview_is_in_the_experiments_language_with_its_edits(lab, http):
    base = made(lab, METHODS["acr"])
    ok(http.post(f"{base}/wording", data={"language": "pl"}))
    ok(http.post(f"{base}/wording", data={"slate.vote": "Teraz {number}"}))
    form = form_at(http, f"{base}/method")
    address = f"/customise/preview?experiment={base.split('/')[2]}"
    answer = ok(http.post(address, data=form))
    assert '<html lang="pl">' in Page(answer).attribute("srcdoc")
    assert "Teraz 1" in text_of(answer)
    assert "as you type them" not in text_of(answer)
    assert "departure" not in text_of(answer)
    form["words"][0] = "Superb"
    said = text_of(http.post(address, data=form))
    assert "your own grades as you type them" in said
    assert "1 departure" in said


def test_a_second_tab_is_asked_before_it_replaces_a_change(lab, http):
    address = f"{made(lab)}/method"
    first, second = form_at(http, address), form_at(http, address)
    ok(http.post(address, data=first | {"vote_s": "6"}))
    assert http.post(f"{address}/undo", data=second).status_code == 409
    asked = http.post(address, data=second | {"vote_s": "7"})
    assert "changed elsewhere" in text_of(asked)
    assert method_at(lab, address).vote_s == 6
    (shown,) = form_at(http, address)["shown"]
    assert shown in Page(asked).attribute("hx-vals")
    ok(http.post(address, data=second | {"vote_s": "7", "shown": shown}))
    assert method_at(lab, address) == replace(EVP, vote_s=7)


def test_a_frozen_method_is_shown_downloaded_and_repeated(lab, http):
    base = made(lab, OWN)
    form = form_at(http, f"{base}/method")
    with lab.write() as db:
        experiment = experiments.get(db, int(base.split("/")[2]))
        experiment.sites[0].invited_at = now()
        experiment.clips.append(Clip(name="Park.y4m", path="/Park.y4m", source="Park"))
    assert "method is frozen" in text_of(http.post(f"{base}/method", data=form | {"vote_s": "6"}))
    page = ok(http.get(f"{base}/method"))
    assert "Save the method" not in text_of(page)
    downloaded = ok(http.post("/customise/download", data=Page(page).fields))
    assert read_definition(downloaded.text) == OWN
    copy = ok(http.post(f"{base}/repeat", data=form_at(http, f"{base}/repeat")))
    assert method_at(lab, copy.headers["location"]) == OWN


def test_a_labs_own_method_is_offered_until_no_experiment_has_it(lab, http):
    address = f"{made(lab, brief := replace(EVP, clip_s=3))}/method"
    form = form_at(http, address)
    assert "EVP, customised As in “Trial”." in text_of(http.get("/"))
    new = {"name": "Next", "method": form["start"]}
    started = Page(ok(http.post("/customise/start", data=form))).fields
    assert started["clip_s"] == ["3"]
    other = f"{ok(http.post('/experiments', data=new)).headers['location'][:-6]}/method"
    assert method_at(lab, other) == brief
    for each in (address, other):
        ok(http.post(each, data=form | {"clip_s": "10"}))
    assert "No experiment has that method" in text_of(http.post("/experiments", data=new))


@pytest.mark.parametrize("content", [b"\x00\x01video", b"x" * 100_000], ids=["binary", "large"])
def test_a_file_that_is_no_definition_is_refused_by_name(http, content):
    answer = http.post("/customise/file", files={"file": ("Park.mp4", content)})
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith("Park.mp4: This is no")


def test_votes_are_imported_under_a_labs_own_method_or_an_uploaded_one(lab, http):
    votes = "viewer,source,condition,score\n" + "".join(
        f"v{viewer},Park,c{condition},{20 * condition + viewer}\n"
        for viewer in range(3)
        for condition in range(4)
    )
    uploaded = {"method": "file", "definition_name": "m.toml"}
    faulty = uploaded | {"definition": b64encode(b"\nname = meeting").decode()}
    preview = f"{upload_votes(http, votes)}/preview"
    assert "Choose the file that has" in text_of(http.post(preview, data=uploaded))
    assert "m.toml: Line 2:" in text_of(http.post(preview, data=faulty))
    uploaded["definition"] = b64encode(DEFINITION.encode("utf-16")).decode()
    for choice in (uploaded, {"method": key_of_own(lab, http)}):
        address = upload_votes(http, votes)
        form = Page(ok(http.post(f"{address}/preview", data=choice))).fields
        assert method_at(lab, ok(http.post(address, data=form)).headers["location"]) == OWN


def test_the_wording_page_has_a_labs_own_slates_and_bands(lab, http):
    address = f"{made(lab, OWN)}/wording"
    ok(http.post(address, data={"slate.ready": "Gotowi?", "band.2": "Źle"}))
    fields = form_at(http, address)
    assert [fields[name] for name in ("slate.ready", "slate.source", "band.1", "band.2")] == [
        ["Gotowi?"],
        ["Master"],
        ["Fine"],
        ["Źle"],
    ]
