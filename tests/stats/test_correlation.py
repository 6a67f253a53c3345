import numpy as np
import pytest
from scipy import stats

from app.stats.correlation import spearman


@pytest.mark.parametrize("rows", [8, 30, 200])
def test_spearman_is_scipys_with_ties_and_missing_values(rows):
    rng = np.random.default_rng(rows)
    values = rng.integers(0, 6, (rows, 21)).astype(float)
    values[rng.random(values.shape) < 0.1] = np.nan
    columns, against = values[:, 1:], values[:, 0]
    expected = [stats.spearmanr(column, against, nan_policy="omit")[0] for column in columns.T]
    assert spearman(columns, against) == pytest.approx(expected)


def test_spearman_ties_means_that_are_equal_on_paper():
    assert spearman(np.array([[0.1 + 0.2], [0.3], [1]]), np.array([2.0, 2, 5])) == pytest.approx(1)


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_spearman_is_undefined_where_nothing_varies(rows):
    assert np.isnan(spearman(np.full((rows, 2), 7.0), np.arange(rows, dtype=float))).all()
