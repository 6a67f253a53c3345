"""Whether a delivery's loss is large against the differences under test."""

import pytest

from app.protocol.links.sent_clips import DeliveryFacts, SentClip, gaps_to_neighbours
from app.protocol.links.settings import Delivery


@pytest.mark.parametrize(
    ("errors", "gaps"),
    [
        ({"ref": 0, "a": 6, "b": 10, "c": 18}, {"ref": 6, "a": 5, "b": 6, "c": 8}),
        ({"ref": 0, "a": 6, "twin": 6}, {"ref": 6, "a": 6, "twin": 6}),
        ({"ref": 0, "a": 6, "unmeasured": None}, {}),
        ({"ref": 0, "copy": 0}, {}),
    ],
)
def test_the_difference_under_test_is_that_to_the_neighbours(errors, gaps):
    assert gaps_to_neighbours(errors) == gaps


def test_only_a_scored_clip_is_warned_of_and_only_beyond_a_quarter():
    def clip(name, mse, gap, **more):
        return SentClip("Park", name, Delivery.COMPATIBLE, "", 1, mse_y=mse, gap_mse_y=gap, **more)

    clips = [
        clip("a", 1.5, 6),
        clip("b", 1.51, 6),
        clip("c", 0, None),
        clip("d", 1, None),
        clip("training", 1, None, is_scored=False),
    ]
    large, unjudged = DeliveryFacts(Delivery.COMPATIBLE, "", clips).warnings
    assert "is large against the differences under test, for 1 clip: Park b." in large
    assert "cannot be judged, for 1 clip: Park d." in unjudged


@pytest.mark.parametrize(
    ("psnrs", "span"), [((48.26, 51), "is from 48.3 to 51.0 dB."), ((50.01, 50.02), "is 50.0 dB.")]
)
def test_the_loss_is_a_range_only_where_it_varies(psnrs, span):
    clips = [SentClip("Park", "a", Delivery.COMPATIBLE, "", 1, psnr_y=psnr) for psnr in psnrs]
    assert DeliveryFacts(Delivery.COMPATIBLE, "", clips).statements[1].endswith(span)
