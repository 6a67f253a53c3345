"""Pages, redirections, downloads and failures."""

import json
import re
from collections.abc import Iterator
from http import HTTPStatus
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse, StreamingResponse

from app.documents.templating import templates
from app.web.access import is_api

_SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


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
    """Have the page fetch itself again, in place."""
    return Response(status_code=204, headers={"HX-Trigger": "changed"})


def refusal_notice(template: str, status: int, /, **context: object) -> Response:
    """Answer an htmx request with a notice over the page, whatever its own target was."""
    notice = page(template, status, **context)
    notice.headers.update(
        {"HX-Retarget": "#notices", "HX-Reswap": "innerHTML", "HX-Reselect": ".notice"}
    )
    return notice


def failure(request: Request, status: int, message: str) -> Response:
    """Return an error response in the form that suits the caller.

    A form gets a notice, so that what was typed stays. A program gets a problem document (RFC
    9457).
    """
    if is_htmx(request) and not is_api(request):
        return refusal_notice("notice.html", status, message=message)
    title = HTTPStatus(status).phrase
    if wants_page(request) and not is_api(request):
        return page("failure.html", status, title=title, message=message)
    problem = {"type": "about:blank", "title": title, "status": status, "detail": message}
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 and is_api(request) else None
    # The message may quote half a surrogate pair from a request.
    content = json.dumps(problem, ensure_ascii=False).encode(errors="replace")
    return Response(content, status, headers, "application/problem+json")


def download(content: bytes | Iterator[bytes], name: str, media_type: str) -> Response:
    plain = re.sub(r"[^A-Za-z0-9.-]+", "-", name)
    full = quote(re.sub(r'[\\/:*?"<>|]+', "", name), safe="")
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{full}"
    headers = {"Content-Disposition": disposition}
    if media_type.startswith("image/svg"):
        headers["Content-Security-Policy"] = _SVG_POLICY
    if isinstance(content, bytes):
        return Response(content, media_type=media_type, headers=headers)
    return StreamingResponse(content, media_type=media_type, headers=headers)


class VideoResponse(FileResponse):
    # Lossless video runs at hundreds of megabits a second.
    chunk_size = 1 << 20
