"""Names and counts as people write and read them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby

from app.errors import InputError

_LONGEST_NAME = 120
_MOST_LOOK_ALIKES = 3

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


def _without_stray_marks(name: str) -> str:
    """Drop the full stops and commas that do not stand between two letters or digits."""
    return re.sub(r"(?<![^\W_])[.,;。]|[.,;。](?![^\W_])", "", name).strip()


_SLIPS: dict[str, Callable[[str], str]] = {
    "the width or form of their letters": partial(unicodedata.normalize, "NFKC"),
    "case": str.casefold,
    "stray punctuation": _without_stray_marks,
    "spacing": lambda name: " ".join(name.split()),
    "a decimal zero": partial(re.sub, r"^(\d+)\.0+$", r"\1"),
}


def look_alike_warnings(kind: str, names: Iterable[str]) -> list[str]:
    """Return warnings on the first few pairs of names that differ only as by a slip in typing."""
    seen: dict[str, str] = {}
    warnings = []
    for name in filter(None, dict.fromkeys(names)):
        if (first := seen.setdefault(_without_slips(name), name)) != name:
            slips = [
                slip for slip in _SLIPS if _without_slips(first, slip) != _without_slips(name, slip)
            ]
            both = f"“{first:.200}” and “{name:.200}”"
            difference = listed(slips) or "how they are typed"
            warnings.append(f"The {kind} {both} differ only in {difference}, and were kept apart.")
            if len(warnings) == _MOST_LOOK_ALIKES:
                break
    return warnings


def _without_slips(name: str, but: str = "") -> str:
    for slip, mend in _SLIPS.items():
        name = name if slip == but else mend(name)
    return name


def site_title(name: str) -> str:
    """Return the name to show for a site. A lab's own site has none until it is given one.

    A file may give a site the very title of the unnamed one, so that name is marked.
    """
    return f"{name} (so named)" if is_host_title(name) else name or _HOST_TITLE


def is_host_title(name: str) -> bool:
    return name.casefold() == _HOST_TITLE.casefold()


def byte_size(count: int) -> str:
    """Format a number of bytes, as in "940 kB" or "1.2 GB"."""
    for power, unit in ((12, "TB"), (9, "GB"), (6, "MB")):
        if count >= 0.9995 * 10**power:
            return f"{count / 10**power:,.1f} {unit}"
    return f"{count / 1000:.0f} kB" if count >= 1000 else counted(count, "byte")


def stretches(numbers: Iterable[int]) -> list[str]:
    """Join rising numbers where they follow one another, as in "5" and "8–11"."""
    groups = groupby(enumerate(numbers), lambda item: item[1] - item[0])
    runs = ([number for _, number in group] for _, group in groups)
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
