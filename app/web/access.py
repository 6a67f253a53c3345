"""Who may call what. A route needs an operator unless it is opened to someone else."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, cast

from fastapi import Depends, Path, Request, Response

from app.errors import NotAllowedError, NotSignedInError
from app.lab import tokens
from app.lab.installation import Lab
from app.lab.press import Press
from app.lab.tokens import Bearer

Audience = Literal["anyone", "operator", "api", "site", "api or site", "display", "viewer"]
API = "/api/v1"
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
_API_ROLES: tuple[tokens.Role, ...] = ("api", "site")
_opened: dict[Callable[..., Any], Audience] = {}


def opened_to(audience: Audience) -> Callable[[Endpoint], Endpoint]:
    def mark(endpoint: Endpoint) -> Endpoint:
        _opened[endpoint] = audience
        return endpoint

    return mark


def audience_of(request: Request) -> Audience:
    return _opened.get(request.scope["endpoint"], "api" if is_api(request) else "operator")


def is_api(request: Request) -> bool:
    return str(request.scope["path"]).startswith("/api/")


async def lab_of(request: Request) -> Lab:
    return cast(Lab, request.app.state.lab)


async def press_of(request: Request) -> Press:
    return cast(Press, request.app.state.press)


ThePress = Annotated[Press, Depends(press_of)]
TheLab = Annotated[Lab, Depends(lab_of)]
Id = Annotated[int, Path(ge=0, lt=2**31)]


def secret_of(request: Request, role: tokens.Role) -> str | None:
    return request.cookies.get(f"evp_{role}")


def _api_caller(request: Request, audience: Audience) -> Bearer:
    """Cookies count for nothing here, so no other site's page can use an operator's sign-in."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    wanted, other = _API_ROLES[::-1] if audience == "site" else _API_ROLES
    token = tokens.verify(
        request.app.state.lab,
        wanted,
        secret.strip() if scheme.lower() == "bearer" else None,
        or_else=other,
    )
    if token.role != wanted and audience != "api or site":
        raise NotAllowedError(
            "This needs a site's token, from the coordinator's Sites page."
            if wanted == "site"
            else "A site's token is only for fetching its test and sending its own votes."
        )
    return token


async def guard(request: Request) -> Bearer | None:
    """Runs before every route, on the event loop: its one look-up costs less than a thread."""
    audience = audience_of(request)
    if audience == "anyone":
        return None
    if audience in ("api", "site", "api or site"):
        return _api_caller(request, audience)
    token = tokens.verify(request.app.state.lab, audience, secret_of(request, audience))
    if audience == "viewer" and request.path_params["tablet"] != str(token.id):
        raise NotSignedInError("This tablet is signed in to another seat.")
    return token


Caller = Annotated[Bearer, Depends(guard)]


def remember(
    request: Request, response: Response, role: tokens.Role, secret: str, path: str = "/"
) -> None:
    response.set_cookie(
        f"evp_{role}",
        secret,
        max_age=int(tokens.LIFETIMES[role].total_seconds()),
        path=path,
        httponly=True,
        samesite="lax",
        # Tablets are usually on plain HTTP, where a browser would drop a Secure cookie.
        secure=request.url.scheme == "https",
    )


def address_of(request: Request) -> str:
    return request.client.host if request.client else "unknown"
