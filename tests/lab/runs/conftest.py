import pytest

from tests.support.api import Room


@pytest.fixture
def room(prepared):
    """The room of `prepared`, with a display and one tablet."""
    return Room(prepared.script, prepared.experiment, viewers=1)
