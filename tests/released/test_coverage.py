"""The backups in tests/released/0004 hold an example of all that commit ba1cc49 can store.

These tests read the backups without the product. The expected values are from that commit's source.
"""

import io
import json
import re
import sqlite3
import zipfile
from collections import defaultdict
from contextlib import closing

import pytest

from tests.support.released import RELEASED, unpacked

ENUMERATED = {
    "experiments.method": "evp acr acr-hr dcr dcr-11 ccr pc",
    "sessions.kind": "training test",
    "cells.role": "training stabilisation scored",
    "runs.state": "playing waiting pausing paused finished closed",
    "presentations.state": "cued playing ended interrupted",
    "votes.origin": "tablet paper simulated",
    "jobs.kind": "check render pull demo measure",
    "jobs.state": "queued running waiting done failed cancelled",
    "tokens.role": "link operator api site display viewer",
    "codes.role": "display viewer",
    "wrong_guesses.target": "code password",
}
# An EVP plan cites a clause of BT.2095 in each deviation, and the other methods cite none.
DEVIATIONS = (
    r"Clips are cut to \S+ s instead of 10 s{clause}\.",
    r"The slates between clips last \S+ s instead of \S+ s{clause}\.",
    r"The time to vote is \S+ s instead of 5 s{clause}\.",
    r"Sessions are limited to \S+ minutes, not \d+{clause}\.",
    r"Clips are shown \d times before a vote{clause}\.",
    r"Each cell comes \d times, not once{clause}\.",
    r"Self-paced: the next cell waits until everyone has voted{clause}\.",
    r"“\w+” plays for \S+ s, its own length, instead of \S+ s{clause}\.",
    r"Each of “.+” plays for \S+ s, its own length, instead of \S+ s{clause}\.",
    r"A source follows itself \d+ times{clause}: “\w+” is the only source\.",
    r"A source follows itself \d+ times{clause}: a session holds too few scored cells, .*",
    r"A source follows itself \d+ times{clause}: “\w+” is in .*, which is over half\.",
)


@pytest.fixture(scope="module")
def backups():
    return [
        zipfile.ZipFile(RELEASED / "0004" / "backup.zip"),
        zipfile.ZipFile(io.BytesIO(unpacked("full-backup.zip"))),
    ]


@pytest.fixture(scope="module")
def columns(backups, tmp_path_factory):
    """Map each `table.column` to its declared type, whether it may be null, and its values."""
    columns = {}
    for backup in backups:
        path = backup.extract("evp.sqlite", tmp_path_factory.mktemp("backup"))
        with closing(sqlite3.connect(path)) as database:
            for table, name, declared, required in database.execute(
                'SELECT t.name, c.name, c.type, c."notnull" '
                "FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'"
            ).fetchall():
                *_, values = columns.setdefault(f"{table}.{name}", (declared, not required, set()))
                values.update(row[0] for row in database.execute(f'SELECT "{name}" FROM "{table}"'))
    return columns


def values_of(columns, name):
    return columns[name][2] - {None}


def leaves(document, path):
    """Yield the path and the value of each scalar, and of each empty list or object."""
    if document and isinstance(document, dict):
        for name, value in document.items():
            yield from leaves(value, f"{path}.{name}")
    elif document and isinstance(document, list):
        for value in document:
            yield from leaves(value, f"{path}[]")
    else:
        yield path, document


@pytest.fixture(scope="module")
def json_fields(columns):
    """Map each path in the JSON columns to whether it holds something in some row."""
    filled = defaultdict(bool)
    for name, (declared, _, values) in columns.items():
        for text in values - {None} if declared == "JSON" else ():
            for path, value in leaves(json.loads(text), name):
                filled[path] |= value not in (None, [], {})
    return filled


def test_every_column_of_every_table_has_a_value(columns):
    assert len({name.partition(".")[0] for name in columns}) == 27
    assert [name for name in columns if not values_of(columns, name)] == []


def test_every_flag_is_set_somewhere_and_clear_somewhere(columns):
    flags = {name: values for name, (kind, _, values) in columns.items() if kind == "BOOLEAN"}
    assert flags and [name for name, values in flags.items() if values != {0, 1}] == []


@pytest.mark.parametrize("name", ENUMERATED)
def test_every_state_kind_origin_role_and_method_is_there(columns, name):
    assert values_of(columns, name) == set(ENUMERATED[name].split())


@pytest.mark.parametrize("clause", ["", r" \(clause [\d.]+\)"])
def test_every_kind_of_deviation_is_there(columns, clause):
    plans = values_of(columns, "plans.deviations")
    stored = [sentence for plan in plans for sentence in json.loads(plan)]
    patterns = [re.compile(pattern.replace("{clause}", clause)) for pattern in DEVIATIONS]
    assert [pattern for pattern in patterns if not any(map(pattern.fullmatch, stored))] == []


def test_every_field_of_every_json_column_has_a_value(json_fields):
    """A stored dataclass lists all of its fields, so one that is never set shows as a null."""
    filled = [path for path, has_value in json_fields.items() if has_value]
    empty = [
        path
        for path in json_fields
        if not any(re.match(re.escape(path) + r"($|[.\[])", other) for other in filled)
    ]
    # A stimulus inherits none of these three from its source, so nothing can set them.
    assert empty == [f"clips.checked_as.of_source.{name}" for name in ("depth", "colour", "range")]


def test_json_columns_with_several_shapes_have_each(columns, json_fields):
    for path in ("rooms.request.pattern", "rooms.request.check.id"):
        assert json_fields.get(path), path
    sheets = map(json.loads, values_of(columns, "submissions.votes"))
    # A score is a stimulus, a viewer and a number. A comparison also has the other stimulus.
    assert {len(vote) for sheet in sheets for vote in sheet.get("votes", ())} == {3, 4}


@pytest.mark.parametrize("folder", ["uploads", "demo", "media/parts", "media/thumbnails"])
def test_every_kind_of_file_is_there(backups, folder):
    assert any(name.startswith(f"{folder}/") for name in backups[-1].namelist())


def test_both_kinds_of_package_are_there():
    test_package = zipfile.ZipFile(io.BytesIO(unpacked("full-test-package.zip")))
    assert json.loads(test_package.read("invitation.json"))["kind"] == "evp-lab invitation"
    assert any(name.startswith("clips/") for name in test_package.namelist())
    assert json.loads(unpacked("full-site-package.json"))["kind"] == "evp-lab site package"
