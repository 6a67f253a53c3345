"""A display check holds for one display and one screen, and each run keeps the one it had."""

import re
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import pytest

from app.db.enums import TokenRole
from app.errors import NotSignedInError
from app.lab.auth import tokens
from app.lab.experiments import experiments
from app.lab.runs import revisions
from tests.support.clients import SCREEN, Display, client_of, ok
from tests.support.databases import on_both_databases
from tests.support.display_checks import pass_check
from tests.support.local_lab import open_lab


def check_of(site):
    return site.script.get(f"{site.path}/room/check")


def set_screen(display, **changes):
    ok(display.http.put(f"/display/players/{display.player}/screen", json=SCREEN | changes))


def test_a_check_lapses_with_the_size_the_rate_or_the_display(prepared, display):
    pass_check(prepared, display)
    passed = check_of(prepared)
    assert (passed["lapse"], len(passed["findings"])) == (None, 7)
    for changes, lapse in (({"width": 1280}, "size"), ({"refresh_hz": 48}, "rate")):
        set_screen(display, **changes)
        assert check_of(prepared) == {"running": False, "at": None, "findings": [], "lapse": lapse}
    set_screen(display, width=1919, refresh_hz=50.2)
    assert check_of(prepared) == passed
    display.restart()
    assert check_of(prepared) == passed

    other = Display(prepared)
    assert (check_of(prepared)["lapse"], check_of(prepared)["findings"]) == ("display", [])
    pass_check(prepared, other)
    assert check_of(prepared)["findings"] == passed["findings"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("none", "found no fault."),
        ("display", "found no fault, but another display was paired during the run."),
        ("size", "found no fault, but the screen's size changed during the run."),
    ],
)
def test_a_check_in_a_pause_does_not_vouch_for_the_one_that_the_run_began_under(
    prepared, display, change, said
):
    pass_check(prepared, display)
    prepared.start()
    ok(prepared.control("pause"))
    display.play(1)
    if change == "display":
        display = Display(prepared)
    elif change == "size":
        set_screen(display, width=1280)
    pass_check(prepared, display)
    ok(prepared.control("resume"))
    display.play()
    ok(prepared.control("close"))
    assert f"UTC {said}" in prepared.text("conformance")


def test_conformance_says_under_which_check_each_run_was_made(prepared, display):
    def show(display):
        prepared.start()
        display.play()
        ok(prepared.control("close"))

    show(display)
    assert "display check" not in prepared.text("conformance")
    pass_check(prepared, display)
    show(display)
    show(second := Display(prepared))
    pass_check(prepared, second, refresh_hz=60)
    show(second)
    pass_check(prepared, second)
    prepared.start()
    second.play(1)
    third = Display(prepared)
    ok(prepared.control("resume"))
    third.play()
    ok(prepared.control("close"))

    text = re.sub(r" of [\d-]+ [\d:]+ UTC| \(Session 1\)", "", prepared.text("conformance"))
    assert (
        "Run 1: no display check is recorded. "
        "Run 2: the display check found no fault. "
        "Run 3: the display check was out of date, as another display was paired after it. "
        "Run 4: the display check failed on “Refresh rate”. "
        "Run 5: the display check found no fault, but another display was paired during the run."
    ) in text


@on_both_databases
def test_a_display_in_use_keeps_its_token_and_one_that_is_unused_or_unpaired_does_not(
    tmp_path, database
):
    def on_day(day):
        moment = datetime(2030, 6, 1, tzinfo=UTC) + timedelta(days=day)
        return patch.object(tokens, "now", lambda: moment)

    with open_lab(tmp_path, database) as lab:
        with on_day(0), lab.write() as db:
            site_id = experiments.create(db, "Trial").sites[0].id
            (used, secret), (unpaired, unpaired_secret) = (
                tokens.issue(db, TokenRole.DISPLAY, site_id=site_id) for _ in range(2)
            )
            tokens.revoke(db, TokenRole.DISPLAY, id=unpaired.id)
        with on_day(29.99):
            revisions.note_presence(lab, {used.id, unpaired.id})
        with on_day(30.01):
            assert tokens.verify(lab, TokenRole.DISPLAY, secret).id == used.id
            with pytest.raises(NotSignedInError):
                tokens.verify(lab, TokenRole.DISPLAY, unpaired_secret)
        with on_day(60), pytest.raises(NotSignedInError):
            tokens.verify(lab, TokenRole.DISPLAY, secret)


def test_the_cookie_of_a_display_outlasts_thirty_days_and_is_renewed(server, experiment):
    http = client_of(server)
    paired = http.post("/display/pair", data={"code": experiment.code("display")})
    for answer in (paired, http.get("/display")):
        assert f"Max-Age={400 * 86400}" in answer.headers["set-cookie"]
