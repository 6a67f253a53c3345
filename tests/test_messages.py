"""An error carries its remedies as data, and each front end words them."""

import pickle

import pytest

from app.cli.phrasing import FLAGS
from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError, LimitError, naming
from app.messages import PLAIN, Message, Option, Setting, as_in, give
from app.web.phrasing import FIELDS, FIELDS_OF_AN_EXPERIMENT, QUERY_PARAMETERS

FRONT_ENDS = (FLAGS, QUERY_PARAMETERS, FIELDS, PLAIN)
WORDINGS = {
    give(Setting(Option.ROLE, "site", 2), Setting(Option.ROLE, "ignore", 2)): (
        "give --map 2=site or --map 2=ignore",
        "give ?map=2=site or ?map=2=ignore",
        "set row 2 to “Sites” or row 2 to “Leave out”",
        "set row 2 to “site” or row 2 to “ignore”",
    ),
    as_in(Setting(Option.ROLE, "stimulus", "A"), Setting(Option.ROLE, "viewer", "B")): (
        "as in --map A=stimulus --map B=viewer",
        "as in ?map=A=stimulus&map=B=viewer",
        "as by setting column A to “Stimulus” and column B to “Viewer”",
        "as by setting column A to “stimulus” and column B to “viewer”",
    ),
    give(Setting(Option.IGNORED_ROW, 57)): (
        "give --map 57=ignore",
        "give ?map=57=ignore",
        "set “Rows to ignore” to “57”",
        "set the row to ignore to “57”",
    ),
    give(Setting(Option.MISSING, "n & a")): (
        'give --missing "n & a"',
        "give ?missing=n%20%26%20a",
        "set “No vote” to “n & a”",
        "set the mark for a missing vote to “n & a”",
    ),
    Setting(Option.SHAPE, "pairs"): (
        "--shape pairs",
        "?shape=pairs",
        "“Layout” to “One row per comparison”",
        "the shape to “pairs”",
    ),
    give(Setting(Option.SCALE)): (
        "give --scale MIN:MAX",
        "give the experiment's “scale”",
        "set “Scale”",
        "set the scale",
    ),
}


@pytest.mark.parametrize(("remedy", "wordings"), WORDINGS.items())
def test_each_front_end_has_its_own_words(remedy, wordings):
    message = Message("Or ", remedy)
    assert [phrasing.word(message) for phrasing in FRONT_ENDS] == [
        f"Or {text}" for text in wordings
    ]


@pytest.mark.parametrize("option", Option)
def test_every_front_end_has_words_for_every_option(option):
    message = Message(give(Setting(option, "1")))
    assert len({phrasing.word(message) for phrasing in FRONT_ENDS}) >= 3


def test_a_remedy_that_starts_a_sentence_has_a_capital():
    assert FLAGS.word(Message("No. ", give(Setting(Option.SHEET)), ".")) == "No. Give --sheet NAME."


def test_a_value_from_a_file_stays_text_when_the_advice_is_pasted_into_a_shell():
    said = FLAGS.word(Message(Setting(Option.WHERE, 'kind=$HOME "a"')))
    assert said == """--where 'kind=$HOME "a"'"""


def test_a_page_does_not_name_a_field_that_it_lacks():
    message = Message("Or ", give(Setting(Option.SCALE)))
    assert FIELDS_OF_AN_EXPERIMENT.word(message) == "Or import the file as an experiment of its own"


@pytest.mark.parametrize("phrasing", FRONT_ENDS)
def test_text_from_the_file_that_looks_like_a_flag_stays_as_it_is(phrasing):
    with pytest.raises(InputError) as refusal:
        read_votes(b"stimulus,viewer,score\na,v1,4\na,v2,give --sheet 3\n", ReadOptions())
    worded = phrasing.word(refusal.value.message)
    assert worded.startswith("Cell C3: “give --sheet 3” is not a number.")


def test_an_error_keeps_its_kind_and_its_remedies_through_naming_and_pickling():
    with pytest.raises(InputError) as refusal, naming("votes.csv"), naming("Row 2"):
        raise LimitError("It is long. ", give(Setting(Option.FIRST_ROW, 3)), ".")
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert type(copy) is LimitError
    assert FLAGS.word(copy.message) == "votes.csv: Row 2: It is long. Give --first-row 3."
    assert str(copy) == "votes.csv: Row 2: It is long. Set the first row of votes to “3”."
