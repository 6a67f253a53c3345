"""The page to which an operator goes back after signing in."""

import re
from urllib.parse import quote, urlencode, urlsplit

from fastapi import Request

from app.web.responses import is_htmx

# A browser reads "//host" and "/\host" as another server, and first drops tabs and line breaks.
_LOCAL_PATH = re.compile(r"/(?!/)[!-\[\]-~]{0,2000}")


def local_path(text: str) -> str:
    """Return the text if it is a path on this server, and otherwise that of the home page."""
    return text if _LOCAL_PATH.fullmatch(text) else "/"


def _page_of(request: Request) -> tuple[str, str]:
    """Return the path and the query of the page that was asked for, or that sent the request."""
    if request.method == "GET" and not is_htmx(request):
        return quote(request.scope["path"]), request.scope["query_string"].decode("latin-1")
    try:
        url = urlsplit(request.headers.get("hx-current-url") or request.headers.get("referer", ""))
    except ValueError:
        return "/", ""
    return url.path, url.query


def sign_in_url(request: Request) -> str:
    """Return the address of the sign-in page, for a request that was refused for want of it."""
    path, query = _page_of(request)
    back = local_path(f"{path}?{query}" if query else path)
    return "/sign-in" if back == "/" else f"/sign-in?{urlencode({'next': back}, safe='/')}"
