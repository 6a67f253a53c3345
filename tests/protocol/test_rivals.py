"""Which rungs of two ladders share a cell."""

from fractions import Fraction
from itertools import product

import pytest

from app.protocol.built_in import method_named
from app.protocol.lineups import form_lineups
from app.protocol.options import PlanOptions
from app.protocol.sources import Source, Stimulus

WAYS = pytest.mark.parametrize(("method", "against"), [("evp", None), ("ccr", "hevc")])


def pairs_of(rungs, method, against):
    stimuli = tuple(
        Stimulus(f"{system} {size} {rate}", system, "2M", resolution=size, frame_rate=rate)
        for system, size, rate in rungs
    )
    sources = [Source("Pier", stimuli, Fraction(60), 600)]
    lineups = form_lineups(method_named(method), sources, PlanOptions(seed=1, against=against))
    return sorted(sorted(lineup.conditions) for lineup in lineups)


@WAYS
def test_a_rung_meets_only_the_same_rung_of_the_other_system(method, against):
    rungs = product(("hevc", "vvc"), ("1080p", "720p"), (30, 60))
    assert pairs_of(rungs, method, against) == [
        [f"hevc {rung}", f"vvc {rung}"] for rung in ("1080p 30", "1080p 60", "720p 30", "720p 60")
    ]


@WAYS
def test_rungs_without_a_counterpart_meet_each_other(method, against):
    rungs = [("hevc", "540p", 60), ("hevc", "720p", 60), ("vvc", "720p", 60), ("vvc", "4K", 60)]
    assert pairs_of(rungs, method, against) == [
        ["hevc 540p 60", "vvc 4K 60"],
        ["hevc 720p 60", "vvc 720p 60"],
    ]
