import copy
import pickle

import pytest

from app.stats import Rating, StimulusLabels, ViewerName, tabulate

RUNG = StimulusLabels("park", "park", "av1", "av1", "", 800, resolution="720p", frame_rate=25)


def test_labels_with_factors_still_unpack_as_six():
    assert [*RUNG] == ["park", "park", "av1", "av1", "", 800]
    assert (RUNG.resolution, RUNG.frame_rate, RUNG.source_class) == ("720p", 25, "")


@pytest.mark.parametrize("change", [{"resolution": "1080p"}, {"frame_rate": None}])
def test_stimuli_that_differ_only_in_a_factor_are_two(change):
    other = RUNG._replace(**change)
    assert other != RUNG
    assert len(tabulate(Rating(rung, ViewerName("v"), 5) for rung in (RUNG, other)).stimuli) == 2


def test_factors_survive_copies_and_cannot_be_changed():
    for same in (pickle.loads(pickle.dumps(RUNG)), copy.deepcopy(RUNG), RUNG._replace(name="park")):
        assert (same, same.factors) == (RUNG, {"resolution": "720p", "frame_rate": 25})
    assert repr(RUNG).endswith("bitrate_kbps=800, resolution='720p', frame_rate=25)")
    with pytest.raises(AttributeError):
        RUNG.resolution = "1080p"
