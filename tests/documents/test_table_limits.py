"""Every reader of tables refuses a file that would expand beyond its limits, and no other."""

import json

import pytest

from app.documents import table_limits
from app.documents.clip_list import read_clip_list
from app.documents.outside_scores import read_outside_scores
from app.documents.votes.reading import ReadOptions, read_votes
from app.errors import InputError, LimitError
from tests.support.oversized import (
    JSON_FILES,
    OVERSIZED,
    SPREADSHEETS,
    TEXTS,
    ods,
    oversized,
    xlsx,
)


def votes_in(content, **options):
    return read_votes(content, ReadOptions(**options))


@pytest.mark.parametrize(
    ("read", "name"),
    [
        *((votes_in, name) for name in OVERSIZED),
        *((read_outside_scores, name) for name in SPREADSHEETS | TEXTS | JSON_FILES),
        *((read_clip_list, name) for name in SPREADSHEETS | TEXTS),
    ],
)
def test_the_refusal_names_the_limit(read, name):
    content, limit = oversized(name)
    with pytest.raises(LimitError, match=limit):
        read(content)


def test_an_xml_entity_is_not_expanded():
    prologue = '<!DOCTYPE d [<!ENTITY a "aaaa">]>'
    content = ods(2, 2, 'office:value-type="string"', "<text:p>&a;</text:p>", prologue=prologue)
    with pytest.raises(InputError, match="defines an XML entity"):
        votes_in(content)


def inline_rows(*rows):
    cell = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    return [f"<row>{''.join(map(cell, row.split()))}</row>" for row in rows]


def test_only_the_sheets_that_are_read_count_and_each_counts_once(monkeypatch):
    content = xlsx(*inline_rows("stimulus viewer score", "a v1 4"), sheets=3)
    monkeypatch.setattr(table_limits, "MOST_CELLS", 18)
    with pytest.raises(InputError, match="Several sheets hold votes"):
        votes_in(content)
    monkeypatch.setattr(table_limits, "MOST_CELLS", 17)
    with pytest.raises(LimitError, match="In all, it has more than the 17 cells"):
        votes_in(content)
    assert len(votes_in(content, sheet="S2").ratings) == 1


@pytest.mark.parametrize(
    "content",
    [
        'stimulus,viewer,score\n"a,,,,,,,,b",v1,4\n',
        "stimulus      viewer      score\na             v1          4\n",
        json.dumps([{"stimulus": 'a\\",,,,,,,,{{{{[[[[', "viewer": "v1", "score": 4}]),
    ],
    ids=["quoted", "aligned", "JSON"],
)
def test_marks_that_part_no_cells_do_not_count(monkeypatch, content):
    monkeypatch.setattr(table_limits, "MOST_CELLS", 6)
    monkeypatch.setattr(table_limits, "MOST_ROWS", 2)
    assert [vote.score for vote in votes_in(content.encode()).ratings] == [4]


@pytest.mark.parametrize(
    "content", [b"stimulus,viewer,score\na,v1,4\n", xlsx()], ids=["CSV", "XLSX"]
)
def test_a_file_that_is_itself_too_large_is_refused(monkeypatch, content):
    monkeypatch.setattr(table_limits, "MOST_TEXT_BYTES", len(content) - 1)
    with pytest.raises(LimitError, match="It is larger than"):
        votes_in(content)
