"""What happens while a password is being hashed or verified."""

import threading

import pytest
from pwdlib import PasswordHash

from app.errors import InputError, NotSignedInError
from app.lab.auth import accounts
from tests.support.databases import on_both_databases
from tests.support.local_lab import WriteWatch, after_first_call, browser_of, open_lab

pytestmark = on_both_databases
PASSWORD = "the first password"


@pytest.fixture
def lab(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield lab


def first_link(lab):
    with lab.write() as db:
        return accounts.first_operator_link(db)


@pytest.mark.parametrize("new_password", ["another password", None], ids=["reset", "removed"])
def test_a_password_that_goes_while_it_is_verified_gives_no_session(lab, monkeypatch, new_password):
    accounts.add_operator(lab, "ada", PASSWORD)
    assert accounts.sign_in(lab, "ada", PASSWORD, "here")
    after_first_call(
        monkeypatch, PasswordHash, "verify", lambda: accounts.set_password(lab, "ada", new_password)
    )
    with pytest.raises(InputError, match="password is wrong"):
        accounts.sign_in(lab, "ada", PASSWORD, "here")


def test_a_link_that_is_used_while_a_password_is_hashed_makes_no_second_account(lab, monkeypatch):
    link, watch = first_link(lab), WriteWatch(lab, monkeypatch)

    def use_it_first():
        assert not watch.is_writing
        accounts.use_link(lab, link, "ada", PASSWORD)

    after_first_call(monkeypatch, PasswordHash, "hash", use_it_first)
    with pytest.raises(NotSignedInError, match="has been used"):
        accounts.use_link(lab, link, "eve", PASSWORD)
    assert accounts.sign_in(lab, "ada", PASSWORD, "here")
    with pytest.raises(InputError, match="password is wrong"):
        accounts.sign_in(lab, "eve", PASSWORD, "here")


def test_the_link_for_the_first_account_ends_when_an_operator_gets_a_password_back(lab):
    accounts.add_operator(lab, "ada", PASSWORD)
    accounts.set_password(lab, "ada", None)
    link = first_link(lab)
    accounts.set_password(lab, "ada", PASSWORD)
    with pytest.raises(NotSignedInError):
        accounts.use_link(lab, link, "eve", PASSWORD)


def test_passwords_are_hashed_on_threads_of_their_own(lab, monkeypatch):
    http, threads = browser_of(lab), []

    def note_thread():
        threads.append(threading.current_thread().name.partition("_")[0])

    for step, path in (("hash", f"/welcome/{first_link(lab)}"), ("verify", "/sign-in")):
        after_first_call(monkeypatch, PasswordHash, step, note_thread)
        assert http.post(path, data={"name": "ada", "password": PASSWORD}).status_code == 303
    assert threads == ["password", "password"]
