"""Find the JSON in a text, which may have comments before it or a Markdown fence around it."""

import re

_BEFORE = re.compile(r"(?:\s++|(?://|#|```|~~~)[^\r\n]*+|/\*(?s:.*?)\*/)*+")
_START = re.compile(r'\{\s*+(?:["}]|/[/*])|\[\s*+(?:[\[{\]]|/[/*])')
_FENCES = ("```", "~~~")


def looks_like_json(text: str) -> bool:
    return _START.match(text, _start_of(text)) is not None


def bare_json(text: str) -> str:
    """Blank what stands around the JSON, so that a message's line and column stay right."""
    start = _start_of(text)
    before, rest = text[:start], text[start:].rstrip()
    if rest.endswith(_FENCES):
        rest = rest.rstrip("`~")
    return re.sub(r"[^\r\n]", " ", before) + rest if before.strip() else text


def _start_of(text: str) -> int:
    before = _BEFORE.match(text)
    return before.end() if before else 0
