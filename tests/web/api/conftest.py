import pytest

from tests.support.api import Script


@pytest.fixture
def script(server):
    return Script.of(server)
