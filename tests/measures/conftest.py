from itertools import count

import pytest

from tests.support.measuring import write_y4m


@pytest.fixture
def clip(tmp_path):
    """Writes frames of luma to a new file."""
    numbers = count()
    return lambda *given, **named: write_y4m(tmp_path / f"{next(numbers)}.y4m", *given, **named)
