import re
from contextlib import contextmanager

import pytest

from app.cli.phrasing import FLAGS
from app.errors import InputError


@contextmanager
def refused_with_flags(pattern):
    """Expect an input error whose message, as the command words it, matches the pattern."""
    with pytest.raises(InputError) as refusal:
        yield
    assert re.search(pattern, FLAGS.word(refusal.value.message))
