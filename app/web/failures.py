"""Turn exceptions into responses."""

import logging
from collections.abc import Sequence

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app import errors
from app.lab.core.edits import EditConflictError
from app.web.access import Audience, audience_of, is_api
from app.web.devices.station_notice import station_notice
from app.web.phrasing import FIELDS, QUERY_PARAMETERS
from app.web.responses import failure, go_to, is_htmx, refusal_notice, wants_page
from app.web.return_path import sign_in_url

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
_DEVICE_SIGN_IN_PAGES = {
    Audience.DISPLAY: "/display/pair",
    Audience.VIEWER: "/join",
}


def status_of(error: errors.EvpError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)


def _sign_in_page(request: Request) -> str | None:
    if (audience := audience_of(request)) == Audience.OPERATOR:
        return sign_in_url(request)
    return _DEVICE_SIGN_IN_PAGES.get(audience)


def _place(location: Sequence[int | str]) -> str:
    return ".".join(map(str, location[1:] or location))


def _full_disk(request: Request, error: Exception, *, unexplained: bool) -> Response | None:
    """Answer that the disk is full, if the error says so or has no other known cause."""
    disk = request.app.state.lab.disk
    if disk.is_cause_of(error) or (unexplained and disk.full_folder()):
        return failure(request, 503, str(errors.DiskFullError()))
    return None


def _wait(request: Request, error: errors.TooManyTriesError) -> Response:
    if wants_page(request) and request.url.path.startswith(("/watch/", "/station/")):
        response = station_notice(request, "moment", 429)
        response.headers["Refresh"] = str(error.retry_after_s)
    else:
        response = failure(request, 429, str(error))
    response.headers["Retry-After"] = str(error.retry_after_s)
    return response


def handle_failures(app: FastAPI) -> None:
    @app.exception_handler(errors.EvpError)
    async def expected(request: Request, error: errors.EvpError) -> Response:
        if (
            isinstance(error, errors.NotSignedInError)
            and (is_htmx(request) or wants_page(request))
            and (sign_in_page := _sign_in_page(request))
        ):
            return go_to(request, sign_in_page)
        if (
            isinstance(error, errors.NotSignedInError)
            and wants_page(request)
            and audience_of(request) == Audience.STATION
        ):
            return station_notice(request, "signed_out", 401)
        if isinstance(error, EditConflictError) and is_htmx(request):
            saved = {conflict.name: conflict.saved for conflict in error.conflicts}
            return refusal_notice("notices/conflict.html", 409, error=error, saved=saved)
        if answer := _full_disk(request, error, unexplained=status_of(error) >= 500):
            return answer
        if isinstance(error, errors.UnavailableError):
            # Its cause names the database's host, which is not for everyone who can ask.
            log.warning("%s", error)
            return failure(request, 503, "The database does not answer. Try again in a moment.")
        if status_of(error) == 500:
            # A video element shows its user nothing of the answer.
            log.error("%s failed: %s", request.scope["route"].path, error)
        if isinstance(error, errors.TooManyTriesError):
            return _wait(request, error)
        phrasing = QUERY_PARAMETERS if is_api(request) else FIELDS
        return failure(request, status_of(error), phrasing.word(error.message))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        causes = [f"{_place(fault['loc'])}: {fault['msg']}." for fault in error.errors()[:5]]
        return failure(request, 422, "\n".join(causes))

    @app.exception_handler(HTTPException)
    async def http_error(request: Request, error: HTTPException) -> Response:
        # A form with a file is spooled to the temporary folder while it is parsed.
        if answer := _full_disk(request, error, unexplained=False):
            return answer
        detail = "There is no such page." if error.status_code == 404 else error.detail
        response = failure(request, error.status_code, detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(ClientDisconnect)
    async def disconnected(request: Request, error: ClientDisconnect) -> Response:
        return failure(request, 400, "The request was cut short.")

    @app.exception_handler(OSError)
    async def system_error(request: Request, error: OSError) -> Response:
        if answer := _full_disk(request, error, unexplained=False):
            return answer
        raise error

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        if answer := _full_disk(request, error, unexplained=True):
            return answer
        return failure(request, 500, "Something went wrong on the server. Its log has the details.")
