"""A display check that is reported by a client, and plays nothing."""

from tests.support.clients import ok


def pass_check(site, display, **changes):
    """Report a check without a fault, for clips at 25 frames a second."""
    site.script.post(f"{site.path}/room/check")
    result = {
        "player": display.player,
        "id": display.state["check"]["id"],
        "ended": True,
        "evidence": {"frames_shown": 200},
        "megabits_a_second": 1000,
        "refresh_hz": 50,
    }
    ok(display.http.post("/display/checks", json=result | changes))
