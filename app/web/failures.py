"""Turn exceptions into responses."""

import logging
from collections.abc import Sequence

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app import errors
from app.web.access import Audience, audience_of, is_api
from app.web.phrasing import FIELDS, QUERY_PARAMETERS
from app.web.responses import failure, go_to, is_htmx, wants_page

log = logging.getLogger(__name__)

_STATUSES = {
    errors.InputError: 422,
    errors.NotFoundError: 404,
    errors.StateError: 409,
    errors.NotSignedInError: 401,
    errors.NotAllowedError: 403,
    errors.TooManyTriesError: 429,
    # This is not 502, which a proxy in front would take as this server being down.
    errors.CoordinatorError: 424,
    errors.UnavailableError: 503,
}
_SIGN_IN_PAGES = {
    Audience.OPERATOR: "/sign-in",
    Audience.DISPLAY: "/display/pair",
    Audience.VIEWER: "/join",
}


def status_of(error: errors.EvpError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)


def _place(location: Sequence[int | str]) -> str:
    return ".".join(map(str, location[1:] or location))


def handle_failures(app: FastAPI) -> None:
    @app.exception_handler(errors.EvpError)
    async def expected(request: Request, error: errors.EvpError) -> Response:
        sign_in_page = _SIGN_IN_PAGES.get(audience_of(request))
        if (
            isinstance(error, errors.NotSignedInError)
            and sign_in_page
            and (is_htmx(request) or wants_page(request))
        ):
            return go_to(request, sign_in_page)
        if isinstance(error, errors.UnavailableError):
            # Its cause names the database's host, which is not for everyone who can ask.
            log.warning("%s", error)
            return failure(request, 503, "The database does not answer. Try again in a moment.")
        if status_of(error) == 500:
            # A video element shows its user nothing of the answer.
            log.error("%s failed: %s", request.scope["route"].path, error)
        phrasing = QUERY_PARAMETERS if is_api(request) else FIELDS
        return failure(request, status_of(error), phrasing.word(error.message))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        causes = [f"{_place(fault['loc'])}: {fault['msg']}." for fault in error.errors()[:5]]
        return failure(request, 422, "\n".join(causes))

    @app.exception_handler(HTTPException)
    async def http_error(request: Request, error: HTTPException) -> Response:
        detail = "There is no such page." if error.status_code == 404 else error.detail
        response = failure(request, error.status_code, detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(ClientDisconnect)
    async def disconnected(request: Request, error: ClientDisconnect) -> Response:
        return failure(request, 400, "The request was cut short.")

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        return failure(request, 500, "Something went wrong on the server. Its log has the details.")
