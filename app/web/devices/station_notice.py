"""The calm page for a viewer who cannot take the test."""

from fastapi import Request, Response

from app.protocol.wording import LANGUAGES, station_phrases
from app.web.responses import page


def _language_of_browser(request: Request) -> str:
    wanted = (
        entry.strip()[:2].lower() for entry in request.headers.get("accept-language", "").split(",")
    )
    return next((language for language in wanted if language in LANGUAGES), "en")


def station_notice(request: Request, phrase: str, status: int, language: str = "") -> Response:
    """Say a phrase with its advice, in the browser's language if the experiment is not known."""
    language = language or _language_of_browser(request)
    say = station_phrases(language)
    return page("station/notice.html", status, language=language, say=say, phrase=phrase)
