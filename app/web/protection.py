"""What every request passes through: the cross-site check, size limits and security headers."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.web.responses import failure

CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
    "media-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": CONTENT_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_EXPERIMENT = r"(/api/v1)?/experiments/[\d-]+"
_BODY_LIMITS = (
    (
        re.compile(
            rf"{_EXPERIMENT}/(clips/upload|coordinator/test-package)|(/api/v1)?/joined/package"
        ),
        10**12,
        "1 TB",
    ),
    (
        re.compile(
            rf"/import|{_EXPERIMENT}/site-packages|/api/v1/site/package"
            r"|/api/v1/experiments/\d+/(sites/.*/)?votes(/preview)?"
        ),
        10**8,
        "100 MB",
    ),
    (re.compile(rf"{_EXPERIMENT}/.*|/import/.*|/customise(/.*)?"), 8 * 10**6, "8 MB"),
    (re.compile(r"/station/\d+/kit/(votes|sheet)"), 10**6, "1 MB"),
    (re.compile(r".*", re.DOTALL), 64 * 10**3, "64 kB"),
)


def _is_cross_site(request: Request, public_url: str | None) -> bool:
    """Return whether a browser sent this change from another site.

    Browsers say where a request comes from in Sec-Fetch-Site, or on plain HTTP in Origin.
    """
    if request.method in ("GET", "HEAD"):
        return False
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    # A proxy may put its own Host in place of the public one.
    if origin is None or origin == public_url:
        return False
    try:
        return urlsplit(origin).netloc != request.headers.get("host")
    except ValueError:
        return True


class Protection:
    def __init__(self, app: ASGIApp, public_url: str | None = None) -> None:
        self.app, self._public_url = app, public_url

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = Request(scope)
        limit, stated = next(
            (size, in_words)
            for path, size, in_words in _BODY_LIMITS
            if path.fullmatch(scope["path"])
        )
        too_large = f"The request is larger than the limit of {stated}."
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self.app
        if _is_cross_site(request, self._public_url):
            answer = failure(request, 403, "The request came from another site, so it was refused.")
        elif int(request.headers.get("content-length", 0)) > limit:
            answer = failure(request, 413, too_large)
        await answer(scope, receive_within_limit, send_with_headers)
