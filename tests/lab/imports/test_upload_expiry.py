"""A file of votes that waits to be imported expires a day after it was last read."""

import io
import os
import time

import pytest

from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.imports import staging
from app.settings import Settings


def test_an_upload_that_is_in_use_outlives_one_of_the_same_age_that_is_not(tmp_path):
    lab = Lab(Settings(data=tmp_path))
    in_use, forgotten = (
        staging.stage(lab, name, io.BytesIO(b"votes")) for name in ("a.csv", "b.csv")
    )
    two_days_ago = time.time() - 2 * 24 * 3600
    for file in (tmp_path / "imports").iterdir():
        os.utime(file, (two_days_ago, two_days_ago))
    staging.load(lab, in_use)
    staging.stage(lab, "c.csv", io.BytesIO(b"votes"))
    assert staging.load(lab, in_use) == ("a.csv", b"votes")
    with pytest.raises(NotFoundError, match="has expired"):
        staging.load(lab, forgotten)
