import math

import pytest

from app.errors import InputError
from app.stats.coverage import coverage_hint

KINDS = ("little detail", "much detail", "little motion", "much motion")


@pytest.mark.parametrize(
    ("si", "ti", "lacking"),
    [
        ([85, 87], [67, 25], {"little detail", "little motion"}),
        ([30, 45, 60], [5, 50, 20], {"much detail"}),
        ([30, 100, 60], [5, 10, 30], {"much motion"}),
        ([50, 80], [15, 35], {*KINDS}),
        ([30, 100, 200], [5, 50, math.nan], set()),
        ([30, 60, 200], [5, 50, math.nan], {"much detail"}),
        ([30, 30, 100, 100], [5, 50, 5, 50], set()),
        ([], [], set()),
    ],
)
def test_the_hint_names_just_what_is_lacking(si, ti, lacking):
    hint = coverage_hint(si, ti)
    assert {kind for kind in KINDS if kind in (hint or "")} == lacking
    assert (hint is None) == (not lacking)


def test_sources_along_a_diagonal_lack_the_other_corners():
    assert "much detail but little motion" in coverage_hint([30, 50, 80, 110], [5, 20, 30, 50])
    assert "much detail and much motion" in coverage_hint([30, 50, 80, 110], [50, 30, 20, 5])


def test_each_source_needs_both_figures():
    with pytest.raises(InputError, match="2 and 1"):
        coverage_hint([1, 2], [1])
