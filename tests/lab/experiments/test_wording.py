import re

import numpy as np
import pytest

from app.errors import InputError
from app.lab.experiments.wording import validate_wording
from app.media.fonts import font_for
from app.protocol.built_in import METHODS
from app.protocol.wording import LANGUAGES, Wording, supplied, words_for


def texts(entry, path=()):
    if isinstance(entry, str):
        return {path: entry}
    parts = entry.items() if isinstance(entry, dict) else enumerate(entry)
    return {key: text for name, part in parts for key, text in texts(part, (*path, name)).items()}


@pytest.mark.parametrize(("language", "script"), [("pl", "a-z"), ("ru", "а-я"), ("zh", "一-鿿")])
def test_a_language_has_every_english_text_in_its_script_with_the_same_blanks(language, script):
    def all_texts(language):
        words = {name: words_for(METHODS[name], Wording(language)).texts for name in METHODS}
        tables = {name: supplied(language)[name] for name in ("phrases", "station")}
        return texts({**tables, **words})

    english, own = all_texts("en"), all_texts(language)
    assert own.keys() == english.keys()
    for key in (key for key in english if key[1] not in ("slate.first", "slate.second")):
        assert {*re.findall(r"{\w+}", own[key])} == {*re.findall(r"{\w+}", english[key])}, key
        assert own[key] != english[key], key
        assert re.search(f"[{script}]", own[key]), key


@pytest.mark.parametrize(
    ("method", "grades"),
    [
        ("acr", "5 Excellent, 4 Good, 3 Fair, 2 Poor, 1 Bad"),
        (
            "dcr",
            "5 Imperceptible, 4 Perceptible but not annoying, 3 Slightly annoying, 2 Annoying, "
            "1 Very annoying",
        ),
        (
            "ccr",
            "+3 Much better, +2 Better, +1 Slightly better, 0 The same, −1 Slightly worse, "
            "−2 Worse, −3 Much worse",
        ),
    ],
)
def test_the_scales_are_those_of_the_standards(method, grades):
    found = words_for(METHODS[method]).grades
    assert ", ".join(f"{each.mark} {each.wording}" for each in found) == grades
    assert [each.score for each in found] == [int(each.mark.replace("−", "-")) for each in found]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_no_blank_is_left_in_what_viewers_read(method, language):
    words = words_for(method, validate_wording(method, language, {}))
    read = [*words.instructions, words.slate("vote", 7), *map(str, words.grades)]
    assert "{" not in " ".join(read)
    assert "7" in words.slate("vote", 7)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"slate.vote": "Vote"}, "needs {number}"),
        ({"slate.second": "a"}, "must differ"),
        ({"grade.11": "Better still"}, "no text “grade.11”"),
        ({"instructions": "Look.\n" * 500}, "longer than 2000"),
        ({"slate.first": "\U000e0a00"}, "slate.first|No one font"),
    ],
)
def test_wording_that_cannot_work_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        validate_wording(METHODS["evp"], "en", typed)


@pytest.mark.parametrize("letters", ["łż", "Гж", "αβ", "投票"])
def test_letters_are_drawn_as_themselves_and_not_as_empty_boxes(letters):
    try:
        font = font_for(letters, 40)
    except InputError as error:
        if letters != "投票":
            raise
        pytest.skip(str(error))
    first, second, box = (np.array(font.getmask(each)).tobytes() for each in f"{letters}\U0010fffd")
    assert len({first, second, box}) == 3
