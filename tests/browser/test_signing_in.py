"""Signing in leads back to the page that was asked for."""

import pytest
from playwright.sync_api import expect

from tests.support.clients import NAME, PASSWORD, client_of


def sign_in(page, password=PASSWORD):
    page.get_by_label("Name").fill(NAME)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def test_the_page_and_its_query_are_kept_through_a_mistyped_password(room, experiment):
    path = f"{experiment.base}/clips/labels?clip=1&clip=2&note=a%26b+%C5%BC"
    page = room.device(path)
    sign_in(page, "a slip of the hand")
    expect(page.get_by_role("alert")).to_be_visible()
    sign_in(page)
    expect(page).to_have_url(room.url + path)


@pytest.mark.parametrize(("step", "button"), [("room", None), ("wording", "Polski")])
def test_a_sign_in_that_expires_under_a_refresh_or_a_button_leads_back(
    room, experiment, step, button
):
    page = room.operator(experiment, step)
    page.context.clear_cookies()
    if button:
        page.get_by_role("button", name=button).click()
    page.wait_for_url(lambda url: "/sign-in" in url)
    sign_in(page)
    expect(page).to_have_url(f"{room.url}{experiment.base}/{step}")


def test_only_a_path_on_this_server_is_followed(server, operator):
    def destination(asked_for):
        form = {"name": NAME, "password": PASSWORD}
        answer = client_of(server).post("/sign-in", params={"next": asked_for}, data=form)
        return answer.headers["location"]

    assert destination("/import?into=3") == "/import?into=3"
    for text in ("http://a.invalid/", "//a.invalid", "/\\a.invalid", "/\t/a.invalid", "/a\n", ""):
        assert destination(text) == "/"
