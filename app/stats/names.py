"""Names as people expect them: in their natural order, and as a list in a sentence."""

import re
from collections.abc import Iterable


def natural_order(name: str) -> list[str | int]:
    """Puts r2 before r10."""
    parts = re.split(r"([0-9]{1,100})", name)
    return [int(part) if at % 2 else part.lower() for at, part in enumerate(parts)]


def listed(names: Iterable[object], most: int = 4, *, before_last: str = " and ") -> str:
    """As in "a, b and c". Of more than `most`, the last ones are only counted."""
    texts = [*map(str, names)]
    if texts[most:]:
        return f"{', '.join(texts[: most - 1])} and {len(texts) - most + 1:,} more"
    return before_last.join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))
