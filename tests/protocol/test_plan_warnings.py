"""A plan says when its pairs were drawn at random for want of systems."""

from fractions import Fraction

import pytest

from app.protocol.built_in import EVP, METHODS
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.planner import make_plan
from app.protocol.sources import Source, Stimulus

UNRECOGNISED = [Stimulus(f"QP{qp}", "", f"QP{qp}", 100 - qp) for qp in (22, 27, 32, 37)]
RIVALS = [Stimulus(f"{system}_r1", system, "r1", 500) for system in ("hevc", "vvc")]


def on_pairs(stimuli, method=EVP, **options):
    sources = [Source(name, (*stimuli,), Fraction(25), 250) for name in "PQR"]
    plan = make_plan(method, sources, PlanOptions(**options))
    return [warning for warning in plan.warnings if "pairs were drawn at random" in warning]


@pytest.mark.parametrize("stimuli", [UNRECOGNISED, RIVALS + UNRECOGNISED])
def test_the_conditions_without_a_system_are_named(stimuli):
    (warning,) = on_pairs(stimuli)
    assert "recognised in “QP22”, “QP27”, “QP32” and “QP37”, so" in warning


def test_nothing_is_said_where_chance_chose_no_pair():
    assert on_pairs(RIVALS) == on_pairs(RIVALS + UNRECOGNISED[:1]) == []
    assert on_pairs(UNRECOGNISED, pairs=(ListedPair("QP22", "QP27"),)) == []
    assert on_pairs(UNRECOGNISED, METHODS["acr"]) == on_pairs(UNRECOGNISED, METHODS["pc"]) == []
