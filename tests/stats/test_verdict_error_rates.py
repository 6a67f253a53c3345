"""Seeded simulations: how often a verdict names the wrong winner, or claims too much."""

import csv

import numpy as np
import pytest

from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.systems import RATES, compared, rate_test, scored

PANELS = 400
ABOUT_FIVE_PERCENT = pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize(
    ("b_rates", "rate_points"),
    [(RATES, True), (RATES * 1.09, True), (RATES * 1.7, True), (RATES * 2, False)],
    ids=["equal rates", "rates 9% apart", "equal QP", "unequal ladders"],
)
def test_the_less_efficient_system_wins_in_under_one_panel_of_forty(b_rates, rate_points):
    rng = np.random.default_rng(1)
    # b needs a mere 2% more bitrate, which is the hard case, and in three designs it gets more.
    winners = [
        rate_test(b_rates, 1.02, rng=rng, rate_points=rate_points).verdicts[0].winner
        for _ in range(PANELS)
    ]
    assert winners.count("b") < 0.025 * PANELS
    assert rate_test(b_rates, 1.3, rng=rng, rate_points=rate_points).verdicts[0].winner == "a"


def differing_by_source(rng):
    return rng.normal(0, 0.5, (5, 1)) + rng.normal(0, 0.3, 18) + rng.normal(0, 0.9, (5, 18))


def costs_by_source(rng):
    return np.exp(rng.normal(0, 0.25, 5))


@pytest.mark.parametrize(
    ("basis", "panel"),
    [
        ("mos", lambda rng: rate_test(RATES, costs_by_source(rng), rng=rng, sources=5)),
        ("bd_rate", lambda rng: rate_test(RATES * 1.3, costs_by_source(rng), rng=rng, sources=5)),
        ("mos", lambda rng: compared(differing_by_source(rng).round().clip(-3, 3))),
        ("mos", lambda rng: compared(np.sign(differing_by_source(rng)), forced=True)),
    ],
    ids=["MOS", "BD-rate", "CCR", "PC"],
)
def test_the_claim_about_other_content_is_false_five_times_in_100(basis, panel):
    rng = np.random.default_rng(2)
    verdicts = [panel(rng).verdicts[0] for _ in range(2 * PANELS)]
    assert np.mean([verdict.basis == basis for verdict in verdicts]) > 0.95
    assert np.mean([verdict.winner is not None for verdict in verdicts]) > 0.15
    assert np.mean([verdict.generalises for verdict in verdicts]) == ABOUT_FIVE_PERCENT


def votes_by_condition(name):
    """Return a table of sources by viewers for each condition that every source has."""
    with (SHARED_DATA / "votes" / f"{name}.csv").open(encoding="utf-8") as file:
        votes = {
            (row["condition"], row["source"], row["viewer"]): float(row["score"])
            for row in csv.DictReader(file)
        }
    conditions, sources, viewers = (sorted({key[axis] for key in votes}) for axis in range(3))
    tables = np.array(
        [
            [
                [votes.get((condition, source, viewer), np.nan) for viewer in viewers]
                for source in sources
            ]
            for condition in conditions
        ]
    )
    is_rated = ~np.isnan(tables).any(axis=2)
    tables = tables[:, is_rated.mean(axis=0) > 0.5]
    return [table for table in tables if not np.isnan(table).any()]


@needs_shared_data
@pytest.mark.parametrize("name", ["vqeg_hdtv1", "vqeg_hdtv6", "vqeg_frtv_525_high"])
def test_so_it_is_on_vqegs_votes_with_the_true_difference_taken_off(name):
    rng, tables, verdicts = np.random.default_rng(3), votes_by_condition(name), []
    for _ in range(PANELS):
        one, other = rng.choice(len(tables), 2, replace=False)
        differences = tables[one] - tables[other]
        drawn = rng.choice(differences - differences.mean(), 4, replace=False)
        verdicts += scored(drawn).verdicts
    assert np.mean([verdict.winner is not None for verdict in verdicts]) > 0.2
    assert np.mean([verdict.generalises for verdict in verdicts]) < 0.075
