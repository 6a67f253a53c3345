import pytest

from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.local_lab import InProcessScript, open_lab


@pytest.fixture
def lab(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        yield lab


@pytest.fixture
def script(lab):
    return InProcessScript(lab)


@pytest.fixture(scope="session")
def two_systems(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("two_systems"), *TWO_SYSTEMS)


@pytest.fixture
def clips(lab, script, two_systems):
    return Clips(lab, script, two_systems)


@pytest.fixture(scope="session")
def another_clip(tmp_path_factory):
    """The content of a usable clip that is not among the others."""
    return (
        make_clips(tmp_path_factory.mktemp("another"), "a.y4m", first_hue=200) / "a.y4m"
    ).read_bytes()
