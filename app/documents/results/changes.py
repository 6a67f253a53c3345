"""Sentences on what another screening rule, anchor or way of pooling does to the results."""

from app.documents.results.presenters import presenter_for
from app.stats.base import BaseAnalysis
from app.text import counted, listed


def what_changed(before: BaseAnalysis, after: BaseAnalysis) -> list[str]:
    """Say how two analyses of the same votes differ. The list is empty for the same choices."""
    changes = []
    if before.options.remove_site_offsets != after.options.remove_site_offsets:
        treatment = "removed" if after.options.remove_site_offsets else "kept"
        changes += [f"Site offsets are {treatment}.", *_figure_changes(before, after)]
    elif before.options.screening != after.options.screening:
        changes += _figure_changes(before, after)
    if before.system_names[:1] != after.system_names[:1]:
        changes.append(
            f"Systems are held against {after.system_names[0]}, not {before.system_names[0]}."
        )
    return changes


def _figure_changes(before: BaseAnalysis, after: BaseAnalysis) -> list[str]:
    rejected_before, rejected_after = set(before.rejected), set(after.rejected)
    if rejected_before == rejected_after and before.offsets_removed == after.offsets_removed:
        return ["The same viewers are accepted, so no score changes."]
    changes = []
    for outcome, viewers in (
        ("Now rejected", rejected_after - rejected_before),
        ("Now accepted", rejected_before - rejected_after),
    ):
        if in_order := [viewer for viewer in after.table.viewers if viewer in viewers]:
            changes.append(f"{outcome}: {listed(in_order)}.")
    old, new = presenter_for(before), presenter_for(after)
    changes += new.score_changes(before)
    old_verdicts = old.verdicts()
    changed = sum(
        verdict != old_verdicts.get(test, verdict) for test, verdict in new.verdicts().items()
    )
    changes.append(
        f"The verdict changes in {counted(changed, 'test')}."
        if changed
        else "No test changes its verdict."
    )
    headlines = {finding.headline for finding in new.system_findings()}
    return changes + [
        f"It no longer says: “{finding.headline}”"
        for finding in old.system_findings()
        if finding.headline not in headlines
    ]
