from collections import Counter
from fractions import Fraction
from statistics import mean

import pytest

from app.errors import InputError
from app.protocol.built_in import EVP, METHODS
from app.protocol.options import ListedPair, PlanOptions
from app.protocol.ordering import NoOrderError
from app.protocol.planner import cells_named, make_plan
from app.protocol.sources import Source, Stimulus, rank_stimuli
from app.protocol.timeline import cell_segments, frames_in
from app.protocol.wording import words_for


def ladder(name, points=4, frames=500):
    stimuli = tuple(
        Stimulus(f"{system}_r{point}", system, f"r{point}", bitrate_kbps=500 * point)
        for system in ("hevc", "vvc")
        for point in range(1, points + 1)
    )
    return Source(name, stimuli, Fraction(50), frames)


def scored(session):
    return [cell for cell in session.cells if cell.role == "scored"]


@pytest.mark.parametrize(
    ("seconds", "rate", "frames"),
    [
        ("0.5", "25", 13),
        ("0.5", "30000/1001", 15),
        ("10", "30000/1001", 300),
        ("10", "60000/1001", 599),
    ],
)
def test_a_segment_is_the_nearest_number_of_frames_halves_up(seconds, rate, frames):
    assert frames_in(Fraction(seconds), Fraction(rate)) == frames


def test_the_cell_is_that_of_figure_1():
    segments = cell_segments(EVP, PlanOptions(), ladder("Park"), ("x", "y"))
    slate = words_for(EVP).slate
    assert [("".join(s.conditions) or slate(s.slate, 7), s.frames / 50) for s in segments] == [
        ("", 0.5), ("reference", 10), ("A", 0.5), ("x", 10), ("B", 0.5), ("y", 10), ("Vote 7", 5),
    ]  # fmt: skip


def test_the_scale_is_that_of_table_1():
    grades = words_for(EVP).grades
    wording = {grade.score: f"{grade.wording} {grade.extent}".strip() for grade in grades}
    assert list(wording) == list(range(10, -1, -1))
    assert wording[10] == "Imperceptible"
    assert wording[9] == "Slightly perceptible somewhere"
    assert wording[4] == "Clearly perceptible everywhere"
    assert wording[0] == "Severely annoying everywhere"


def test_28_scored_cells_fill_one_session_and_29_need_two():
    sources = [ladder(f"s{at}") for at in range(7)]
    assert [each.seconds for each in make_plan(EVP, sources, PlanOptions()).sessions] == [219, 1168]
    longer = make_plan(EVP, sources, PlanOptions(check_cells=1))
    assert [len(each.cells) for each in longer.sessions] == [6, 19, 18]


@pytest.mark.parametrize("sources", [8, 14, 21, 40])
def test_qualities_are_spread_evenly_over_the_sessions(sources):
    plan = make_plan(EVP, [ladder(f"s{at}") for at in range(sources)], PlanOptions())
    for session in plan.sessions[1:]:
        points = [int(cell.conditions[0][-1]) for cell in scored(session)]
        assert mean(points) == pytest.approx(2.5, abs=0.2)
        assert set(points) == {1, 2, 3, 4}


def test_sides_and_places_are_random_over_seeds():
    sources = [ladder(name) for name in "PQR"]
    plans = [make_plan(EVP, sources, PlanOptions(seed=seed)).sessions[1] for seed in range(200)]
    sides = Counter((cell.source, cell.conditions) for plan in plans for cell in scored(plan))
    assert len(sides) == 24
    assert 70 < min(sides.values()) <= max(sides.values()) < 130
    assert len({(plan.cells[4].source, plan.cells[4].conditions) for plan in plans}) == 24


def test_one_source_over_half_is_named():
    with pytest.raises(NoOrderError, match="“P” is in 4 of the 5 scored cells"):
        make_plan(EVP, [ladder("P"), ladder("Q", points=1)], PlanOptions())


def test_listed_pairs_replace_the_rule_and_stimuli_left_out_are_named():
    pairs = (ListedPair("hevc_r2", "vvc_r1"), ListedPair("vvc_r2", "reference", "Q"))
    plan = make_plan(EVP, [ladder("P", 2), ladder("Q", 2)], PlanOptions(pairs=pairs))
    assert sorted((cell.source, *sorted(cell.conditions)) for cell in scored(plan.sessions[1])) == [
        ("P", "hevc_r2", "vvc_r1"), ("Q", "hevc_r2", "vvc_r1"), ("Q", "reference", "vvc_r2"),
    ]  # fmt: skip
    assert "P hevc_r1, P vvc_r2, Q hevc_r1." in plan.warnings[-1]


@pytest.mark.parametrize(
    ("pair", "cause"),
    [
        (ListedPair("hevc_r1", "av1"), "no source has both"),
        (ListedPair("a", "b", "Z"), "source “Z”"),
    ],
)
def test_a_pair_that_does_not_exist_is_named(pair, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(EVP, [ladder("P"), ladder("Q")], PlanOptions(pairs=(pair,)))


def test_short_clips_and_changed_timing_are_deviations():
    plan = make_plan(EVP, [ladder("P", frames=264), ladder("Q")], PlanOptions(vote_s=8))
    assert tuple(deviation.text for deviation in plan.deviations) == (
        "The time to vote is 8 s instead of 5 s (clause 3).",
        "“P” plays for 5.28 s, its own length, instead of 10 s (clause 3).",
    )


@pytest.mark.parametrize(
    ("better", "worse", "basis"),
    [
        ({"expected": 9, "bitrate_kbps": 1}, {"expected": 0, "bitrate_kbps": 2}, "expected"),
        ({"bitrate_kbps": 2}, {"expected": 9, "bitrate_kbps": 1}, "bitrate"),
        ({"rate_point": "qp22"}, {"rate_point": "qp37"}, "rate point"),
        ({"rate_point": "R10"}, {"rate_point": "R9"}, "rate point"),
    ],
)
def test_quality_comes_from_the_first_basis_that_all_stimuli_have(better, worse, basis):
    source = Source("P", (Stimulus("x", **better), Stimulus("y", **worse)), Fraction(25), 250)
    ranking = rank_stimuli([source])
    assert ranking.basis == basis
    assert ranking.quality["P", "x"] > ranking.quality["P", "y"]


def test_without_any_basis_the_plan_says_so():
    sources = [Source(name, (Stimulus("x"), Stimulus("y")), Fraction(25), 250) for name in "PQ"]
    plan = make_plan(EVP, sources, PlanOptions())
    assert plan.ranked_by is None
    assert "drawn at random" in plan.warnings[0]


def test_labels_that_differ_only_in_case_are_pointed_out():
    stimuli = (Stimulus("x", "hevc", "r1", 1), Stimulus("y", "vvc", "R1", 2))
    plan = make_plan(
        EVP, [Source(name, stimuli, Fraction(25), 250) for name in "PQ"], PlanOptions()
    )
    assert "“R1” and “r1” differ only in case" in plan.warnings[-1]


def test_sessions_too_short_for_any_order_are_named_as_the_cause():
    sources = [ladder(name, points=1) for name in "ABCD"]
    with pytest.raises(NoOrderError, match="limit should be raised"):
        make_plan(METHODS["acr"], sources, PlanOptions(session_limit_s=90))


def test_cells_are_named_in_order_and_in_spans():
    assert cells_named([5]) == "cell 5"
    assert cells_named([11, 9, 5, 10, 8, 14]) == "cells 5, 8–11, 14"


def test_sources_of_unequal_length_are_split_as_the_first_release_split_them():
    def source(number):
        stimuli = (Stimulus(f"c{at}", expected=(37 * at + 11 * number) % 101) for at in range(12))
        return Source(f"s{number}", (*stimuli,), Fraction(25), 50 + 23 * number)

    options = PlanOptions(seed=7, session_limit_s=240)
    sessions = make_plan(EVP, [*map(source, range(9))], options).sessions
    last = " ".join(cell.source + "".join(cell.conditions) for cell in sessions[-1].cells)
    # Recorded from that release: labs rely on a seed to give the order that they once showed.
    assert len(sessions) == 12
    assert last == "s1c3c10 s3c0c4 s7c0c11 s5c5c4 s7c11c0 s5c4c5 s1c3c10 s3c0c4"
