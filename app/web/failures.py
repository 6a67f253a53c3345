"""From exceptions to answers."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app import errors
from app.web.access import audience_of
from app.web.responses import failure, go_to, is_htmx, wants_page

_STATUSES = {
    errors.InputError: 422,
    errors.NotFoundError: 404,
    errors.StateError: 409,
    errors.NotSignedInError: 401,
    errors.TooManyTriesError: 429,
}
_WAY_IN = {"operator": "/sign-in", "display": "/display/pair", "viewer": "/join"}


def status_of(error: errors.EvpError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)


def handle_failures(app: FastAPI) -> None:
    @app.exception_handler(errors.EvpError)
    async def ours(request: Request, error: errors.EvpError) -> Response:
        way_in = _WAY_IN.get(audience_of(request))
        if (
            isinstance(error, errors.NotSignedInError)
            and way_in
            and (is_htmx(request) or wants_page(request))
        ):
            return go_to(request, way_in)
        return failure(request, status_of(error), str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        causes = [f"{each['loc'][-1]}: {each['msg']}." for each in error.errors()[:5]]
        return failure(request, 422, "\n".join(causes))

    @app.exception_handler(HTTPException)
    async def of_http(request: Request, error: HTTPException) -> Response:
        return failure(
            request,
            error.status_code,
            "There is no such page." if error.status_code == 404 else error.detail,
        )

    @app.exception_handler(ClientDisconnect)
    async def gone(request: Request, error: ClientDisconnect) -> Response:
        return failure(request, 400, "The request was cut short.")

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        return failure(request, 500, "Something went wrong on the server. Its log has the details.")
