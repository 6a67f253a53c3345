import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import Room, launch

# A chart is drawn at the lowest priority, which on a busy machine takes long.
expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="session")
def browser(playwright):
    return launch(playwright)


@pytest.fixture
def open_room(browser):
    rooms = []

    def open_room(server, browser=browser):
        rooms.append(Room(browser, server))
        return rooms[-1]

    yield open_room
    for room in rooms:
        room.close()
        assert room.errors == []


@pytest.fixture
def room(open_room, server):
    return open_room(server)


@pytest.fixture(params=[1, 1.25, 1.5, 2])
def scaled_browser(playwright, request):
    """Scaled as a desktop scales it. Playwright's emulation would lay out in CSS pixels."""
    browser = launch(playwright, f"--force-device-scale-factor={request.param}")
    yield browser
    browser.close()
