"""Pages, redirections, downloads and failures."""

import re
from http import HTTPStatus
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse

from app.documents.templating import templates


def page(template: str, status: int = 200, /, **context: object) -> HTMLResponse:
    return HTMLResponse(templates.get_template(template).render(context), status)


def is_htmx(request: Request) -> bool:
    return "hx-request" in request.headers


def wants_page(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "")


def go_to(request: Request, url: str) -> Response:
    if is_htmx(request):
        return Response(status_code=204, headers={"HX-Redirect": url})
    return RedirectResponse(url, 303)


def changed() -> Response:
    """Has the page fetch itself again, in place."""
    return Response(status_code=204, headers={"HX-Trigger": "changed"})


def failure(request: Request, status: int, message: str) -> Response:
    """To a form, a notice beside it, so that what was typed stays. To a program, RFC 9457."""
    if is_htmx(request):
        notice = page("notice.html", status, message=message)
        notice.headers.update(
            {"HX-Retarget": "#notices", "HX-Reswap": "innerHTML", "HX-Reselect": ".notice"}
        )
        return notice
    title = HTTPStatus(status).phrase
    if wants_page(request):
        return page("failure.html", status, title=title, message=message)
    problem = {"type": "about:blank", "title": title, "status": status, "detail": message}
    return JSONResponse(problem, status, media_type="application/problem+json")


def download(content: bytes, name: str, media_type: str) -> Response:
    plain = re.sub(r"[^A-Za-z0-9.-]+", "-", name)
    full = quote(re.sub(r'[\\/:*?"<>|]+', "", name), safe="")
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{full}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})
