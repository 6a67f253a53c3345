"""Simulated votes of several sites, and the verdicts that SciPy gives them."""

from math import comb

import numpy as np
from scipy import stats

from app.stats import AnalysisOptions, ScaleEnds, StimulusLabels, ViewerName, analyse
from app.stats.paired import PairedAnalysis
from app.stats.ratings import Preference, RatingsTable


def scores_at(votes_by_site, per_source=4, **options):
    """Analyse each site's array of stimuli by viewers, in which NaN is no vote."""
    scores = np.hstack([*votes_by_site.values()], dtype=float)
    stimuli = [
        StimulusLabels(f"clip{row}", f"s{row // per_source}", f"c{row % per_source}")
        for row in range(len(scores))
    ]
    viewers = [
        ViewerName(f"v{seat}", site)
        for site, votes in votes_by_site.items()
        for seat in range(np.shape(votes)[1])
    ]
    table = RatingsTable(tuple(stimuli), tuple(viewers), scores)
    return analyse(table, AnalysisOptions(**{"rule": "none"} | options))


def comparisons_at(votes_by_site, *, forced):
    """Analyse each site's array of pairs by viewers. Each pair has a source of its own."""
    votes = [
        Preference(
            StimulusLabels(f"s{row}_new", f"s{row}", "new"),
            ViewerName(f"v{seat}", site),
            score,
            StimulusLabels(f"s{row}_reference", f"s{row}", "reference"),
        )
        for site, scores in votes_by_site.items()
        for (row, seat), score in np.ndenumerate(scores)
        if not np.isnan(score)
    ]
    options = AnalysisOptions(scale=ScaleEnds(-3, 3), rule="none")
    return PairedAnalysis(votes, (), options, {}, forced=forced)


def _present(votes):
    return votes[~np.isnan(votes)]


def _verdict(lead, p):
    return int(np.sign(round(lead, 9))) if p < 0.05 else 0


def verdict_on_differences(differences):
    """Return 1, -1 or 0, or None without a test. Differences that do not vary get a sign test."""
    if len(differences := _present(differences)) < 2:
        return None
    if np.ptp(differences) < 1e-9:
        return _verdict(differences[0], stats.binomtest(0, len(differences)).pvalue)
    return _verdict(differences.mean(), stats.ttest_1samp(differences, 0).pvalue)


def verdict_on_scores(first, second):
    """Test two stimuli: paired where half of each panel rated both, and otherwise as Welch does."""
    one, other = _present(first), _present(second)
    if 2 * len(_present(first - second)) >= max(len(one), len(other), 1):
        return verdict_on_differences(first - second)
    if min(len(one), len(other)) < 2:
        return None
    lead = one.mean() - other.mean()
    if np.ptp(one) == np.ptp(other) == 0:
        return _verdict(lead, 2 / comb(len(one) + len(other), len(one)))
    summaries = [(side.mean(), side.std(ddof=1), len(side)) for side in (one, other)]
    test = stats.ttest_ind_from_stats(*summaries[0], *summaries[1], equal_var=False)
    return _verdict(lead, test.pvalue)


def verdict_on_choices(choices):
    if not len(choices := _present(choices)):
        return None
    return _verdict(choices.sum(), stats.binomtest(int(sum(choices > 0)), len(choices)).pvalue)
