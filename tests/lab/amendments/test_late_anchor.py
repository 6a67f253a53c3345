"""A late system does not become the anchor in silence. The votes are simulated."""

import re

import pytest

from tests.support.clients import ok
from tests.support.local_lab import signed_in_browser_of


def about_the_anchor(test, **query):
    return [text for text in test.results(**query)["warnings"] if "anchor" in text]


def test_a_late_system_that_sorts_first_is_named_until_an_anchor_is_kept(planned):
    test = planned()
    panel = test.seat(3)
    test.sit(panel).extend("avm").sit(panel, 2)
    assert about_the_anchor(test) == [
        "“avm” came with extension 1, and is the anchor only because of how the names sort. "
        "Among the earlier systems it would be “hevcx”. "
        "Either can be kept on the Results page."
    ]
    # The page sends the anchor along with any other choice.
    assert about_the_anchor(test, anchor="avm") == about_the_anchor(test)
    assert about_the_anchor(test, anchor="vvenc") == []
    assert "avm" not in str(test.results(anonymise=True))
    for anchor in ("hevcx", "avm"):
        test.patch("choices", {"anchor": anchor})
        assert about_the_anchor(test) == []


def test_the_page_offers_to_keep_the_late_anchor(lab, planned):
    test, http = planned(), signed_in_browser_of(lab)
    panel = test.seat(3)

    def keep_buttons():
        return re.findall(r'hx-post="(.*)">Keep this anchor', http.get(f"{test.base}/results").text)

    test.sit(panel)
    assert keep_buttons() == []
    test.extend("avm").sit(panel, 2)
    (address,) = keep_buttons()
    ok(http.post(address))
    assert (about_the_anchor(test), keep_buttons()) == ([], [])
    assert "avm" in test.logged("Analysis changed")[0]


@pytest.mark.parametrize("method", ["evp", "ccr"])
def test_a_late_system_that_sorts_last_leaves_the_anchor_alone(planned, method):
    test = planned(method)
    panel = test.seat(3)
    test.sit(panel).extend().sit(panel, 2)
    assert about_the_anchor(test) == []
