"""Signing in and out."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response

from app.db.enums import TokenRole
from app.errors import EvpError, InputError
from app.lab.auth import accounts, tokens
from app.lab.core.installation import Lab
from app.web.access import Audience, Caller, TheLab, address_of, opened_to, set_token_cookie
from app.web.failures import status_of
from app.web.responses import go_to, page
from app.web.return_path import local_path
from app.web.routes import OperatorRoute
from app.web.threads import Threads

router = APIRouter(route_class=OperatorRoute)
Text = Annotated[str, Form()]
Next = Annotated[str, Query(alias="next")]
# Argon2 is slow, and on the slow threads a sign-in would wait behind every queued export.
_password_threads = Threads("password", 2)


def _redirect_with_session(request: Request, secret: str, back: str = "/") -> Response:
    response = go_to(request, local_path(back))
    set_token_cookie(request, response, TokenRole.OPERATOR, secret)
    return response


def _sign_in_page(lab: Lab, back: str, name: str = "", error: EvpError | None = None) -> Response:
    with lab.read() as db:
        has_accounts = bool(accounts.names_with_passwords(db))
    return page(
        "sign_in.html",
        status_of(error) if error else 200,
        back=local_path(back),
        name=name,
        error=error,
        has_accounts=has_accounts,
    )


@router.get("/sign-in")
@opened_to(Audience.ANYONE)
def sign_in_page(lab: TheLab, back: Next = "/") -> Response:
    return _sign_in_page(lab, back)


@router.post("/sign-in")
@opened_to(Audience.ANYONE)
@_password_threads.route
def sign_in(
    request: Request, lab: TheLab, name: Text = "", password: Text = "", back: Next = "/"
) -> Response:
    try:
        return _redirect_with_session(
            request, accounts.sign_in(lab, name, password, address_of(request)), back
        )
    except EvpError as error:
        return _sign_in_page(lab, back, name, error)


@router.post("/sign-out")
def sign_out(request: Request, caller: Caller, lab: TheLab) -> Response:
    with lab.write() as db:
        tokens.revoke(db, TokenRole.OPERATOR, id=caller.id)
    return go_to(request, "/sign-in")


@router.get("/welcome/{secret}")
@opened_to(Audience.ANYONE)
def welcome_page(request: Request, secret: str, lab: TheLab) -> Response:
    if tokens.verify(lab, TokenRole.LINK, secret).operator_id is None:
        return page("welcome.html", name="", error=None, shortest=accounts.SHORTEST_PASSWORD)
    return _redirect_with_session(request, accounts.use_link(lab, secret, name="", password=""))


@router.post("/welcome/{secret}")
@opened_to(Audience.ANYONE)
@_password_threads.route
def welcome(
    request: Request, secret: str, lab: TheLab, name: Text = "", password: Text = ""
) -> Response:
    try:
        return _redirect_with_session(request, accounts.use_link(lab, secret, name, password))
    except InputError as error:
        return page(
            "welcome.html", 422, name=name, error=error, shortest=accounts.SHORTEST_PASSWORD
        )
