"""Checks on a server that `evp demo` has started."""

import re

from tests.support.api import Script
from tests.support.clients import Display, client_of, ok, text_of
from tests.support.experiment import Experiment
from tests.support.office import ReadDocument


def demo_experiments(server, http):
    """Wait until the demo is built. Return its simulated experiment and the one that is ready."""
    assert Script.of(server).settled("experiments/1", "demo", seconds=1800)["demo"][0] == "done"
    return [Experiment(server, http, base=f"/experiments/{number}") for number in (1, 2)]


def check_demo(server, sources):
    """Follow the printed link, wait for the demo to be built, and use both of its experiments."""
    http = client_of(server)
    ok(http.get(server.link))
    assert "Making the example experiments" in text_of(ok(http.get("/")))
    for asset in re.findall(r'(?:href|src)="(/static/[^"]+)"', http.get("/").text):
        ok(http.get(asset))
    simulated, ready = demo_experiments(server, http)
    home = text_of(http.get("/"))
    assert not re.search(r"Making the example experiments \d+%", home)
    assert "failed" not in home

    assert "Simulated panel" in simulated.text("results")
    book = simulated.workbook()
    assert len(book["Scores"]) == 8 * sources
    assert (
        {row["panel"] for row in book["Scores"]}
        == {row["origin"] for row in book["Raw votes"]}
        == {"simulated"}
    )
    assert {row["system"] for row in book["Scores"]} == {"x264", "x265"}
    assert "simulated viewers" in simulated.get("results/mos.svg").text
    contribution = ReadDocument(ok(simulated.get("results/contribution.docx")).content)
    assert contribution.paragraphs[1].startswith("These votes are simulated.")
    assert len(contribution.figure_captions) == sources
    assert contribution.table("Conformance")

    display = Display(ready.rendered())
    ready.start()
    assert b"avc1" in ok(display.http.get(display.state["playing"]["url"])).content
