"""Decide who may call each route. A route needs an operator unless it is opened to others."""

from collections.abc import Callable
from datetime import timedelta
from enum import StrEnum
from typing import Annotated, Any, TypeVar, cast

from fastapi import Depends, Path, Request, Response

from app.db.enums import TokenRole
from app.errors import NotAllowedError, NotSignedInError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.web.station_limits import limits_of
from app.web.threads import look_ups, station_look_ups

API = "/api/v1"
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
_API_ROLES = (TokenRole.API, TokenRole.SITE)
# A display's token is renewed while it is in use, so its cookie lasts as long as a browser allows.
_LONGEST_COOKIE = timedelta(days=400)


class Audience(StrEnum):
    ANYONE = "anyone"
    OPERATOR = TokenRole.OPERATOR
    API = TokenRole.API
    SITE = TokenRole.SITE
    API_OR_SITE = "api or site"
    DISPLAY = TokenRole.DISPLAY
    VIEWER = TokenRole.VIEWER
    STATION = TokenRole.STATION


def opened_to(audience: Audience) -> Callable[[Endpoint], Endpoint]:
    """Decorate a route, to name the audience that may call it."""

    def mark(endpoint: Endpoint) -> Endpoint:
        # An attribute survives the wrapping of a route, as functools.wraps copies it.
        endpoint.__dict__["audience"] = audience
        return endpoint

    return mark


def audience_of(request: Request) -> Audience:
    default = Audience.API if is_api(request) else Audience.OPERATOR
    return getattr(request.scope["endpoint"], "audience", default)


def is_api(request: Request) -> bool:
    return str(request.scope["path"]).startswith("/api/")


async def lab_of(request: Request) -> Lab:
    return cast(Lab, request.app.state.lab)


TheLab = Annotated[Lab, Depends(lab_of)]
Id = Annotated[int, Path(ge=0, lt=2**31)]


def secret_of(request: Request, role: TokenRole) -> str | None:
    """Return the secret in the request's cookie for this role, if there is one."""
    return request.cookies.get(f"evp_{role}")


def _api_caller(request: Request, audience: Audience) -> Bearer:
    """Identify an API caller. Cookies are ignored, so no other page can use a sign-in."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    expected_role, other_role = _API_ROLES[::-1] if audience == Audience.SITE else _API_ROLES
    token = tokens.verify(
        request.app.state.lab,
        expected_role,
        secret.strip() if scheme.lower() == "bearer" else None,
        or_else=other_role,
    )
    if token.role != expected_role and audience != Audience.API_OR_SITE:
        raise NotAllowedError(
            "This needs a site's token, from the coordinator's Sites page."
            if expected_role == TokenRole.SITE
            else "A site's token is only for fetching its test and sending its own votes."
        )
    return token


def _cookie_caller(request: Request, role: TokenRole) -> Bearer:
    token = tokens.verify(request.app.state.lab, role, secret_of(request, role))
    if role == TokenRole.VIEWER and request.path_params["tablet"] != str(token.id):
        raise NotSignedInError("This tablet is signed in to another seat.")
    if role == TokenRole.STATION and request.path_params["viewer"] != str(token.viewer_id):
        raise NotSignedInError("Open the link that you were sent.")
    return token


async def guard(request: Request) -> Bearer | None:
    """Identify the caller before every route, and refuse one who is not of its audience."""
    audience = audience_of(request)
    if audience == Audience.ANYONE:
        return None
    if audience in (Audience.API, Audience.SITE, Audience.API_OR_SITE):
        return await look_ups.run(_api_caller, request, audience)
    if audience == Audience.STATION:
        caller = await station_look_ups.run(_cookie_caller, request, TokenRole.STATION)
        limits_of(request).requests.count(caller.viewer_id)
        return caller
    return await look_ups.run(_cookie_caller, request, TokenRole(audience))


Caller = Annotated[Bearer, Depends(guard)]


def _came_by_tls(request: Request) -> bool:
    """Tell whether the browser uses TLS, even if the proxy does not say so or is not believed."""
    public_url = request.app.state.lab.settings.public_url or ""
    origin = request.headers.get("origin") or f"https://{request.headers.get('host')}"
    return request.url.scheme == "https" or (origin == public_url and origin.startswith("https:"))


def set_token_cookie(
    request: Request,
    response: Response,
    role: TokenRole,
    secret: str,
    path: str = "/",
    name: str = "",
) -> None:
    lifetime = _LONGEST_COOKIE if role == TokenRole.DISPLAY else tokens.LIFETIMES[role]
    response.set_cookie(
        name or f"evp_{role}",
        secret,
        max_age=int(lifetime.total_seconds()),
        path=path,
        httponly=True,
        samesite="lax",
        # Tablets are usually on plain HTTP, where a browser would drop a Secure cookie.
        secure=_came_by_tls(request),
    )


def address_of(request: Request) -> str:
    return request.client.host if request.client else "unknown"
