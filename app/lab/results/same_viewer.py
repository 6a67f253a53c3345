"""Whether a viewer's name stands for the same person in two sets of one site's votes.

A name such as v02 proves nothing, since every panel has one. So the votes must show it.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from app.db.result_models import Submission
from app.lab.votes import sheet_format

_Scores = dict[tuple[str, ...], list[float]]
"""One viewer's scores, by the names of the stimuli that they are about."""
_VOTES_PER_CORRECTION = 10


class _Agreement(NamedTuple):
    shared: int
    """How many votes both columns have on the same stimuli."""
    changed: int
    """How many of those differ."""


def _agreement(one: _Scores, other: _Scores) -> _Agreement:
    shared = changed = 0
    for names in one.keys() & other.keys():
        shared += (count := min(len(one[names]), len(other[names])))
        if one[names] != other[names]:
            changed += count - (Counter(one[names]) & Counter(other[names])).total()
    return _Agreement(shared, changed)


def _scores_by_viewer(sheet: Submission) -> dict[str, _Scores]:
    names = [stimulus.name for stimulus in sheet_format.stimuli_of(sheet)]
    scores: dict[str, _Scores] = defaultdict(dict)
    for row, viewer, score, *against in sheet.votes["votes"]:
        stimuli = tuple(names[place] for place in (row, *against))
        scores[viewer].setdefault(stimuli, []).append(score)
    return dict(scores)


def _runs_of(package: Submission, viewer: str) -> set[tuple[int, str | None]]:
    """Identify the runs in which a viewer voted. Every installation has a run 1."""
    record = package.content
    numbers = {vote["run"] for vote in record["votes"] if vote["viewer"] == viewer}
    return {
        (run["number"], run["started_utc"]) for run in record["runs"] if run["number"] in numbers
    }


def _has_closer_match(scores: _Scores, sheet: Mapping[str, _Scores], own: _Agreement) -> bool:
    """Tell whether another viewer's votes fit better, as they do after a renumbering."""
    agreements = (_agreement(scores, other) for other in sheet.values())
    return any(other.shared >= own.shared and other.changed < own.changed for other in agreements)


class SetComparison:
    """Compares two sets of one site's votes. Use it in a child process, as it reads both."""

    def __init__(self, one: Submission, other: Submission) -> None:
        self._sets = one, other

    def is_same_person(self, viewer: str) -> bool:
        """Return True only if the votes leave no reasonable doubt."""
        one, other = self._sets
        if one.digest == other.digest:
            return True
        if one.fingerprint and other.fingerprint:
            return bool(_runs_of(one, viewer) & _runs_of(other, viewer))
        if one.fingerprint or other.fingerprint:
            return False
        return self._has_same_votes(viewer) and self._is_same_panel

    @cached_property
    def _sheets(self) -> list[dict[str, _Scores]]:
        return [*map(_scores_by_viewer, self._sets)]

    def _has_same_votes(self, viewer: str) -> bool:
        """Tell whether the viewer's votes are the same, but for a few corrections and additions."""
        one, other = self._sheets
        if viewer not in one or viewer not in other:
            return False
        own = _agreement(one[viewer], other[viewer])
        fewest_votes = min(sum(map(len, sheet[viewer].values())) for sheet in (one, other))
        return (
            2 * own.shared >= fewest_votes
            and 2 * own.changed < own.shared
            and own.changed <= max(1, own.shared // _VOTES_PER_CORRECTION)
            and not _has_closer_match(one[viewer], other, own)
            and not _has_closer_match(other[viewer], one, own)
        )

    @cached_property
    def _is_same_panel(self) -> bool:
        """Tell whether viewers of the same name differ far less than those of different names.

        Two people can agree on nearly every vote, above all on forced choices. Two panels cannot
        do so name by name.
        """
        one, other = self._sheets
        names = sorted(one.keys() & other.keys())

        def changes(other_names: list[str]) -> int:
            pairs = zip(names, other_names, strict=True)
            return sum(_agreement(one[first], other[second]).changed for first, second in pairs)

        return changes(names) <= max(1, changes([*names[1:], names[0]]) // 2)
