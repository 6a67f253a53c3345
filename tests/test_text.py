import pytest

from app.text import listed


@pytest.mark.parametrize(
    ("names", "text"),
    [
        ("", ""),
        ("a", "a"),
        ("ab", "a and b"),
        ("abcd", "a, b, c and d"),
        ("abcde", "a, b, c and 2 more"),
        (range(2003), "0, 1, 2 and 2,000 more"),
    ],
)
def test_a_long_list_of_names_ends_in_a_count(names, text):
    assert listed(names) == text
