"""Seeded simulations: how often a verdict names the wrong winner, or claims too much."""

import csv
from functools import partial

import numpy as np
import pytest

from tests.support.ratings import analysed, simulated_votes
from tests.support.shared import SHARED_DATA, needs_shared_data
from tests.support.systems import (
    MOS_PER_DOUBLING,
    RATES,
    compared,
    rate_labels,
    rate_test,
    scored,
    true_mos,
)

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


def saturating(rng, tilt):
    """A panel in which b needs 2% more bitrate, and gets more where bits buy the most."""
    labels = rate_labels({"a": RATES, "b": RATES * tilt}, 4)
    worth = np.array([clip.bitrate_kbps / (1.02 if clip.system == "b" else 1) for clip in labels])
    return analysed(simulated_votes(9 - 6.5 * (1000 / worth) ** 0.9, 16, rng), labels)


def one_rate(rng):
    labels = rate_labels({"a": [3000], "b": [3270]}, 8)
    return analysed(simulated_votes(true_mos(labels, 1.02), 24, rng), labels)


def dearer_in_ccr(rng):
    lead = MOS_PER_DOUBLING * np.log2(1.09 / 1.02)
    return compared(rng.normal(lead, 0.9, (16, 16)).round().clip(-3, 3), bitrates=(1000, 1090))


@pytest.mark.parametrize(
    "panel",
    [
        partial(saturating, tilt=np.array([1.5, 1.2, 0.85, 0.65])),
        partial(saturating, tilt=np.array([1.12, 1.06, 0.94, 0.89])),
        one_rate,
        dearer_in_ccr,
    ],
    ids=["a narrower ladder", "a slightly narrower ladder", "one rate", "CCR"],
)
def test_nor_does_it_win_by_where_its_bitrate_is_spent(panel):
    rng = np.random.default_rng(4)
    winners = [panel(rng).verdicts[0].winner for _ in range(PANELS)]
    assert winners.count("b") < 0.025 * PANELS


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
