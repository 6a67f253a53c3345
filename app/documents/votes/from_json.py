"""JSON votes, laid out as a long table: a list of votes, or another tool's document."""

import json
import re
from collections.abc import Container
from dataclasses import replace
from typing import Any

from app.documents import table_limits
from app.documents.json_text import bare_json
from app.documents.votes.difference_columns import names_score_of_cell
from app.documents.votes.differences import names_cell
from app.documents.votes.grid import Grid
from app.documents.votes.headings import (
    STATED,
    factor_named,
    heads_comparisons,
    key_of,
    names_pairs,
    names_phase,
    names_training,
    role_named,
    trap_role_named,
)
from app.documents.votes.objects import Object, objects_in, rows_of_objects, text_of
from app.documents.votes.tools.sujson import grid_of_sujson, is_sujson
from app.documents.votes.tools.sureal import grid_of_sureal
from app.errors import InputError, LimitError
from app.protocol.methods import Scoring

_NOT_SPACE = re.compile(r"\S")
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


def grid_of_json(
    text: str,
    warnings: tuple[str, ...],
    wanted: Container[str] = (),
    *,
    of_differences: bool = False,
) -> Grid:
    """Return a grid with one row for each vote. Of unknown names, it has only those `wanted`."""
    document = _parse(text)
    if isinstance(document, list):
        document = {"votes": document}
    if is_sujson(document):
        return grid_of_sujson(document, warnings)
    stated = {name: text_of(document.get(name)) for name in STATED}
    if isinstance(document.get("scale"), list):
        stated["scale"] = " to ".join(map(text_of, document["scale"]))
    if isinstance(document.get("definition"), dict) and stated["method"]:
        stated["definition"] = json.dumps(document["definition"])
    stated = {name: value for name, value in stated.items() if value}
    if "dis_videos" in document:
        grid = grid_of_sureal(document, warnings)
        is_ours = "scale" in stated
        return replace(grid, stated=stated, export=None if is_ours else grid.export)
    if "votes" not in document:
        raise InputError(
            "The JSON has neither “votes”, nor sureal's “dis_videos”, nor suJSON's “trials”."
        )
    votes = objects_in(document, "votes")
    names = [*dict.fromkeys(str(name) for vote in votes for name in vote)]
    if not (names_pairs(names) or heads_comparisons(names)):
        has_cells = of_differences or stated.get("scoring") == Scoring.DIFFERENCE
        names = [
            name
            for name in names
            if _is_known(name)
            or name.casefold() in wanted
            or (has_cells and (names_score_of_cell(name) or names_cell(name)))
        ] or names[:50]
    return Grid(
        rows_of_objects(names, votes),
        warnings=warnings,
        places={number + 1: f"Vote {number}" for number in range(1, len(votes) + 1)},
        stated=stated,
    )


def _is_known(name: str) -> bool:
    marks_training = names_training(name) or names_phase(name)
    return (
        bool(role_named(name) or factor_named(name))
        or name in (*STATED, "against", "left_out_because", "trap_judged_by", "trap_answer")
        or key_of(name) in ("role", "trap")
        or bool(trap_role_named(name))
        or marks_training
    )


def grid_of_objects(text: str, warnings: tuple[str, ...]) -> Grid:
    """Return the grid of any list of objects, which may be the one list in an object."""
    document = _parse(text)
    holder = {"rows": document} if isinstance(document, list) else document
    lists = [name for name, value in holder.items() if isinstance(value, list)]
    if len(lists) != 1:
        raise InputError("The JSON must hold one list, with an object for each row.")
    entries = objects_in(holder, lists[0])
    names = [*dict.fromkeys(name for entry in entries for name in entry)]
    rows = rows_of_objects(names, entries)
    places = {number + 1: f"Entry {number}" for number in range(1, len(entries) + 1)}
    return Grid(rows, warnings=warnings, places=places)


def _check_size(text: str) -> None:
    """Count the values, and the lists and objects as rows, without parsing the text."""

    def check(markup: str) -> None:
        table_limits.check_rows(markup.count("[") + markup.count("{"))
        table_limits.check_cells(markup.count(","))

    try:
        check(text)
    except LimitError:  # The marks may be inside strings, which take longer to leave out.
        check(_STRING.sub("", text))


def _parse(text: str) -> Object | list[Any]:
    _check_size(text)
    try:
        document = _document_or_lines(bare_json(text))
    except json.JSONDecodeError as error:
        is_comment = error.doc.startswith(("//", "/*", "#"), error.pos)
        cause = "a comment can only stand before it" if is_comment else error.msg
        raise InputError(
            f"Line {error.lineno}, column {error.colno} is not valid JSON: {cause}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or holds too long a number.") from None
    return document


def _document_or_lines(text: str) -> Object | list[Any]:
    """Parse one document, or JSON Lines: a flat object on each line, which make a list."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    entries: list[Any] = []
    place = 0
    while found := _NOT_SPACE.search(text, place):
        if entries and not (found[0] == "{" and _is_flat(entries[0])):
            raise json.JSONDecodeError("Extra data", text, found.start())
        entry, place = decoder.raw_decode(text, found.start())
        entries.append(entry)
    return entries[0] if len(entries) == 1 else entries


def _is_flat(entry: object) -> bool:
    return isinstance(entry, dict) and not any(isinstance(one, list) for one in entry.values())


def _without_repeats(pairs: list[tuple[str, Any]]) -> Object:
    """Refuse a repeated name. The parser would keep the last value, and so lose a vote."""
    members: Object = {}
    for name, value in pairs:
        if name in members:
            raise InputError(f"An object of the JSON has “{name}” twice.")
        members[name] = value
    return members
