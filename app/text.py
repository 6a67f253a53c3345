"""Names and counts as people write and read them."""

import re
import unicodedata
from collections.abc import Iterable

from app.errors import InputError

_LONGEST_NAME = 120

_HOST_TITLE = "Host lab"


def plural(count: int, one: str, many: str = "") -> str:
    """Return the form of a word that goes with a count. `many` is `one` and an s by default."""
    return one if count == 1 else many or f"{one}s"


def counted(count: int, one: str, many: str = "") -> str:
    """Return a count with its noun, as in "1 cell" or "3 stimuli"."""
    return f"{count} {plural(count, one, many)}"


def share(fraction: float, places: int = 1) -> str:
    """Format a percentage, with any further digits that keep it from passing for 0, 1 or 100."""
    percent, landmarks = round(100 * fraction, 9), (0, 1, 100)
    while percent not in landmarks and round(percent, places) in landmarks:
        places += 1
    return f"{percent:.{places}f}%"


def listed(names: Iterable[object], most: int = 4, *, before_last: str = " and ") -> str:
    """Join names as in "a, b and c". If there are more than `most`, the last ones are counted."""
    texts = [*map(str, names)]
    if len(texts) > most:
        return f"{', '.join(texts[: most - 1])} and {len(texts) - most + 1:,} more"
    return before_last.join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))


def natural_order(name: str) -> list[str | int]:
    """Return a sort key that puts r2 before r10."""
    parts = re.split(r"([0-9]{1,100})", name)
    return [int(part) if index % 2 else part.lower() for index, part in enumerate(parts)]


def clean_name(text: str, what: str, *, longest: int = _LONGEST_NAME) -> str:
    """Normalise a typed name and remove its control characters. `what` names it in an error."""
    printable = "".join(
        " " if unicodedata.category(character) in ("Cc", "Cs") else character for character in text
    )
    name = " ".join(unicodedata.normalize("NFC", printable).split())
    if len(name) > longest:
        raise InputError(f"{what} is longer than {longest} characters.")
    return name


def case_warnings(kind: str, names: Iterable[str]) -> list[str]:
    """Return a warning on the first two names that differ only in case, if there are such."""
    seen: dict[str, str] = {}
    for name in names:
        if (first := seen.setdefault(name.casefold(), name)) != name:
            both = f"“{first:.200}” and “{name:.200}”"
            return [f"The {kind} {both} differ only in case, and were kept apart."]
    return []


def site_title(name: str) -> str:
    """Return the name to show for a site. A lab's own site has none until it is given one.

    A file may give a site the very title of the unnamed one, so that name is marked.
    """
    return f"{name} (so named)" if is_host_title(name) else name or _HOST_TITLE


def is_host_title(name: str) -> bool:
    return name.casefold() == _HOST_TITLE.casefold()
