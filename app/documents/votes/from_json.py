"""JSON votes, laid out as a long table: a list of votes, or a data set of sureal."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from app.documents import table_limits
from app.documents.table_limits import SizeTally
from app.documents.values import TidyCells
from app.documents.votes.grid import Grid, Row, rows_of
from app.documents.votes.headings import (
    STATED,
    factor_named,
    heads_comparisons,
    names_pairs,
    role_named,
)
from app.documents.votes.roles import EXPORTED_FACTORS, STIMULUS_ROLES
from app.errors import InputError, LimitError

_Object = dict[str, Any]
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_SUREAL_COLUMNS = len(STIMULUS_ROLES) + 3
"""Each vote also has a viewer, a site and a score."""


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text) is not None


def grid_of_json(text: str, warnings: tuple[str, ...]) -> Grid:
    """Return a grid with one row for each vote."""
    document = _parse(text)
    if isinstance(document, list):
        document = {"votes": document}
    if "dis_videos" in document:
        votes = list(_sureal_votes(document))
    elif "votes" in document:
        numbered = enumerate(_objects(document, "votes"), 1)
        votes = [(f"Vote {number}", vote) for number, vote in numbered]
    else:
        raise InputError("The JSON has neither “votes” nor sureal's “dis_videos”.")
    names = [*dict.fromkeys(str(name) for _, vote in votes for name in vote)]
    if not (names_pairs(names) or heads_comparisons(names)):
        names = [name for name in names if _is_known(name)] or names[:50]
    stated = {name: _text(document.get(name)) for name in STATED}
    if isinstance(document.get("scale"), list):
        stated["scale"] = " to ".join(map(_text, document["scale"]))
    return Grid(
        _rows(names, [vote for _, vote in votes]),
        warnings=warnings,
        places={number: place for number, (place, _) in enumerate(votes, 2)},
        stated={name: value for name, value in stated.items() if value},
    )


def _is_known(name: str) -> bool:
    return bool(role_named(name) or factor_named(name)) or name in STATED


def grid_of_objects(text: str, warnings: tuple[str, ...]) -> Grid:
    """Return the grid of any list of objects, which may be the one list in an object."""
    document = _parse(text)
    holder = {"rows": document} if isinstance(document, list) else document
    lists = [name for name, value in holder.items() if isinstance(value, list)]
    if len(lists) != 1:
        raise InputError("The JSON must hold one list, with an object for each row.")
    entries = _objects(holder, lists[0])
    names = [*dict.fromkeys(name for entry in entries for name in entry)]
    rows = _rows(names, entries)
    places = {number + 1: f"Entry {number}" for number in range(1, len(entries) + 1)}
    return Grid(rows, warnings=warnings, places=places)


def _rows(names: list[str], entries: list[_Object]) -> list[Row]:
    """Return a header and a row for each entry, which has a cell for every name that any has."""
    tally, tidied = SizeTally(), TidyCells()
    tally.add_area(len(entries) + 1, len(names))

    def cells_of(values: Iterable[object]) -> list[str]:
        cells = [tidied[_text(value)] for value in values]
        tally.add_text(table_limits.text_size("".join(cells)))
        return cells

    return rows_of([cells_of(names), *(cells_of(map(entry.get, names)) for entry in entries)])


def _check_size(text: str) -> None:
    """Count the values, and the lists and objects as rows, without parsing the text."""

    def check(markup: str) -> None:
        table_limits.check_rows(markup.count("[") + markup.count("{"))
        table_limits.check_cells(markup.count(","))

    try:
        check(text)
    except LimitError:  # The marks may be inside strings, which take longer to leave out.
        check(_STRING.sub("", text))


def _parse(text: str) -> _Object | list[Any]:
    _check_size(text)
    try:
        document: _Object | list[Any] = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or holds too long a number.") from None
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> _Object:
    """Refuse a repeated name. The parser would keep the last value, and so lose a vote."""
    members: _Object = {}
    for name, value in pairs:
        if name in members:
            raise InputError(f"An object of the JSON has “{name}” twice.")
        members[name] = value
    return members


def _sureal_votes(document: _Object) -> Iterator[tuple[str, _Object]]:
    """Yield each vote of a sureal data set, with its place in the file."""
    sources = {
        _text(reference.get("content_id")): reference.get("content_name")
        for reference in _objects(document, "ref_videos")
    }
    viewers = _object(document, "viewers")
    videos = _objects(document, "dis_videos")
    table_limits.check_area(sum(map(_vote_count, videos)), _SUREAL_COLUMNS)
    paths = [_text(video.get("path")) for video in videos]
    files = [re.split(r"[/\\]", path)[-1] for path in paths]
    names = files if len({*files}) == len({*paths}) else paths  # A folder may be the condition.
    for number, (video, name) in enumerate(zip(videos, names, strict=True), 1):
        place, stated_labels = f"Entry {number} of dis_videos", _object(video, "labels")
        labels: _Object = {role: stated_labels.get(role) for role in STIMULUS_ROLES}
        if not stated_labels:
            labels["stimulus"] = name or _text(video.get("asset_id")) or f"p{number:02}"
            labels["source"] = sources.get(_text(video.get("content_id")))
        labels |= {role: stated_labels[role] for role in EXPORTED_FACTORS if role in stated_labels}
        opinions = video.get("os")
        if isinstance(opinions, list):
            opinions = {f"v{seat:02}": scores for seat, scores in enumerate(opinions, 1)}
        if not isinstance(opinions, dict):
            raise InputError(f"{place} has no “os” with each viewer's score.")
        if not opinions:
            yield place, labels | {"viewer": None, "score": None}
        for key, scores in opinions.items():
            details, viewer_place = _object(viewers, key), f"{place}, viewer {key}"
            viewer = {"viewer": details.get("viewer", key), "site": details.get("site")}
            for score in (scores or [None]) if isinstance(scores, list) else [scores]:
                yield viewer_place, labels | viewer | {"score": score}


def _vote_count(video: _Object) -> int:
    """Return how many rows one of sureal's videos gives. A viewer may have a list of scores."""
    opinions = video.get("os")
    if not opinions or not isinstance(opinions, list | dict):
        return 1
    by_viewer = opinions.values() if isinstance(opinions, dict) else opinions
    return sum(len(scores) or 1 if isinstance(scores, list) else 1 for scores in by_viewer)


def _objects(holder: _Object, name: str) -> list[_Object]:
    entries = holder.get(name, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"In the JSON, “{name}” must be a list of objects.")
    return entries


def _object(holder: _Object, name: str) -> _Object:
    member = holder.get(name) or {}
    if not isinstance(member, dict):
        raise InputError(f"In the JSON, “{name}” must be an object.")
    return member


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    # JSON can spell half a surrogate pair, which nothing after this could write.
    return "" if value is None else str(value).encode(errors="replace").decode()
