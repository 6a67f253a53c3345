"""The method that a file of votes states, by its name or by its definition."""

import json

from app.documents.votes.reading import Votes
from app.errors import InputError, naming
from app.protocol.built_in import METHODS, built_in_named, is_built_in, method_label, stated_name
from app.protocol.method_files import MOST_BYTES, method_from_fields, read_definition
from app.protocol.method_files.faults import quoted
from app.protocol.method_words import Aspect, differences
from app.protocol.methods import Method

_OF_THE_ANALYSIS = (Aspect.SCREENING, Aspect.LIMITS)


def stated_method(votes: Votes) -> Method | None:
    """Return the file's method. A lab's own is known only if the file has its definition."""
    if text := votes.stated.get("definition"):
        with naming("The method's definition in it"):
            return _from_json(text) if text.startswith("{") else read_definition(text)
    if not (name := votes.stated.get("method")):
        return None
    if method := built_in_named(name):
        return method
    raise InputError(
        f"Unknown method {quoted(name)}. If it is a lab's own, this file has lost its definition: "
        f"use the whole export, or give the definition. Or choose from: {', '.join(METHODS)}."
    )


def _from_json(text: str) -> Method:
    try:
        fields = json.loads(text[: 2 * MOST_BYTES])
    except (ValueError, RecursionError):
        raise InputError("It is not valid JSON. Export the votes again.") from None
    return method_from_fields(fields)


def overruling_warnings(votes: Votes, chosen: Method) -> list[str]:
    """Say so if the votes are not analysed by the lab's own definition that came with them."""
    try:
        stated = stated_method(votes)
    except InputError:
        # Choosing a method is the way past a definition that cannot be read.
        return []
    if stated is None or is_built_in(stated) or not (found := [*differences(chosen, stated)]):
        return []
    return [
        f"The file defines a method of its own, but is analysed by {method_label(chosen)}. "
        + " ".join(f"{difference.text}." for difference in found)
    ]


def require_same_method(votes: Votes, method: Method) -> None:
    """Refuse votes that were cast under another method than the experiment's."""
    if "definition" not in votes.stated and votes.stated.get("method") == stated_name(method):
        return
    require_alike(stated_method(votes) or method, method)


def require_alike(stated: Method, method: Method) -> None:
    """Refuse votes of the `stated` method, unless only the analysis tells it from `method`."""
    found = [one for one in differences(stated, method) if one.aspect not in _OF_THE_ANALYSIS]
    if is_built_in(stated) and is_built_in(method):
        # The votes of ACR are those of ACR-HR, whether or not any is on a reference.
        found = [one for one in found if one.aspect in (Aspect.SCALE, Aspect.TIMELINE)]
    if found:
        raise InputError(
            f"These votes are of the method {stated_name(stated)}, and the experiment's is "
            f"{stated_name(method)}. " + " ".join(f"{difference.text}." for difference in found)
        )
