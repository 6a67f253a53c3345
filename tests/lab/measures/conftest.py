import pytest

from tests.support.api import Script
from tests.support.server import Server


@pytest.fixture(scope="package")
def server(tmp_path_factory, clip_root):
    """One that measures clips without being asked, as a user's does."""
    folder = tmp_path_factory.mktemp("measuring")
    with Server(folder, "--clips", clip_root, EVP_MEASURE="true") as running:
        yield running


@pytest.fixture
def script(server):
    return Script.of(server)
