import pytest

from tests.support.api import Script
from tests.support.server import Server


@pytest.fixture
def coordinator(server):
    return Script.of(server)


@pytest.fixture(scope="package")
def lab(tmp_path_factory):
    """Another installation, which has no clips of its own."""
    with Server(tmp_path_factory.mktemp("lab")) as running:
        yield Script.of(running)


@pytest.fixture
def planned(coordinator, ladder):
    return coordinator.planned(ladder)
