import pytest

from tests.support.local_lab import InProcessScript, open_lab


@pytest.fixture
def lab(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield lab


@pytest.fixture
def script(lab):
    return InProcessScript(lab)
