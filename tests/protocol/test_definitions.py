"""A definition reads back as it was written, and a faulty one is refused with line and cause."""

import json
import pickle
import random
import tomllib
from dataclasses import fields, replace

import pytest

from app.errors import InputError
from app.protocol.built_in import EVP, METHODS, method_label, method_title
from app.protocol.method_files import (
    DefinitionError,
    check_method,
    definition_text,
    method_from_fields,
    method_from_name_or_file,
    read_definition,
)
from app.protocol.method_files.checks import SCREENING_RULES
from app.protocol.method_forms import every_field, from_stored_form, stored_form
from app.protocol.method_words import RULES_WITH_THRESHOLD, USUAL_THRESHOLD
from app.protocol.methods import Method
from app.stats import AnalysisOptions
from app.stats.screening import ScreeningRule

OWN = """\
name = "three"
title = "Three grades"
cells = "rivals"
scoring = "mos"
screening = "pearson"
clip_s = 8
session_limit_s = 900
instructions = [
  "Rate {first} and {second}.",
]
timeline = [
  { slate = "original", seconds = 1 },
  { clips = ["source"] },
  { slate = "first" },
  { clips = ["first"] },
  { slate = "second" },
  { clips = ["second"] },
]
[scale]
grades = [
  { score = 3, words = "Good" },
  { score = 2, words = "Fair" },
  { score = 1, words = "Poor" },
]
[slates]
original = "Original"
"""


def with_lines(changes):
    lines = OWN.splitlines()
    for number, line in changes.items():
        lines[number - 1] = line
    return "\n".join(lines)


def refusal(text):
    with pytest.raises(DefinitionError) as caught:
        read_definition(text)
    return caught.value


@pytest.mark.parametrize("method", [*METHODS.values(), read_definition(OWN)], ids=[*METHODS, "own"])
def test_a_method_reads_back_from_each_of_its_forms(method):
    assert read_definition(definition_text(method)) == method
    assert method_from_fields(json.loads(json.dumps(every_field(method)))) == method


def test_the_written_file_has_every_key_and_keeps_any_text():
    odd = "A \"quote\", a \\, # no comment, 中文 and '''"
    method = replace(EVP, title=odd, threshold=0.6, most_failed_traps=0, based_on="evp")
    text = definition_text(method)
    assert set(tomllib.loads(text)) == {field.name for field in fields(Method)}
    assert read_definition(text) == method


@pytest.mark.parametrize(
    ("changes", "line", "cause"),
    [
        ({6: "clip_s = 0,5"}, 6, "A decimal has a point"),
        ({2: "title = “Three”"}, 2, "not curly ones"),
        ({6: "clip_s =\xa08"}, 6, "a no-break space"),
        ({7: "clip_s = 9"}, 7, "given twice"),
        ({21: '  { score = 3, words = "Good" }'}, 22, "A comma may be missing"),
        ({6: "clips_s = 8"}, 6, "no key “clips_s”. Did you mean “clip_s”?"),
        ({22: '{ score = 2, word = "Fair" },'}, 22, "Did you mean “words”?"),
        ({25: "vote_s = 3\n[slates]"}, 25, "Move it above the first heading"),
        ({26: 'original = "O"\nvote_s = 3'}, 27, "Move it above the first heading"),
        ({2: ""}, None, "lacks the key “title”"),
        ({22: '{ words = "Fair" },'}, 22, "lacks the key “score”"),
        ({6: "clip_s = true"}, 6, "must be a number, not true"),
        ({6: 'clip_s = "5"'}, 6, "must be a number, not the text “5”"),
        ({6: "clip_s = 1979-05-27"}, 6, "not a date"),
        ({22: "{ score = 2.5 },"}, 22, "must be a whole number, not 2.5"),
        ({6: "clip_s = nan"}, 6, "from 0.1 to 60, not nan"),
        ({6: "clip_s = inf"}, 6, "from 0.1 to 60, not inf"),
        ({6: f"clip_s = {'9' * 400}"}, 6, "far too large"),
        ({6: "minimum_viewers = 0"}, 6, "from 1 to 1000"),
        ({1: 'name = "../x"'}, 1, "cannot be used"),
        ({1: 'name = "x\\n"'}, 1, "cannot be used"),
        ({2: f'title = "{"x" * 121}"'}, 2, "longer than 120"),
        ({2: 'title = " "'}, 2, "is empty"),
        ({9: '"Rate\\u001b[2J",'}, 9, "control character (U+001B)"),
        ({9: '"""Rate\nthem""",'}, 9, "line break"),
        ({9: '"Rate {frist}.",'}, 9, "“{frist}”, which stands for nothing"),
        ({9: ""}, 8, "from 1 to 12 entries, not 0"),
        ({23: "{ score = 3 },"}, 23, "Two grades have the score 3"),
        ({23: "{ score = 4 },"}, 23, "in order of score"),
        ({22: "", 23: ""}, 20, "from 2 to 11 entries, not 1"),
        ({24: "]\nlowest = 0"}, 25, "either “grades”, or"),
        ({15: "", 17: "", 9: '"Rate.",'}, 11, "shows no stimulus"),
        ({15: ""}, 17, "shows “second” before any shows “first”"),
        ({15: '{ clips = ["second", "first"] },'}, 15, "“first” is on the left"),
        ({15: '{ clips = ["first", "first"] },'}, 15, "beside itself"),
        ({15: '{ clips = ["source", "first", "second"] },'}, 15, "at most two"),
        ({15: '{ clips = ["frist"] },'}, 15, "Did you mean “first”?"),
        ({15: '{ clips = "first" },'}, 15, "must be a list"),
        ({14: '{ slate = "second" },'}, 14, "announces the clip “first”"),
        ({14: '{ slate = "gray" },'}, 14, "Did you mean “grey”?"),
        ({14: '{ slate = "vote" },'}, 14, "follows the timeline by itself"),
        ({14: "{},"}, 14, "neither a slate nor clips"),
        ({14: '{ slate = "first", clips = ["first"] },'}, 14, "both a slate and clips"),
        ({14: '{ slate = "first", seconds = 0 },'}, 14, "from 0.1 to 30, not 0"),
        ({13: '{ clips = ["source"], seconds = 3 },'}, 13, "only a slate takes “seconds”"),
        ({12: ""}, 26, "No step shows the slate “original”"),
        ({26: 'original = "O"\nvote = "Vote"'}, 27, "needs {number}"),
        ({26: 'original = "O"\nfirst = "b"'}, 27, "must differ"),
        ({12: '{ slate = "source" },', 26: 'source = " a"'}, 26, "“source” and “first” name two"),
        ({26: 'original = "O"\ngrey = "G"'}, 27, "has no text"),
        ({3: 'cells = "stimuli"'}, 3, "The timeline shows two stimuli"),
        ({16: "", 17: ""}, 3, "The timeline shows one stimulus"),
        ({4: 'scoring = "dmos"'}, 4, "needs votes on hidden references"),
        ({4: 'scoring = "difference"'}, 4, "must be “each with its reference”"),
        ({4: 'scoring = "graded comparison"'}, 20, "has 3 and no -3"),
        ({4: 'scoring = "forced choice"'}, 20, "exactly two grades"),
        ({24: ']\nmarked_by = ["first", "second"]'}, 25, "Only a forced choice"),
        ({5: 'screening = "person"'}, 5, "Did you mean “pearson”?"),
        ({5: 'screening = "none"\nthreshold = 0.5'}, 6, "take a threshold"),
        ({6: 'based_on = "evpp"'}, 6, "Did you mean “evp”?"),
        ({6: 'standard = "BT.2095"'}, 6, "based on no built-in one has the standard “none”"),
        ({6: 'based_on = "acr"\nstandard = "BT.2095"'}, 7, "has the standard “P.910”"),
        ({7: "session_limit_s = 169"}, 7, "A cell lasts 34 s"),
    ],
)
def test_a_fault_is_given_with_its_line_and_cause(changes, line, cause):
    error = refusal(with_lines(changes))
    assert cause in error.cause
    assert error.line == line
    assert str(error) == (f"Line {line}: " if line else "") + error.cause
    assert str(error).isprintable()


def test_the_line_is_found_among_tables_comments_and_dotted_keys():
    head = OWN.partition("timeline")[0] + 'scale.lowest = 0\nscale.highest = 9\n# clips = "x"\n'
    steps = '[[timeline]]\nclips = ["first"]\n\n[[timeline]]\nclips = [\n"second",\n"x"]\n'
    error = refusal(head + 'scale.bands = ["a", "b"]\n' + steps)
    assert (error.line, error.key) == (21, "timeline.1.clips.1")
    travelled = pickle.loads(pickle.dumps(error.at("own.toml")))
    assert (travelled.line, travelled.key) == (21, "timeline.1.clips.1")
    assert str(travelled).startswith("own.toml: Line 21: ")


def test_a_forced_choice_cannot_mark_the_wrong_clip():
    text = definition_text(METHODS["pc"]).replace(
        'by = ["first", "second"]', 'by = ["second", "first"]'
    )
    assert "-1 chooses the first clip" in refusal(text).cause


def test_damaged_text_is_refused_or_read_but_never_crashes():
    draw, pieces = random.Random(17), [*'[]{}"=,.#\n\\-', "0", "true", "first", '"""', "nan"]
    refused = 0
    for _ in range(400):
        start = draw.randrange(len(OWN))
        text = OWN[:start] + draw.choice(pieces) + OWN[start + draw.choice((0, 1, 5, 30)) :]
        try:
            method = read_definition(text)
        except DefinitionError as error:
            refused += 1
            assert error.line is None or 1 <= error.line <= text.count("\n") + 1
        else:
            assert read_definition(definition_text(method)) == method
    assert 200 < refused < 400


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_is_read_as_editors_save_it(tmp_path, encoding, line_end):
    file = tmp_path / "own method.txt"
    file.write_bytes(OWN.replace("Fair", "Średnia").replace("\n", line_end).encode(encoding))
    assert method_from_name_or_file(str(file)).scale.words == ("Good", "Średnia", "Poor")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\3\4\0\0", "not a text file"),
        (OWN.replace("Fair", "Médiocre").encode("cp1252"), "Line 22: The text is not UTF-8"),
        (b"#" * 70_000, "over 64 kB"),
        (b"a = " + b"[" * 5000, "nests too deeply"),
        (b"source,condition\n", "Line 1: This is not valid TOML"),
    ],
    ids=range(6),
)
def test_the_wrong_file_is_named(tmp_path, content, cause):
    (file := tmp_path / "own.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"own.toml: .*{cause}"):
        method_from_name_or_file(str(file))


def test_a_name_means_a_built_in_and_a_path_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("evp", "methods"):
        (tmp_path / folder).mkdir()
    assert method_from_name_or_file("EVP") is EVP
    for given, cause in (
        ("methods", "is a folder"),
        ("own.toml", "own.toml: No such file"),
        ("evpp", "Unknown method “evpp”. Choose from: evp, acr.* FILE.toml"),
    ):
        with pytest.raises(InputError, match=cause):
            method_from_name_or_file(given)


def test_a_stored_method_opens_though_the_checks_would_refuse_it():
    faulty = replace(EVP, clip_s=600.0)
    assert from_stored_form(stored_form(faulty)) == faulty
    with pytest.raises(DefinitionError, match=r"^“clip_s” must be from"):
        check_method(faulty)


def test_a_customised_method_never_passes_for_the_built_in():
    assert (method_label(EVP), method_title(EVP)) == ("EVP", EVP.title)
    edited = read_definition(definition_text(EVP).replace("vote_s = 5", "vote_s = 8"))
    assert method_label(edited) == "EVP, customised"
    renamed = replace(edited, name="mine")
    assert method_label(renamed) == "mine"
    assert method_title(edited) == method_title(renamed) == f"{EVP.title}, customised"
    assert method_title(replace(renamed, title="After BT.500")).endswith("a lab’s own method")
    namesake = read_definition(with_lines({1: 'name = "DSIS"'}))
    assert method_label(namesake) == "DSIS, customised"
    assert (namesake.based_on, namesake.standard) == ("dcr", "P.910")
    assert (read_definition(OWN).based_on, read_definition(OWN).standard) == ("", "none")


def test_the_checks_know_the_screening_that_the_statistics_have():
    assert set(SCREENING_RULES) == set(ScreeningRule)
    takers = {rule for rule in ScreeningRule if AnalysisOptions(rule=rule).uses_threshold}
    assert (takers, AnalysisOptions().threshold) == (set(RULES_WITH_THRESHOLD), USUAL_THRESHOLD)
