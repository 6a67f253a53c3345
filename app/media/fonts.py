"""Find a font that can draw a slate's text, whatever script it is in."""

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
_STYLE_WORDS = ("serif", "mono", "bold", "italic", "oblique", "condensed", "light", "thin")


def _candidates() -> Iterator[Path]:
    """Yield Matplotlib's DejaVu Sans, which is always there, then system fonts, plainest first."""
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
        installed, key=lambda path: (sum(word in path.name.lower() for word in _STYLE_WORDS), path)
    )


@cache
def _font_file(letters: frozenset[str]) -> Path:
    """Return the first font that has all of the letters."""
    from fontTools.ttLib import TTFont, TTLibError

    for path in _candidates():
        with suppress(OSError, TTLibError, KeyError), TTFont(path, fontNumber=0, lazy=True) as font:
            glyphs = font.getBestCmap() or {}
            if all(ord(letter) in glyphs for letter in letters):
                return path
    non_ascii = "".join(sorted(letter for letter in letters if not letter.isascii()))
    raise InputError(
        f"No one font on this machine can draw “{non_ascii}”. Install one for that script, such as "
        "Debian's fonts-noto-core or fonts-noto-cjk."
    )


def font_for(text: str, size: int) -> "ImageFont.FreeTypeFont | ImageFont.ImageFont":
    """Load a font that can draw `text`, or raise an InputError that says what to install."""
    from PIL import ImageFont, features

    if text.isascii():
        return ImageFont.load_default(size)
    needs_shaping = any(
        unicodedata.bidirectional(letter) in ("R", "AL")
        or unicodedata.category(letter).startswith("M")
        for letter in text
    )
    if needs_shaping and not features.check("raqm"):
        raise InputError(f"Drawing “{text}” needs the FriBiDi library. Install libfribidi.")
    letters = {letter for letter in text if unicodedata.category(letter) != "Cf"}
    # Every digit is required, so that all of a session's vote slates use one font.
    return ImageFont.truetype(_font_file(frozenset({*letters, *"0123456789"})), size)
