"""Sentences on what another screening rule, anchor or way of pooling does to the results."""

from collections import Counter
from collections.abc import Hashable, Mapping
from enum import Enum

from app.documents.results.outcomes import INDICATIVE
from app.documents.results.presenters import presenter_for
from app.stats.base import BaseAnalysis
from app.text import counted, listed, plural


class _Change(Enum):
    """What can happen to a test, worded for one test and for several."""

    VANISHES = ("is no longer made", "are no longer made")
    APPEARS = ("is new", "are new")
    BECOMES_INDICATIVE = ("becomes indicative", "become indicative")
    GAINS_ENOUGH_VIEWERS = ("is no longer indicative", "are no longer indicative")
    NOW_DECIDED = ("now shows a difference", "now show a difference")
    NOW_UNDECIDED = ("no longer shows a difference", "no longer show a difference")
    TURNS = ("favours the other side", "favour the other side")


def what_changed(before: BaseAnalysis, after: BaseAnalysis) -> list[str]:
    """Say how two analyses of the same votes differ. The list is empty for the same choices."""
    is_new_pooling = before.options.remove_site_offsets != after.options.remove_site_offsets
    is_new_rule = before.options.screening != after.options.screening
    is_new_anchor = before.system_names[:1] != after.system_names[:1]
    are_new_votes = before.options.faithful_only != after.options.faithful_only
    are_new_scores = (
        are_new_votes
        or before.rejected != after.rejected
        or before.offsets_removed != after.offsets_removed
    )
    changes = []
    if are_new_votes:
        treatment = "left out" if after.options.faithful_only else "counted"
        changes.append(f"Votes that were not shown faithfully are {treatment}.")
    if is_new_pooling:
        treatment = "removed" if after.options.remove_site_offsets else "kept"
        changes.append(f"Site offsets are {treatment}.")
    if are_new_scores:
        changes += _score_changes(before, after)
    elif is_new_rule or is_new_pooling:
        changes.append(
            "The same viewers are accepted, so no score changes."
            if after.accepted.viewers
            else "No viewer is accepted either way."
        )
    if is_new_anchor:
        changes.append(
            f"Systems are held against {after.system_names[0]}, not {before.system_names[0]}."
        )
    if are_new_scores or is_new_anchor:
        changes += _verdict_changes(before, after, are_new_scores=are_new_scores)
    return changes


def _score_changes(before: BaseAnalysis, after: BaseAnalysis) -> list[str]:
    rejected_before, rejected_after = set(before.rejected), set(after.rejected)
    changes = []
    for outcome, viewers in (
        ("Now rejected", rejected_after - rejected_before),
        ("Now accepted", rejected_before - rejected_after),
    ):
        if in_order := [viewer for viewer in after.table.viewers if viewer in viewers]:
            changes.append(f"{outcome}: {listed(in_order)}.")
    if not after.accepted.viewers:
        return [*changes, "No viewer is accepted, so there are no scores."]
    if not before.accepted.viewers:
        return [*changes, "There are scores now, where there were none."]
    return changes + presenter_for(after).score_changes(before)


def _change_of(old: str | None, new: str | None) -> _Change:
    """Say what became of a test whose outcome differs. None stands for a test that is not made."""
    if old is None or new is None:
        return _Change.APPEARS if old is None else _Change.VANISHES
    if INDICATIVE in (old, new):
        return _Change.BECOMES_INDICATIVE if new == INDICATIVE else _Change.GAINS_ENOUGH_VIEWERS
    if old and new:
        return _Change.TURNS
    return _Change.NOW_DECIDED if new else _Change.NOW_UNDECIDED


def _count_changes(old: Mapping[Hashable, str], new: Mapping[Hashable, str]) -> Counter[_Change]:
    outcomes = ((old.get(test), new.get(test)) for test in old.keys() | new.keys())
    return Counter(_change_of(was, now) for was, now in outcomes if was != now)


def _describe_counts(counts: Counter[_Change]) -> str:
    opening = f"The verdict changes in {counted(counts.total(), 'test')}"
    phrases = {
        change: plural(counts[change], *change.value) for change in _Change if counts[change]
    }
    if len(phrases) == 1:
        return f"{opening}, which {listed(phrases.values())}."
    kinds = (f"{counts[change]} {phrase}" for change, phrase in phrases.items())
    return f"{opening}: {listed(kinds, len(_Change))}."


def _describe_no_change(verdicts: Mapping[Hashable, str]) -> str:
    if not verdicts:
        return "No test is made either way."
    if set(verdicts.values()) == {INDICATIVE}:
        return "No test changes its verdict, as all of them stay indicative."
    return "No test changes its verdict."


def _verdict_changes(
    before: BaseAnalysis, after: BaseAnalysis, *, are_new_scores: bool
) -> list[str]:
    verdicts = presenter_for(after).verdicts()
    counts = _count_changes(presenter_for(before).verdicts(), verdicts)
    changes = [_describe_counts(counts) if counts else _describe_no_change(verdicts)]
    if not (counts or are_new_scores):
        # Another anchor alone only names the sides of a finding in another order.
        return changes
    headlines = _headlines(after)
    return changes + [
        f"It now says: “{headlines[pair]}” Before, it said: “{headline}”"
        if pair in headlines
        else f"It no longer says: “{headline}”"
        for pair, headline in _headlines(before).items()
        if headline != headlines.get(pair)
    ]


def _headlines(analysis: BaseAnalysis) -> dict[frozenset[str], str]:
    """Return what is said of each pair of systems, whichever of the two is its anchor."""
    if not analysis.accepted.viewers:
        return {}
    findings = zip(analysis.verdicts, presenter_for(analysis).system_findings(), strict=True)
    return {frozenset((pair.system, pair.anchor)): finding.headline for pair, finding in findings}
