"""The evidence that a viewer's votes have nothing to do with what was shown.

Two accounts of a viewer's votes are weighed, each about the viewer's own mean. By the first, they
follow the other viewers' scores, with noise like the panel's. By the second, they ignore the
stimuli and are as widely spread as all votes are. Unlike a threshold on r, this allows for how many
votes the viewer cast, and for how far the stimuli that they happened to see differ.
"""

from typing import NamedTuple

import numpy as np
import scipy

from app.stats.present_votes import PresentVotes
from app.stats.ratings import ROUNDING, Floats, quotient

ODDS_TO_REJECT = 3
CHANCE_THAT_CLEARS = 0.001
_ROUNDS = 6
_VOTES_OF_THE_PRIOR = 8
"""A viewer's own variance may differ from the panel's as much as one from eight votes would."""


class RandomVoting(NamedTuple):
    """The evidence on each viewer."""

    log_odds: Floats
    """The log of how much likelier the votes are if they are random."""
    r: Floats
    """The correlation of the votes with the other viewers' scores."""
    chance: Floats
    """The chance that random votes would reach that correlation."""


def _log_likelihood(squares: Floats, free: Floats, variance: float) -> Floats:
    """Return that of normal residuals, whose variance has a scaled inverse chi-squared prior."""
    variance = max(variance, ROUNDING)
    misfit = np.log1p(squares / (_VOTES_OF_THE_PRIOR * variance))
    return np.asarray(-(free * np.log(variance) + (_VOTES_OF_THE_PRIOR + free) * misfit) / 2)


def _scores_of_others(votes: PresentVotes, unbiased: Floats, trust: Floats, pull: float) -> Floats:
    """Return, for each vote, the mean of the other votes on its stimulus, weighted by trust.

    The mean of all votes counts as `pull` more votes, which steadies a mean of few.
    """
    weights, mean = trust[votes.columns], unbiased.mean()
    weighted = weights * (unbiased - mean)
    sums = votes.stimulus_sums(weighted)[votes.rows] - weighted
    totals = votes.stimulus_sums(weights)[votes.rows] - weights
    return np.asarray(mean + sums / (totals + pull))


def weigh_random_voting(votes: PresentVotes) -> RandomVoting:
    """Weigh the two accounts. In each round, a doubtful viewer counts less in others' scores."""
    counts, own = votes.per_viewer, votes.centred_by_viewer(votes.values)
    free, spread = np.maximum(counts - 1.0, 0), votes.viewer_sums(own * own)
    if not spread.sum() > ROUNDING:
        return RandomVoting(np.zeros(len(counts)), *np.full((2, len(counts)), np.nan))
    overall = spread.sum() / free.sum()
    if_random = _log_likelihood(spread, free, overall)
    trust, bias, pull = np.ones(len(counts)), np.zeros(len(counts)), 0.5
    for _ in range(_ROUNDS):
        others = _scores_of_others(votes, votes.values - bias[votes.columns], trust, pull)
        bias = votes.viewer_sums(votes.values - others) / (counts + 1)
        expected = votes.centred_by_viewer(others)
        misfit = votes.viewer_sums((own - expected) ** 2)
        noise = trust @ misfit / (trust @ free)
        log_odds = if_random - _log_likelihood(misfit, free, noise)
        trust = scipy.special.expit(np.log(ODDS_TO_REJECT) - log_odds)
        pull = float(np.clip(noise / max(overall - noise, ROUNDING), 0.01, 3))
    r = quotient(
        votes.viewer_sums(own * expected), np.sqrt(spread * votes.viewer_sums(expected**2))
    )
    r = np.where(spread > ROUNDING, r.clip(-1, 1), np.nan)
    # Under no association, (r + 1) / 2 has a beta distribution.
    shape = np.where(counts > 2, counts / 2 - 1, np.nan)
    return RandomVoting(log_odds, r, scipy.special.betainc(shape, shape, (1 - r) / 2))
