import pytest

from app.protocol.playback import Evidence, near_clips


def test_a_drop_that_is_counted_just_before_or_after_a_clip_may_be_of_it():
    assert near_clips([range(25, 525)], 50) == [pytest.approx((0.46, 10.65))]
    # Three frames last longer than 0.15 s.
    assert near_clips([range(5, 105)], 10) == [pytest.approx((0.46, 10.8))]


@pytest.mark.parametrize(
    ("counts", "faults"),
    [
        ({"dropped_before_vote": 3, "dropped_from_clips": 0}, []),
        ({"dropped_before_vote": 3, "dropped_from_clips": 1}, ["1 frame dropped"]),
        # As stored before clips and slates were told apart.
        ({"dropped_before_vote": 3}, ["3 frames dropped"]),
    ],
)
def test_frames_dropped_from_slates_are_no_fault(counts, faults):
    assert Evidence(frames_dropped=5, **counts).faults == faults
