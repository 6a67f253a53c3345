import pytest

from tests.support.begun import BegunTest
from tests.support.local_lab import InProcessScript, open_lab


@pytest.fixture
def lab(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield lab


@pytest.fixture
def script(lab):
    return InProcessScript(lab)


@pytest.fixture
def planned(lab, script, columns):
    return lambda method="evp": BegunTest(lab, script, columns, method)


@pytest.fixture
def voted(planned):
    """Make a test in which 15 simulated viewers have seen every session."""

    def make(method="evp"):
        test = planned(method)
        return test.sit(test.seat(15))

    return make
