"""Whatever the scheme, a name is read rightly or its reading is marked as a guess."""

from random import Random

import pytest

from app.lab.clips.filename_labels import read_names
from app.lab.clips.naming.pattern import parse_pattern
from tests.support.name_schemes import Truth, random_scheme

SCHEMES = 300


def as_truth(labels):
    is_reference = labels.condition == "reference"
    factors = (labels.system, labels.rate_point, labels.resolution, labels.frame_rate)
    return Truth(labels.source, is_reference, *factors)


def faults_of(scheme, pattern=None):
    """Return the names that are misread in silence, and those whose reading is a guess."""
    names = [*scheme.truths]
    readings = dict(zip(names, read_names(names, pattern=parse_pattern(pattern)), strict=True))
    # The Clips step itself asks about a source that has no stimulus.
    used = {one.labels.source for one in readings.values() if one.labels.condition != "reference"}
    sure = {
        name: reading.labels
        for name, reading in readings.items()
        if not reading.doubt and reading.labels.source in used
    }
    assert len({(labels.source, labels.condition) for labels in sure.values()}) == len(sure)
    misread = {
        name: as_truth(labels)
        for name, labels in sure.items()
        if as_truth(labels) != scheme.truths[name]
    }
    return misread, readings.keys() - sure.keys()


@pytest.fixture(scope="module")
def schemes():
    return [random_scheme(Random(seed)) for seed in range(SCHEMES)]


def test_a_name_gives_the_truth_or_a_guess_and_a_plain_scheme_gives_no_guess(schemes):
    assert sum(scheme.is_plain for scheme in schemes) > SCHEMES / 5
    for scheme in schemes:
        misread, guessed = faults_of(scheme)
        assert not misread, scheme.pattern
        assert not (scheme.is_plain and guessed), scheme.pattern


def test_the_schemes_own_pattern_gives_the_truth_or_a_guess(schemes):
    guessed_schemes = 0
    for scheme in schemes[:100]:
        misread, guessed = faults_of(scheme, scheme.pattern)
        assert not misread, scheme.pattern
        guessed_schemes += bool(guessed)
    assert guessed_schemes < 20


def test_the_order_of_the_names_changes_no_reading(schemes):
    for scheme in schemes[:60]:
        names = [*scheme.truths]
        assert read_names(names) == read_names(names[::-1])[::-1], scheme.pattern
