"""Stored times, after the clock has been wrong and was then corrected."""

import os
import socket
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import pytest

from app.db.access_models import Token, WrongGuess
from app.db.enums import GuessTarget, TokenRole
from app.errors import NotSignedInError, TooManyTriesError
from app.lab.auth import join_codes, rate_limit, tokens
from app.lab.experiments import experiments
from tests.support.databases import on_both_databases
from tests.support.local_lab import open_lab
from tests.support.server import evp

pytestmark = on_both_databases
NOON = datetime(2030, 6, 1, 12, tzinfo=UTC)
YEAR = timedelta(days=365)


@pytest.fixture
def lab(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield lab


@contextmanager
def clock_at(moment):
    with (
        patch.object(tokens, "now", lambda: moment),
        patch.object(rate_limit, "now", lambda: moment),
        patch.object(join_codes, "now", lambda: moment),
    ):
        yield


@pytest.mark.parametrize(
    ("seconds_ahead", "locked_out"), [(-61, False), (-59, True), (5, True), (3600, False)]
)
@pytest.mark.parametrize(("address", "count"), [("here", 10), ("elsewhere", 100)])
def test_only_recent_guesses_lock_an_address_out(lab, seconds_ahead, locked_out, address, count):
    at = NOON + timedelta(seconds=seconds_ahead)
    with clock_at(NOON), lab.write() as db:
        db.add_all(
            WrongGuess(target=GuessTarget.CODE, address=address, at=at) for _ in range(count)
        )
        db.flush()
        if locked_out:
            with pytest.raises(TooManyTriesError):
                rate_limit.count_guess(db, GuessTarget.CODE, "here")
        else:
            assert rate_limit.count_guess(db, GuessTarget.CODE, "here").address == "here"


@pytest.mark.parametrize(
    ("seconds_ahead", "present"), [(-10, False), (-8, True), (3, True), (3600, False)]
)
def test_a_device_is_present_only_if_it_was_seen_about_now(seconds_ahead, present):
    with clock_at(NOON):
        assert tokens.is_present(Token(seen_at=NOON + timedelta(seconds=seconds_ahead))) == present


@pytest.mark.parametrize(("revoked_at", "used_at"), [(20, 0), (0, -20)])
def test_no_correction_of_the_clock_revives_a_revoked_token(lab, revoked_at, used_at):
    with clock_at(NOON), lab.write() as db:
        _, secret = tokens.issue(db, TokenRole.API, name="script")
    with clock_at(NOON + revoked_at * YEAR), lab.write() as db:
        tokens.revoke(db, TokenRole.API, name="script")
    with clock_at(NOON + used_at * YEAR), pytest.raises(NotSignedInError):
        tokens.verify(lab, TokenRole.API, secret)


@pytest.mark.parametrize("role", [TokenRole.LINK, TokenRole.OPERATOR])
def test_a_sign_in_from_a_year_ahead_does_not_last_for_that_year(lab, role):
    with clock_at(NOON + YEAR), lab.write() as db:
        _, secret = tokens.issue(db, role)
    with clock_at(NOON + YEAR - timedelta(hours=2)):
        assert tokens.verify(lab, role, secret).role == role
    with clock_at(NOON), pytest.raises(NotSignedInError):
        tokens.verify(lab, role, secret)


@pytest.mark.parametrize("role", [TokenRole.DISPLAY, TokenRole.VIEWER, TokenRole.SITE])
def test_setting_the_clock_back_signs_no_device_or_site_out(lab, role):
    with clock_at(NOON + YEAR), lab.write() as db:
        _, secret = tokens.issue(db, role)
    with clock_at(NOON):
        assert tokens.verify(lab, role, secret).role == role


def test_a_pulse_from_the_future_is_not_that_of_a_live_worker(tmp_path):
    pulse = tmp_path / "workers" / socket.gethostname()
    pulse.parent.mkdir()
    pulse.touch()
    os.utime(pulse, (time.time() + 86400,) * 2)
    result = evp("worker", "--check", "--data", tmp_path)
    assert (result.returncode, "No worker here" in result.stderr) == (2, True)


@pytest.mark.parametrize(("ahead", "is_kept"), [(timedelta(minutes=5), True), (YEAR, False)])
def test_a_join_code_from_the_future_is_replaced(lab, ahead, is_kept):
    with lab.write() as db:
        site_id = experiments.create(db, "Trial").sites[0].id
    with clock_at(NOON + ahead), lab.read() as db:
        before = join_codes.of_room(lab, db, site_id)
    with clock_at(NOON), lab.read() as db:
        assert (join_codes.of_room(lab, db, site_id) == before) == is_kept
