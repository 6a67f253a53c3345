"""Every site's verdict on many pairs of stimuli at once.

A verdict is 1 for better, −1 for worse, 0 for no difference shown, and NaN where the votes are too
few for a test. The results have a row for each site and a column for each pair. There is no Holm
correction, which on one site's few viewers would leave nothing to agree on but "no difference".
"""

import numpy as np
from numpy.typing import NDArray

from app.stats.pair_tests import binomial_p
from app.stats.ratings import ROUNDING, Floats
from app.stats.site_votes import Panel, SiteVotes
from app.stats.t_tests import ALPHA, t_tests_of_moments

Verdicts = NDArray[np.float32]
RowPairs = NDArray[np.intp]
"""Its two rows have each pair's first and second row of the ratings table."""

_VOTES_AT_ONCE = 250_000


def _verdicts(lead: Floats, p: Floats) -> Verdicts:
    return np.where(np.isnan(p), np.nan, np.sign(lead) * (p < ALPHA)).astype(np.float32)


def score_verdicts(votes: SiteVotes, pairs: RowPairs, panel: Panel) -> Verdicts:
    """Hold the first stimulus of each pair against the second, by a t-test of their scores."""
    n, mean, sd = votes.moments(votes.by_viewer, panel)
    verdicts = np.empty((len(votes.sites), pairs.shape[1]), dtype=np.float32)
    step = max(1, _VOTES_AT_ONCE // max(len(votes.by_viewer), len(votes.sites)))
    for start in range(0, pairs.shape[1], step):
        first, second = pairs[:, start : start + step]
        tests = t_tests_of_moments(
            (n[:, first], mean[:, first], sd[:, first]),
            (n[:, second], mean[:, second], sd[:, second]),
            votes.moments(votes.by_viewer[:, first] - votes.by_viewer[:, second], panel),
        )
        verdicts[:, start : start + step] = _verdicts(tests.difference, tests.p)
    return verdicts


def comparison_verdicts(votes: SiteVotes, panel: Panel, *, forced: bool) -> Verdicts:
    """Test each row of a table of comparisons, by the tests that `judge_pairs` uses."""
    if forced:
        ahead, behind = (
            votes.sums(sign * votes.by_viewer > ROUNDING, panel).astype(np.intp) for sign in (1, -1)
        )
        p = np.where(votes.counts(panel) > 0, binomial_p(ahead, behind), np.nan)
        return _verdicts((ahead - behind).astype(float), p)
    # Each vote is a difference already, so the test is a paired one whose sides do not matter.
    moments = votes.moments(votes.by_viewer, panel)
    tests = t_tests_of_moments(moments, moments, moments)
    return _verdicts(tests.difference, tests.p)
