"""Every stimulus gets the shortest name that tells it from the others."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.stats import StimulusLabels
from app.stats.naming import distinct_names, names_within_sources


def names_of(*stimuli):
    return [*distinct_names(stimuli).values()]


@pytest.mark.parametrize(
    ("label", "values", "qualifiers"),
    [
        ("source", ("Park", "Quay"), ("Park", "Quay")),
        ("condition", ("low", ""), ("low", "no condition")),
        ("system", ("av1", "vvc"), ("av1", "vvc")),
        ("rate_point", ("r1", "r2"), ("r1", "r2")),
        ("bitrate_kbps", (1000.0, 2500000.5), ("1000 kbit/s", "2500000.5 kbit/s")),
        ("resolution", ("720p", "1080p"), ("720p", "1080p")),
        ("frame_rate", (59.94, 60.0), ("59.94 fps", "60 fps")),
        ("source_class", ("A", "B"), ("A", "B")),
    ],
)
def test_any_label_tells_two_of_one_name_apart(label, values, qualifiers):
    twins = [StimulusLabels("clip", **{label: value}) for value in values]
    expected = [*(f"clip ({qualifier})" for qualifier in qualifiers), "other"]
    assert names_of(*twins, StimulusLabels("other", "Park", "low")) == expected


def test_one_label_that_suffices_is_preferred_to_two_earlier_ones():
    places = [("Park", "a", 1), ("Park", "b", 2), ("Quay", "a", 3)]
    stimuli = [StimulusLabels("x", *place, bitrate_kbps=rate) for *place, rate in places]
    assert names_of(*stimuli) == ["x (1 kbit/s)", "x (2 kbit/s)", "x (3 kbit/s)"]


def test_several_labels_are_used_where_no_single_one_suffices():
    stimuli = [StimulusLabels("x", source, condition) for source in "PQ" for condition in "ab"]
    assert names_of(*stimuli) == ["x (P, a)", "x (P, b)", "x (Q, a)", "x (Q, b)"]


def test_beside_its_source_a_stimulus_needs_only_differ_from_that_sources_others():
    labels = [("one", "Park", "low"), ("two", "Park", "low"), ("three", "Quay", "low"), ("four",)]
    names = names_within_sources(StimulusLabels(*label) for label in labels)
    assert [*names.values()] == ["low (one)", "low (two)", "low", "four"]


_TEXTS = st.sampled_from(["", "a", "a ", "a\x07", "b", "a (b)", "a #1", "no source"])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.builds(StimulusLabels, _TEXTS, _TEXTS, _TEXTS), max_size=12, unique=True))
def test_no_two_names_look_alike_however_untidy_the_labels(stimuli):
    seen = {" ".join(name.replace("\x07", " ").split()) for name in names_of(*stimuli)}
    assert len(seen) == len(stimuli)
