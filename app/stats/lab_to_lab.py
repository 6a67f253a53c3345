"""Lab-to-lab rates: how often two sites reach the same verdict on a pair of stimuli.

The method is that of M. H. Pinson, NTIA Technical Report TR-21-550 (2020).
"""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from app.stats.options import AnalysisOptions
from app.stats.site_verdicts import Verdicts, comparison_verdicts, score_verdicts
from app.stats.site_votes import Panel, SiteVotes

OPPOSITE_LIMIT_PERCENT = 1
"""A larger share of opposite rankings points to a real difference between two labs."""
FEWEST_PAIRS = 100 // OPPOSITE_LIMIT_PERCENT
"""With fewer pairs, a single opposite ranking is over the limit."""
MOST_DIFFERENCES = 10_000_000
"""Pairs of stimuli are sampled where their number, times that of the viewers, is larger."""
SMALLEST_SAMPLE = 5_000
_CHANCE = 0.05
"""Simulated labs that do not differ pass the limit less often than this."""


class Outcome(StrEnum):
    """What the opposite rankings say of two sites. The most telling outcome comes first."""

    DIFFERENT = "points to a difference"
    NO_DIFFERENCE_SHOWN = "no difference shown"
    TOO_FEW_RANKED = "too few pairs ranked"
    TOO_FEW_PAIRS = "too few pairs"
    NO_PAIRS = "no pair to compare"


@dataclass(frozen=True)
class LabPair:
    """The verdicts of two sites, counted over the pairs of stimuli that both could test."""

    site: str
    other_site: str
    ranked_alike: int
    both_tie: int
    one_ranks: int
    opposite: int
    outcome: Outcome
    indicative: bool
    """Whether either site has no stimulus with enough viewers for statistics."""

    @property
    def counts(self) -> dict[str, int]:
        """The four counts by name."""
        names = ("ranked_alike", "both_tie", "one_ranks", "opposite")
        return {name: getattr(self, name) for name in names}

    @property
    def differs(self) -> bool:
        return self.outcome is Outcome.DIFFERENT

    @property
    def pairs(self) -> int:
        return sum(self.counts.values())


class LabToLab:
    """The lab-to-lab rates of every two sites that have accepted viewers.

    They are kept as arrays, and a `LabPair` is made only for those that a document lists.
    """

    def __init__(
        self, votes: SiteVotes, verdicts: Verdicts, sampled_from: int | None, enough_viewers: int
    ) -> None:
        with_viewers = np.flatnonzero(votes.viewers)
        self.sites = [votes.sites[number] for number in with_viewers]
        self.pairs_tested = verdicts.shape[1]
        self.sampled_from = sampled_from
        """The number of pairs of stimuli in all, if those tested are only a sample."""
        self._is_small = votes.counts()[with_viewers].max(axis=1, initial=0) < enough_viewers
        self.small_sites = [self.sites[number] for number in np.flatnonzero(self._is_small)]
        """The sites at which no stimulus has enough viewers for statistics."""
        self._first, self._second = np.triu_indices(len(self.sites), 1)
        self._counts = _count_verdicts(verdicts[with_viewers])[:, self._first, self._second]
        self._outcomes = _outcomes(*self._counts)
        self._indicative = self._is_small[self._first] | self._is_small[self._second]

    @property
    def site_pairs(self) -> int:
        """The number of pairs of sites."""
        return len(self._outcomes)

    @property
    def outcomes(self) -> Counter[Outcome]:
        """How many pairs of sites have each outcome."""
        counts = np.bincount(self._outcomes, minlength=len(Outcome)).tolist()
        return Counter(dict(zip(Outcome, counts, strict=True)))

    @property
    def may_differ_by_chance(self) -> bool:
        """Whether some pairs of sites are over the limit, but no more than chance could explain."""
        return 0 < self.outcomes[Outcome.DIFFERENT] <= _CHANCE * self.site_pairs

    def most_telling(self, most: int) -> list[LabPair]:
        """Return some pairs of sites: by outcome, full panels first, and by opposite rankings."""
        share = self._counts[-1] / np.maximum(self._counts.sum(axis=0), 1)
        order = np.lexsort((-share, self._indicative, self._outcomes))
        return [*map(self._pair, order[:most].tolist())]

    def listed(self, most: int) -> list[LabPair]:
        """Return all pairs of sites in their order, or the most telling if there are too many."""
        if self.site_pairs > most:
            return self.most_telling(most)
        return [*map(self._pair, range(self.site_pairs))]

    def _pair(self, index: int) -> LabPair:
        alike, ties, one_ranks, opposite = self._counts[:, index].tolist()
        return LabPair(
            self.sites[self._first[index]],
            self.sites[self._second[index]],
            alike,
            ties,
            one_ranks,
            opposite,
            [*Outcome][self._outcomes[index]],
            bool(self._indicative[index]),
        )


def _count_verdicts(verdicts: Verdicts) -> NDArray[np.intp]:
    """Return the four counts of `LabPair`, each as a matrix of sites by sites."""
    # Single precision counts exactly up to 16 million, which is more pairs than are ever tested.
    signs, ties = np.nan_to_num(verdicts), (verdicts == 0).astype(np.float32)
    ranks = np.abs(signs)
    both_rank, balance, first_ranks = ranks @ ranks.T, signs @ signs.T, ranks @ ties.T
    opposite = (both_rank - balance) / 2
    counts = [both_rank - opposite, ties @ ties.T, first_ranks + first_ranks.T, opposite]
    return np.array(counts).astype(np.intp)


def _outcomes(
    alike: NDArray[np.intp],
    ties: NDArray[np.intp],
    one_ranks: NDArray[np.intp],
    opposite: NDArray[np.intp],
) -> NDArray[np.intp]:
    """Return the position in `Outcome` of each pair of sites. The first rule that holds applies."""
    pairs = alike + ties + one_ranks + opposite
    limit = OPPOSITE_LIMIT_PERCENT * pairs
    rules = {
        Outcome.NO_PAIRS: pairs == 0,
        Outcome.DIFFERENT: (100 * opposite > limit) & (opposite > 1),
        Outcome.TOO_FEW_PAIRS: pairs < FEWEST_PAIRS,
        # These sites would be within the limit even if every pair that both rank were opposite.
        Outcome.TOO_FEW_RANKED: 100 * (alike + opposite) <= limit,
    }
    position = [*Outcome].index
    default = position(Outcome.NO_DIFFERENCE_SHOWN)
    return np.select([*rules.values()], [*map(position, rules)], default)


def rates_of_scores(votes: SiteVotes, options: AnalysisOptions) -> LabToLab:
    """Compare the sites on all pairs of stimuli, of whatever source, or on a seeded sample."""
    # A test needs two votes, and a stimulus that only one site can test would thin the sample.
    rows = np.flatnonzero(np.count_nonzero(votes.counts() > 1, axis=0) > 1)
    in_all = len(rows) * (len(rows) - 1) // 2
    most = max(SMALLEST_SAMPLE, MOST_DIFFERENCES // len(votes.by_viewer))
    rng = np.random.default_rng(options.seed)
    numbers = np.sort(rng.choice(in_all, most, False)) if in_all > most else np.arange(in_all)
    # The pairs are numbered (0, 1), (0, 2), (1, 2), (0, 3) and so on.
    second = ((1 + np.sqrt(1 + 8 * numbers)) // 2).astype(np.intp)
    first = numbers - second * (second - 1) // 2
    verdicts = score_verdicts(votes, rows[np.array([first, second])], Panel.OWN)
    sampled_from = in_all if in_all > most else None
    return LabToLab(votes, verdicts, sampled_from, options.viewers_for_statistics)


def rates_of_comparisons(votes: SiteVotes, options: AnalysisOptions, *, forced: bool) -> LabToLab:
    """Compare the sites on the pairs that viewers were shown."""
    verdicts = comparison_verdicts(votes, Panel.OWN, forced=forced)
    return LabToLab(votes, verdicts, None, options.viewers_for_statistics)
