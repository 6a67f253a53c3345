"""Putting names in the order that people expect."""

import re


def natural_order(name: str) -> list[str | int]:
    """Puts r2 before r10."""
    parts = re.split(r"([0-9]{1,100})", name)
    return [int(part) if at % 2 else part.lower() for at, part in enumerate(parts)]
