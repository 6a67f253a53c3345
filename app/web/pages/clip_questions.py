"""Put the questions that an edit of clips raises to the operator, and take the answers."""

from collections.abc import Sequence
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Query, Request, Response
from fastapi.responses import JSONResponse

from app.lab.clips.questions import Question, UnansweredError
from app.web.forms import FormFields
from app.web.responses import page


async def _ask(ask: Annotated[list[Question] | None, Query()] = None) -> Sequence[Question]:
    return ask or ()


Ask = Annotated[Sequence[Question], Depends(_ask)]
"""The questions that the page wishes to be asked, if they arise."""


def _answers(request: Request, error: UnansweredError) -> dict[str, str]:
    """Return each answer but "no", with the address that the request is sent to again."""
    query = [
        (name, value)
        for name, value in request.query_params.multi_items()
        if name != "ask" or value not in error.questions
    ]

    def address(*more: tuple[str, str]) -> str:
        return f"{request.url.path}?{urlencode([*query, *more])}"

    if Question.REPLACE in error.questions:
        replacing = {"Replace": address(("replace", "true"))} if error.can_replace else {}
        return replacing | {"Keep both": address()}
    return {"Remove" if Question.REMOVE in error.questions else "Discard the plan": address()}


def as_notice(request: Request, form: FormFields, error: UnansweredError) -> Response:
    """An answer sends the picked paths again, or else the form of labels."""
    answers = _answers(request, error)
    return page(
        "notices/clip_question.html", 409, error=error, answers=answers, paths=form.all("path")
    )


def as_json(request: Request, error: UnansweredError) -> Response:
    return JSONResponse({"detail": str(error), "answers": _answers(request, error)}, 409)
