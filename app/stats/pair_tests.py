"""Whether viewers prefer one side of a pair. A viewer is the unit, however often they voted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from app.stats.ratings import ROUNDING, Floats, count_present, defined
from app.stats.scores import scores_of
from app.stats.t_tests import PanelRule, Tested, holm, t_test_rows

Sides = tuple[str | None, str, str]
"""A source, or None for all; what is judged; and what it is judged against."""


@dataclass(frozen=True)
class PairResult(Tested):
    family: str
    source: str | None
    judged: str
    against: str
    n: int
    mean: float | None
    """Positive where `judged` is preferred. For a forced choice, it lies from −1 to 1."""
    sd: float | None
    ci95: float | None
    viewers_for: int
    viewers_against: int
    test: str | None
    p: float | None
    p_holm: float | None
    indicative: bool

    @property
    def lead(self) -> float:
        return (
            self.viewers_for - self.viewers_against if self.test == "binomial" else self.mean or 0
        )


def _camps(votes: Floats) -> tuple[Floats, Floats]:
    return (votes > ROUNDING).sum(axis=1), (votes < -ROUNDING).sum(axis=1)


def leads_and_p(votes: Floats, *, forced: bool) -> tuple[Floats, Floats]:
    """A t-test against zero; or the exact binomial test of the viewers who lean either way."""
    if not forced:
        tests = t_test_rows(votes, votes * 0, votes)
        return tests.difference, tests.p
    ahead, behind = _camps(votes)
    p = np.minimum(2 * scipy.special.bdtr(np.minimum(ahead, behind), ahead + behind, 0.5), 1)
    return ahead - behind, np.where(count_present(votes, axis=1) > 0, p, np.nan)


def judge_pairs(
    family: str, rows: Mapping[Sides, Floats], panel: PanelRule, *, forced: bool
) -> list[PairResult]:
    if not rows:
        return []
    votes = np.array([*rows.values()])
    _, p = leads_and_p(votes, forced=forced)
    figures = zip(rows, scores_of(votes), *_camps(votes), p, holm(p), strict=True)
    return [
        PairResult(
            family,
            source,
            judged,
            against,
            score.n,
            score.mos,
            score.sd,
            score.ci95,
            int(ahead),
            int(behind),
            None if np.isnan(own) else "binomial" if forced else "t" if score.sd else "sign",
            defined(own),
            defined(adjusted),
            panel.is_indicative(score.n),
        )
        for (source, judged, against), score, ahead, behind, own, adjusted in figures
    ]
