import re

from tests.support.clients import Display, Experiment, client_of, ok, text_of
from tests.support.server import wait_for


def check_demo(server, sources):
    """Follow the printed link, wait for the demo to be built, and use both of its experiments."""
    http = client_of(server)
    ok(http.get(server.link))
    assert "Making the example experiments" in text_of(ok(http.get("/")))
    for asset in re.findall(r'(?:href|src)="(/static/[^"]+)"', http.get("/").text):
        ok(http.get(asset))
    wait_for(
        lambda: not re.search(r"Making the example experiments \d+%", text_of(http.get("/"))),
        900,
        "the demo",
    )
    assert "failed" not in text_of(http.get("/"))
    simulated, ready = (Experiment(server, http, base=f"/experiments/{at}") for at in (1, 2))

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

    display = Display(ready.rendered())
    ready.start()
    assert b"avc1" in ok(display.http.get(display.state["playing"]["url"])).content
