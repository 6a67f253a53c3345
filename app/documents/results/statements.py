"""The parts of a finding in words."""

from typing import NamedTuple

_MOST_NAMED = 4


class Statement(NamedTuple):
    headline: str
    detail: str


def listed(names: list[str]) -> str:
    if names[_MOST_NAMED:]:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
