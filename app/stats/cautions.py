"""What must be said beside the figures."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from app.stats.comparisons import MOST_COMPARED
from app.text import listed

if TYPE_CHECKING:
    from app.stats.analysis import Analysis


# Scripts read these warnings in the JSON, so they keep their released form.
_named = partial(listed, most=6, before_last=", ")


def on_the_panel(analysis: "Analysis") -> Iterator[str]:
    fewest, enough = analysis.options.minimum_viewers, analysis.options.viewers_for_statistics
    panel, everyone = len(analysis.accepted.viewers), len(analysis.table.viewers)
    counts = [score.n for score in analysis.stimuli.values()]
    row, rows = analysis.row_names
    if panel < fewest:
        yield f"The panel is too small: {panel} accepted, of at least {fewest} needed."
    elif thin := sum(n < fewest for n in counts):
        yield f"{thin} of {len(counts)} {rows} have votes from fewer than {fewest} viewers."
    if analysis.indicative:
        yield (
            f"With fewer than {enough} accepted viewers for each {row}, standard deviations, "
            "intervals and tests are indicative, and no difference is called significant."
        )
    elif short := sum(0 < n < enough for n in counts):
        yield (
            f"For {short} of {len(counts)} {rows}, which have fewer than {enough} viewers, "
            "standard deviations, intervals and tests are indicative."
        )
    applied = analysis.screened(analysis.options.rule)
    if 3 * (rejected := sum(each.rejected for each in applied.verdicts)) > everyone:
        yield (
            f"Screening rejects {rejected} of {everyone} viewers. Where the range of quality is "
            "narrow, the rule is at fault and not the panel: compare with another rule."
        )
    if applied.caution:
        yield applied.caution
    if flagged := [str(viewer) for viewer, each in analysis.checks.items() if each.flagged]:
        yield (
            f"In check cells, {_named(flagged)} saw impairments or differences where there were "
            "none."
        )


def on_split_votes(analysis: "Analysis") -> Iterator[str]:
    if split := [each.name for each in analysis.split]:
        yield f"The panel is split in two camps on {_named(split)}: the mean describes neither."


def _on_the_stimuli(analysis: "Analysis") -> Iterator[str]:
    yield from on_split_votes(analysis)
    sources = defaultdict(set)
    for stimulus, score in analysis.stimuli.items():
        if score.n and stimulus.condition not in ("", "reference"):
            sources[stimulus.condition].add(stimulus.source)
    if len(set(map(frozenset, sources.values()))) > 1:
        yield (
            "Not every condition was rated on the same sources, which sways the ranking. "
            "Tests use only the sources that both conditions have."
        )
    if len(analysis.conditions) > MOST_COMPARED:
        yield f"Pairs are not tested among more than {MOST_COMPARED} conditions."
    if analysis.options.reference is not None:
        lacking = [
            each.name
            for each, score in analysis.dmos.items()
            if analysis.stimuli[each].n and not score.n
        ]
        if lacking:
            yield f"There is no DMOS for {_named(lacking)}, for want of votes on the reference."


def cautions(analysis: "Analysis") -> list[str]:
    collapse = (
        "The viewer model collapsed onto single viewers, as it does on small panels, so its "
        "figures were made with equal weights. MOS and tests do not use it."
    )
    return [
        *on_the_panel(analysis),
        *_on_the_stimuli(analysis),
        *([collapse] if analysis.model.collapsed else []),
    ]
