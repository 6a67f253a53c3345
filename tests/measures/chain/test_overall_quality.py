import pytest

from app.errors import InputError
from app.measures.chain.overall_quality import parse_weighting


def test_scores_from_outside_are_weighted(clip, measure):
    results = measure(clip, weighting=parse_weighting("0.5,0.3,0.2", "4", 3, 5))
    assert results.overall.value == pytest.approx(3.9)


def test_without_a_skew_there_is_no_sum_unless_its_weight_is_0(record, measure):
    silent = record("-i CLIP -an -c copy", "silent.mkv")
    results = measure(silent, weighting=parse_weighting("1,0,1", None, None, None))
    assert results.overall.value is None
    assert "Give --sync-score" in results.warnings[-1]
    results = measure(silent, weighting=parse_weighting("0.5,0,0", "psnr_y", None, None))
    assert results.overall.value == 50


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (("1,2", None, 1, None), "three numbers"),
        (("1,nan,1", None, 1, None), "three numbers"),
        (("1,1,1", None, None, None), "no PEAQ"),
        (("1,1,1", "vmaf", 1, None), "--video-score"),
        (("1,1,1", None, float("inf"), None), "--audio-score"),
        ((None, None, 1, None), "Add --weights"),
    ],
)
def test_unusable_weights_and_scores(given, cause):
    with pytest.raises(InputError, match=cause):
        parse_weighting(*given)
