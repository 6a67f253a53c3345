"""JSON votes, laid out as a long table: a list of votes, or a data set of sureal."""

import json
import re
from collections.abc import Iterator
from typing import Any

from app.documents.votes.grid import Grid, rows_of
from app.documents.votes.roles import (
    STATED,
    STIMULUS_ROLES,
    heads_comparisons,
    names_pairs,
    role_named,
)
from app.errors import InputError

_Object = dict[str, Any]


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text) is not None


def grid_of_json(text: str, warnings: tuple[str, ...]) -> Grid:
    document = _parse(text)
    if isinstance(document, list):
        document = {"votes": document}
    if "dis_videos" in document:
        votes = list(_sureal_votes(document))
    elif "votes" in document:
        votes = [(f"Vote {at}", vote) for at, vote in enumerate(_objects(document, "votes"), 1)]
    else:
        raise InputError("The JSON has neither “votes” nor sureal's “dis_videos”.")
    names = [*dict.fromkeys(name for _, vote in votes for name in vote)]
    if not (names_pairs(names) or heads_comparisons(names)):
        names = [name for name in names if role_named(name) or name in STATED] or names[:50]
    lines = [[_text(vote.get(name)) for name in names] for _, vote in votes]
    stated = {name: _text(document.get(name)) for name in STATED}
    if isinstance(document.get("scale"), list):
        stated["scale"] = " to ".join(map(_text, document["scale"]))
    return Grid(
        rows_of([[*names], *lines]),
        warnings=warnings,
        places={number: place for number, (place, _) in enumerate(votes, 2)},
        stated={name: value for name, value in stated.items() if value},
    )


def grid_of_objects(text: str, warnings: tuple[str, ...]) -> Grid:
    """Any table: a list of objects, bare or as the one list in an object."""
    document = _parse(text)
    holder = {"rows": document} if isinstance(document, list) else document
    lists = [name for name, value in holder.items() if isinstance(value, list)]
    if len(lists) != 1:
        raise InputError("The JSON must hold one list, with an object for each row.")
    objects = _objects(holder, lists[0])
    names = [*dict.fromkeys(name for each in objects for name in each)]
    lines = [[_text(each.get(name)) for name in names] for each in objects]
    places = {at + 1: f"Entry {at}" for at in range(1, len(lines) + 1)}
    return Grid(rows_of([[*map(_text, names)], *lines]), warnings=warnings, places=places)


def _parse(text: str) -> _Object | list[Any]:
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
    """The parser would keep the last, and so lose a vote."""
    found: _Object = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"An object of the JSON has “{name}” twice.")
        found[name] = value
    return found


def _sureal_votes(document: _Object) -> Iterator[tuple[str, _Object]]:
    sources = {
        _text(each.get("content_id")): each.get("content_name")
        for each in _objects(document, "ref_videos")
    }
    viewers = _object(document, "viewers")
    videos = _objects(document, "dis_videos")
    paths = [_text(video.get("path")) for video in videos]
    files = [re.split(r"[/\\]", path)[-1] for path in paths]
    names = files if len({*files}) == len({*paths}) else paths  # A folder may be the condition.
    for at, (video, name) in enumerate(zip(videos, names, strict=True), 1):
        place, given = f"Entry {at} of dis_videos", _object(video, "labels")
        labels = {role: given.get(role) for role in STIMULUS_ROLES}
        if not given:
            labels["stimulus"] = name or _text(video.get("asset_id")) or f"p{at:02}"
            labels["source"] = sources.get(_text(video.get("content_id")))
        opinions = video.get("os")
        if isinstance(opinions, list):
            opinions = {f"v{number:02}": each for number, each in enumerate(opinions, 1)}
        if not isinstance(opinions, dict):
            raise InputError(f"{place} has no “os” with each viewer's score.")
        if not opinions:
            yield place, labels | {"viewer": None, "score": None}
        for key, scores in opinions.items():
            named = _object(viewers, key)
            viewer = {"viewer": named.get("viewer", key), "site": named.get("site")}
            for score in (scores or [None]) if isinstance(scores, list) else [scores]:
                yield f"{place}, viewer {key}", labels | viewer | {"score": score}


def _objects(holder: _Object, name: str) -> list[_Object]:
    found = holder.get(name, [])
    if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
        raise InputError(f"In the JSON, “{name}” must be a list of objects.")
    return found


def _object(holder: _Object, name: str) -> _Object:
    found = holder.get(name) or {}
    if not isinstance(found, dict):
        raise InputError(f"In the JSON, “{name}” must be an object.")
    return found


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    # JSON can spell half a surrogate pair, which nothing after this could write.
    return "" if value is None else str(value).encode(errors="replace").decode()
