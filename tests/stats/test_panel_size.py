"""Whole grades are ranked by counting and other votes by sorting, which must agree."""

import numpy as np
import pytest

from app.stats import ScaleEnds
from tests.support.ratings import analysed, simulated_votes


@pytest.mark.parametrize("stimuli", [3, 40, 500])
def test_the_study_is_the_same_on_any_linear_scale(stimuli):
    votes = simulated_votes(np.linspace(3, 7, stimuli), 20, np.random.default_rng(stimuli)) - 5
    whole, fine = (
        analysed(scores, scale=ScaleEnds(-5, 5)).panel_sizes for scores in (votes, votes / 8)
    )
    assert len(whole) == 5
    for counted, ranked in zip(whole, fine, strict=True):
        assert counted.mos == pytest.approx(8 * ranked.mos, abs=1e-7)
        for figure in ("inversions", "spearman", "spearman_low"):
            assert getattr(counted, figure) == pytest.approx(getattr(ranked, figure))
