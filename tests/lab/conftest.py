import pytest

from tests.support.begun import checked_columns
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.timed_room import TimedRoom


@pytest.fixture(scope="session")
def columns(tmp_path_factory):
    return checked_columns(tmp_path_factory.mktemp("checked"))


@pytest.fixture
def installation(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield lab


@pytest.fixture
def local(installation):
    """A script that speaks to an installation in the test's own process."""
    return InProcessScript(installation)


@pytest.fixture
def timed_room(installation, columns):
    return TimedRoom(installation, columns)
