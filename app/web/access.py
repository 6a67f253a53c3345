"""Who may call what. A route needs an operator unless it is opened to someone else."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, cast

from fastapi import Depends, Path, Request, Response

from app.errors import NotSignedInError
from app.lab import tokens
from app.lab.installation import Lab
from app.lab.press import Press
from app.lab.tokens import Bearer

Audience = Literal["anyone", "operator", "display", "viewer"]
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
_opened: dict[Callable[..., Any], Audience] = {}


def opened_to(audience: Audience) -> Callable[[Endpoint], Endpoint]:
    def mark(endpoint: Endpoint) -> Endpoint:
        _opened[endpoint] = audience
        return endpoint

    return mark


def audience_of(request: Request) -> Audience:
    return _opened.get(request.scope["endpoint"], "operator")


async def lab_of(request: Request) -> Lab:
    return cast(Lab, request.app.state.lab)


async def press_of(request: Request) -> Press:
    return cast(Press, request.app.state.press)


ThePress = Annotated[Press, Depends(press_of)]
TheLab = Annotated[Lab, Depends(lab_of)]
Id = Annotated[int, Path(ge=0, lt=2**31)]


def secret_of(request: Request, role: tokens.Role) -> str | None:
    return request.cookies.get(f"evp_{role}")


async def guard(request: Request) -> Bearer | None:
    """Runs before every route, on the event loop: its one look-up costs less than a thread."""
    audience = audience_of(request)
    if audience == "anyone":
        return None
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
