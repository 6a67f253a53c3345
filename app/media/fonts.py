"""A font that can draw a slate's text, in whatever script that is."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from app.errors import InputError

if TYPE_CHECKING:
    from PIL import ImageFont

_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    os.path.expandvars("${WINDIR}/Fonts"),
)
_PLAIN_LAST = ("serif", "mono", "bold", "italic", "oblique", "condensed", "light", "thin")


def _candidates() -> Iterator[Path]:
    """Matplotlib's DejaVu Sans, which every installation has; then the system's, plainest first."""
    matplotlib = find_spec("matplotlib")
    if matplotlib and matplotlib.origin:
        yield Path(matplotlib.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    installed = (
        path
        for folder in _FOLDERS
        for path in Path(folder).expanduser().rglob("*")
        if path.suffix.lower() in (".ttf", ".otf", ".ttc") and "lastresort" not in path.name.lower()
    )
    yield from sorted(
        installed, key=lambda path: (sum(each in path.name.lower() for each in _PLAIN_LAST), path)
    )


@cache
def _font_file(letters: frozenset[str]) -> Path:
    from fontTools.ttLib import TTFont, TTLibError

    for path in _candidates():
        with suppress(OSError, TTLibError, KeyError), TTFont(path, fontNumber=0, lazy=True) as font:
            known = font.getBestCmap() or {}
            if all(ord(each) in known for each in letters):
                return path
    wanted = "".join(sorted(each for each in letters if not each.isascii()))
    raise InputError(
        f"No one font on this machine can draw “{wanted}”. Install one for that script, such as "
        "Debian's fonts-noto-core or fonts-noto-cjk."
    )


def font_for(text: str, size: int) -> "ImageFont.FreeTypeFont | ImageFont.ImageFont":
    from PIL import ImageFont, features

    if text.isascii():
        return ImageFont.load_default(size)
    joined = any(
        unicodedata.bidirectional(each) in ("R", "AL") or unicodedata.category(each).startswith("M")
        for each in text
    )
    if joined and not features.check("raqm"):
        raise InputError(f"Drawing “{text}” needs the FriBiDi library. Install libfribidi.")
    letters = {each for each in text if unicodedata.category(each) != "Cf"}
    # With every digit, so that all of a session's vote slates are in one font.
    return ImageFont.truetype(_font_file(frozenset({*letters, *"0123456789"})), size)
