"""Display names and withdrawals hold in every page and file of results. The votes are simulated."""

import pytest

from tests.support.anonymity import all_texts, names_in
from tests.support.clients import ok
from tests.support.local_lab import signed_in_browser_of

NAMES = {"systems": {"vvenc": "Acme <5>"}, "sources": {"Harbour": "Wharf"}}
TABLES = ("scores.csv", "votes-wide.csv", "sureal.json")
DOCUMENTS = ("results.xlsx", "report.html", "contribution.docx", "results.json", "votes.csv")


@pytest.fixture
def amended(planned):
    """Two sites have voted on two blocks. The source Quay is withdrawn."""
    test = planned()
    panels = test.seat(8), test.seat(8, "Oslo")
    test.sit(panels[0]).sit(panels[1]).extend().sit(panels[0], 2).sit(panels[1], 2)
    scores = "".join(f"{row['stimulus']},{row['mos']}\n" for row in test.results()["stimuli"])
    test.post("outside-scores", f"stimulus,vmaf\n{scores}")
    test.patch("display-names", NAMES)
    test.post("stimuli/withdraw", {"source": "Quay", "reason": "Bergen asked"})
    test.post(f"{test.clip('Orchard_hevcx_r1')}/correction", {"bitrate_kbps": 990})
    return test


def test_in_files(amended):
    def texts(file, **query):
        return all_texts(lambda: amended.file(file, **query))

    for file in (*TABLES, "mos.svg", "bitrate.svg"):
        assert names_in(texts(file), ["Wharf", "Harbour", "Quay_vvenc"]) == {"Wharf"}, file
    for file in DOCUMENTS:
        assert names_in(texts(file), ["Wharf", "Acme"]) == {"Wharf", "Acme"}, file
    secrets = ["Wharf", "Acme", "Bergen", "vvenc", "hevcx", "zlate"]
    for file in (*TABLES, *DOCUMENTS):
        assert not names_in(texts(file, anonymise=True), secrets), file
    plain, hidden = amended.results(), amended.results(anonymise=True)
    assert len(plain["stimuli"]) == len(hidden["stimuli"]) == 18
    assert len(plain["withdrawn"]) == len(hidden["withdrawn"]) == 9
    assert hidden["bridges"][0]["shift"] == pytest.approx(plain["bridges"][0]["shift"])
    assert {row["source"] for row in plain["bridges"][0]["stimuli"]} == {"Wharf", "Orchard"}


def test_in_pages(lab, amended):
    http = signed_in_browser_of(lab)
    pages = {
        path: ok(http.get(f"{amended.base}/{path}")).text
        for path in ("results", "by-site", "predictions")
    }
    for path, page in pages.items():
        assert "Acme <5>" not in page, path
        assert "Harbour_" not in page, path
        assert ("Quay_" in page) == (path == "results"), path
    assert "Acme &lt;5&gt;" in pages["results"]
    assert "9 stimuli are withdrawn" in pages["results"]
    assert ok(http.get(f"{amended.base}/clips")).text.count(">Withdrawn<") == 9
