"""How results are asked for, in a page's address and in the API's alike."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Depends, Query, Response

from app.lab.analysis_choices import Choices
from app.lab.measures.drawings import Drawing
from app.lab.press import Order, Press
from app.web.responses import download

Offsets = Literal["kept", "removed"]


def choices_from(
    screen: str | None, threshold: float | None, anchor: str | None, site_offsets: Offsets | None
) -> Choices:
    removed = None if site_offsets is None else site_offsets == "removed"
    return Choices(screen or None, threshold, anchor or None, remove_site_offsets=removed)


async def _asked_for(
    screen: Annotated[
        str | None,
        Query(
            description="none, pearson, pearson-iterative, kurtosis or correlation.",
            examples=["pearson"],
        ),
    ] = None,
    threshold: Annotated[float | None, Query(description="For the Pearson rules.")] = None,
    anchor: Annotated[str | None, Query(description="What other systems are held against.")] = None,
    site_offsets: Offsets | None = None,
) -> Choices:
    return choices_from(screen, threshold, anchor, site_offsets)


Chosen = Annotated[Choices, Depends(_asked_for)]


def query_of(choices: Choices) -> str:
    given = {
        "screen": choices.rule,
        "threshold": choices.threshold,
        "anchor": choices.anchor,
        "site_offsets": {True: "removed", False: "kept", None: None}[choices.remove_site_offsets],
    }
    return urlencode({name: value for name, value in given.items() if value is not None})


def printed(press: Press, order: Order | Drawing) -> Response:
    name, content, media_type = press.print(order)
    response = download(content, name, media_type)
    if order.file.endswith(".svg"):
        response.headers["Content-Security-Policy"] = (
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
        )
    return response
