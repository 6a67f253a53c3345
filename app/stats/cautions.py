"""The warnings that must be shown beside the figures. Each kind of analysis picks its own."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from app.stats.base import BaseAnalysis
from app.stats.comparisons import MOST_COMPARED
from app.stats.design import Design
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names
from app.stats.present_votes import PresentVotes
from app.stats.scaling import ScaleValue
from app.stats.score_kinds import MOS, ScoreKind
from app.stats.scores import Score
from app.stats.screening import ScreeningRule
from app.stats.subset_design import SubsetDesign
from app.stats.traps import TrapCounts
from app.stats.viewer_model import ViewerModel
from app.text import listed

# Scripts read these warnings in the JSON, so their lists keep the released form.
_list_names = partial(listed, most=6, before_last=", ")


def _about_sparse_screening(analysis: BaseAnalysis) -> Iterator[str]:
    """Say that the rule was replaced on a sparse panel, or else why it does not suit one."""
    rule, lead = analysis.options.rule, "Each viewer rated only a subset of the stimuli, and"
    if analysis.replaced_rule:
        yield (
            f"{lead} on such a panel the {analysis.replaced_rule} rule misses many who vote at "
            f"random. So the {rule} rule, which comes from no standard, is applied in its place. "
            f"Choose {analysis.replaced_rule} to have that rule all the same."
        )
    elif analysis.is_sparse and rule not in (ScreeningRule.LIKELIHOOD, ScreeningRule.NONE):
        flaw = (
            "misses many who vote at random"
            if rule == ScreeningRule.KURTOSIS
            else "can fail an honest viewer who had few votes or similar stimuli"
        )
        yield (
            f"{lead} on such a panel the {rule} rule {flaw}. It is applied unchanged. Compare "
            "with the likelihood rule, which is made for subsets."
        )


def _about_traps(analysis: BaseAnalysis) -> Iterator[str]:
    most, viewers = analysis.options.most_failed_traps, analysis.viewer_traps
    if most is not None and not viewers and analysis.table.viewers:
        yield "A limit on failed traps is set, but these votes have no trap, so it rejects nobody."
    failing = [viewer for viewer, counts in viewers.items() if counts.failed]
    if most is None and failing:
        yield (
            f"{_list_names(failing)} failed at least one trap. Traps reject nobody until the "
            "screening has a limit on failed traps."
        )
    too_few = [viewer for viewer, counts in viewers.items() if counts.answered <= (most or 0)]
    if most is not None and too_few:
        yield (
            "No viewer answered more traps than may be failed, so the traps can reject nobody."
            if len(too_few) == len(viewers)
            else f"{_list_names(too_few)} answered too few traps to be rejected by them."
        )
    if doubtful := [name for name, counts in analysis.traps.items() if _most_failed(counts)]:
        yield (
            f"Most answers to {_list_names(doubtful)} failed. The trap is then more likely at "
            "fault than the viewers: look at its clip, and at the answers that pass."
        )


def _most_failed(counts: TrapCounts) -> bool:
    return counts.failed > max(1, counts.passed)


def about_panel(analysis: BaseAnalysis) -> Iterator[str]:
    """Warn of too few viewers, of doubtful screening, and of failed traps and check cells."""
    fewest, enough = analysis.options.minimum_viewers, analysis.options.viewers_for_statistics
    accepted, everyone = len(analysis.accepted.viewers), len(analysis.table.viewers)
    counts = [score.n for score in analysis.stimuli.values()]
    row, rows = analysis.row_names
    if accepted < fewest:
        yield f"The panel is too small: {accepted} accepted, of at least {fewest} needed."
    elif under_minimum := sum(n < fewest for n in counts):
        yield (
            f"{under_minimum} of {len(counts)} {rows} have votes from fewer than {fewest} viewers."
        )
    if analysis.indicative:
        yield (
            f"With fewer than {enough} accepted viewers for each {row}, standard deviations, "
            "intervals and tests are indicative, and no difference is called significant."
        )
    elif indicative := sum(0 < n < enough for n in counts):
        yield (
            f"For {indicative} of {len(counts)} {rows}, which have fewer than {enough} viewers, "
            "standard deviations, intervals and tests are indicative."
        )
    screening = analysis.screened(analysis.options.rule)
    screened = everyone - len(analysis.out_by_traps)
    if 3 * (rejected := sum(verdict.rejected for verdict in screening.verdicts)) > screened:
        who = "viewers whom the traps leave" if analysis.out_by_traps else "viewers"
        yield (
            f"Screening rejects {rejected} of {screened} {who}. Where the range of quality is "
            "narrow, the rule is at fault and not the panel: compare with another rule."
        )
    if screening.caution:
        yield screening.caution
    yield from _about_sparse_screening(analysis)
    yield from _about_traps(analysis)
    if flagged := [viewer for viewer, check in analysis.checks.items() if check.flagged]:
        yield (
            f"In check cells, {_list_names(flagged)} saw impairments or differences where there "
            "were none."
        )


def about_split_votes(analysis: BaseAnalysis) -> Iterator[str]:
    """Warn of the rows on which the panel falls into two camps."""
    if names := [analysis.names[row] for row in analysis.split]:
        yield (
            f"The panel is split in two camps on {_list_names(names)}: the mean describes neither."
        )


def about_conditions(analysis: BaseAnalysis) -> Iterator[str]:
    """Warn of conditions that were rated on different sources, or are too many to test."""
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


def about_design(design: Design, votes: PresentVotes) -> Iterator[str]:
    """Say which figures are adjusted for subsets, and warn of parts that no viewer links."""
    if not isinstance(design, SubsetDesign):
        return
    stimuli, viewers = map(np.count_nonzero, (votes.per_stimulus, votes.per_viewer))
    yield (
        f"Viewers rated different stimuli, on average {len(votes.rows) / viewers:,.0f} of "
        f"{stimuli:,}. The conditions' means, the tests and the rate curves are adjusted for what "
        f"each viewer saw and how harsh they are. Each stimulus's {design.score_kind.name} is the "
        "plain mean."
    )
    if (parts := design.fit.parts) > 1:
        yield (
            f"The design falls into {parts:,} unlinked parts, which share no viewer and no "
            "stimulus. A difference between parts cannot be told from one between their viewers. "
            "It gets Welch's test, which holds only if viewers were assigned at random."
        )
    if names := design.thinly_linked:
        yield (
            f"The figures for {_list_names(names)} rest on a few viewers, who link them with the "
            "rest or rated a stimulus that few others saw. Their intervals, and those of their "
            "BD-rates, may be too narrow."
        )


def about_dmos(
    dmos: Mapping[StimulusLabels, Score], mos: Mapping[StimulusLabels, Score]
) -> Iterator[str]:
    """Warn of the stimuli that have a MOS but no DMOS."""
    if lacking := [stimulus for stimulus in dmos if mos[stimulus].n and not dmos[stimulus].n]:
        names = map(distinct_names(mos).get, lacking)
        yield f"There is no DMOS for {_list_names(names)}, for want of votes on the reference."


def about_viewer_model(model: ViewerModel, kind: ScoreKind = MOS) -> Iterator[str]:
    """Warn if the viewer model had to fall back to equal weights."""
    if model.collapsed:
        yield (
            "The viewer model collapsed onto single viewers, as it does on small panels, so its "
            f"figures were made with equal weights. {kind.title} and tests do not use it."
        )


def about_scale_values(values: Mapping[StimulusLabels, ScaleValue]) -> Iterator[str]:
    """Warn of scale values that were adjusted, lack intervals, or cannot all be compared."""

    def sources_where(applies: Callable[[ScaleValue], bool]) -> str:
        sources = (stimulus.source for stimulus, value in values.items() if applies(value))
        return ", ".join(source or "the only source" for source in dict.fromkeys(sources))

    if sources := sources_where(lambda value: value.adjusted):
        yield (
            f"In {sources}, one side always won, which has no finite Bradley-Terry score. Half "
            "a win was added each way to every pair that is linked with it."
        )
    if sources := sources_where(lambda value: value.ci95 is None):
        yield f"In {sources}, a pair has one viewer, so the scale has no intervals."
    if any(value.group > 1 for value in values.values()):
        yield (
            "No chain of pairs links all stimuli of a source, so there is no ranking. Scale "
            "values compare only within a group."
        )
