"""The question that a page asks before a site's votes are replaced."""

import re
from collections.abc import Sequence

from fastapi import Response

from app.lab.votes.superseding import Replacement
from app.web.responses import page


def agreement(replacements: Sequence[Replacement]) -> dict[str, str]:
    """Return the field with which a button agrees to these replacements, and to no others."""
    return {"supersedes": " ".join(str(change.last.id) for change in replacements)}


def agreed_in(supersedes: str) -> set[int]:
    """Return the ids of the submissions that the field agrees to replace."""
    return {*map(int, re.findall("[0-9]{1,18}", supersedes))}


def ask(replacements: Sequence[Replacement], url: str, form: str) -> Response:
    """Ask in a notice, whose button sends the `form`, which is a selector, to `url` again."""
    return page(
        "notices/replacing.html",
        replacements=replacements,
        agreement=agreement(replacements),
        url=url,
        form=form,
    )
