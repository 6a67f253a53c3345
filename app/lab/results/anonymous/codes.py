"""Give codes to the names that a key lacks, in an order that says nothing about the names."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from app.lab.results.anonymous.key import PREFIXES, Key, Kind
from app.stats.labels import StimulusLabels

Ballot = tuple[int, float]
"""A viewer's place in the order of the viewers, and their vote."""


def _digest(value: object) -> bytes:
    return hashlib.sha256(ascii(value).encode()).digest()


class Codes:
    """A key that grows. A code that has been given is never changed, and never given again.

    New names are numbered in the order of a digest of their votes. The names have no part in it, so
    a reader who repeats the sum, with the votes or with a guess at the names, learns nothing. Names
    with the same votes, or with none, are ordered by a digest with the `secret`.
    """

    def __init__(
        self,
        key: Key,
        ballots: Mapping[StimulusLabels, Sequence[Ballot]],
        real_labels: Iterable[str],
        secret: str,
    ) -> None:
        self.key = {kind: dict(codes) for kind, codes in key.items()}
        self._ballots, self._secret = ballots, secret
        given = (text for codes in key.values() for row in codes.items() for text in row)
        # A system may itself be called P01, and that name must not appear to stand for another.
        self._taken = {text.casefold() for text in (*real_labels, *given)}

    def of(self, kind: Kind, named: Iterable[tuple[str, StimulusLabels]]) -> Mapping[str, str]:
        """Return all codes of a kind, once these names, each beside a stimulus of it, have one."""
        known = self.key.get(kind, {})
        ballots: dict[str, list[Ballot]] = defaultdict(list)
        for name, stimulus in named:
            if name not in known:
                ballots[name] += self._ballots.get(stimulus, ())

        def place(name: str) -> tuple[bool, bytes, bytes]:
            return not ballots[name], _digest(sorted(ballots[name])), _digest((self._secret, name))

        numbered = (f"{PREFIXES[kind]}{number:02}" for number in count(1))
        free = (code for code in numbered if code.casefold() not in self._taken)
        for name, code in zip(sorted(ballots, key=place), free, strict=False):
            self.key.setdefault(kind, {})[name] = code
            self._taken.add(code.casefold())
        return self.key.get(kind, {})
