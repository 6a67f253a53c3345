"""Sentences on who was screened out, and on whom the other rules would reject."""

from collections import defaultdict
from collections.abc import Iterator

from app.stats.base import BaseAnalysis
from app.stats.ratings import ViewerName
from app.text import counted, listed, plural

_MOST_DOUBTED = 1 / 3


def other_rules(analysis: BaseAnalysis) -> str:
    """Say which accepted viewers a rule that is not applied would reject, or return "" for none.

    A viewer whom the operator has decided on is left out, as that holds under every rule. So is
    a rule that would reject over a third of the panel, which says more of the rule than of them.
    """
    decided = {*analysis.rejected, *analysis.overrules}
    rules_by_viewers: dict[tuple[ViewerName, ...], list[str]] = defaultdict(list)
    for rule in analysis.rules:
        verdicts = zip(analysis.table.viewers, analysis.screened(rule).verdicts, strict=True)
        viewers = [viewer for viewer, verdict in verdicts if verdict.rejected]
        if len(viewers) > max(1, _MOST_DOUBTED * len(analysis.table.viewers)):
            continue
        if still_accepted := tuple(viewer for viewer in viewers if viewer not in decided):
            rules_by_viewers[still_accepted].append(rule)
    if not rules_by_viewers:
        return ""
    doubted = {viewer for viewers in rules_by_viewers for viewer in viewers}
    subject = plural(sum(map(len, rules_by_viewers.values())), "A rule that is", "Rules that are")
    verdicts_in_words = "; ".join(
        f"{listed(rules)} would reject {listed(viewers)}"
        for viewers, rules in rules_by_viewers.items()
    )
    return (
        f"{subject} not applied would reject {counted(len(doubted), 'accepted viewer')}: "
        f"{verdicts_in_words}."
    )


def decisions(analysis: BaseAnalysis) -> Iterator[str]:
    """Yield a line for each viewer who is rejected in the end, or whom the operator decided on."""
    for viewer, verdict in analysis.viewer_verdicts.items():
        if overrule := analysis.overrules.get(viewer):
            outcome = "Rejected" if overrule.rejected else "Accepted"
            evidence = f" (the rule rejects: {verdict.evidence})" if verdict.rejected else ""
            yield f"{outcome} {viewer} by the operator's decision: {overrule.reason}{evidence}"
        elif verdict.rejected:
            yield f"Rejected {viewer}: {verdict.evidence}"
