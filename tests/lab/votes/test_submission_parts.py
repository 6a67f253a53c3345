from datetime import timedelta
from unittest.mock import patch

import pytest
from sqlalchemy import event, func, select

from app.db.base import now
from app.db.result_models import Submission, SubmissionPart
from app.errors import StateError
from app.lab.experiments import experiments
from app.lab.votes import submission_parts, submissions
from tests.support.databases import on_both_databases
from tests.support.local_lab import open_lab

pytestmark = on_both_databases
SMALL = {"stimuli": [], "votes": [[0, "Zoë", 7.5]]}


@pytest.fixture
def lab(tmp_path, database):
    with open_lab(tmp_path, database) as lab:
        with lab.write() as db:
            experiments.create(db, "Trial")
        yield lab


def written(lab, content, site="Oslo"):
    counts = {"viewer_count": 1, "vote_count": 1}
    pending = submissions.encode(
        Submission(site=site, origin="a test", digest=site, content=content, **counts)
    )
    submissions.write_contents(lab, [pending])
    return pending


def store(lab, pending):
    with lab.write() as db:
        submissions.store(db, experiments.get(db, 1), [pending])


def contents(lab):
    with lab.read() as db:
        return [stored.votes for stored in submissions.current(db, experiments.get(db, 1))]


def sweep(lab, after):
    """Sweep as if that much time had passed, and return how many parts are left."""
    with patch.object(submission_parts, "now", lambda: now() + after):
        while submission_parts.sweep_batch(lab):
            pass
    with lab.read() as db:
        return db.scalar(select(func.count(SubmissionPart.id)))


def test_a_large_set_is_written_a_megabyte_at_a_time_and_reads_back_whole(lab):
    large = {"stimuli": [], "votes": [[row, "Zoë" * 100, 7.5] for row in range(7000)]}
    characters = [0]

    def commit(_):
        characters.append(0)

    def note(connection, cursor, statement, parameters, *_):
        characters[-1] += len(repr(parameters))

    event.listen(lab.database.backend.writer, "commit", commit)
    event.listen(lab.database.backend.writer, "before_cursor_execute", note)
    pending = written(lab, large)
    assert contents(lab) == []
    store(lab, pending)
    assert contents(lab) == [large]
    assert sum(characters) > 5_000_000
    assert max(characters) < 1_500_000


def test_only_old_parts_that_no_submission_names_are_swept(lab):
    store(lab, written(lab, SMALL))
    written(lab, SMALL, "Rome")
    assert sweep(lab, timedelta(minutes=1)) == 2
    assert sweep(lab, timedelta(days=1)) == 1
    assert contents(lab) == [SMALL]


def test_a_set_whose_parts_were_swept_is_refused(lab):
    pending = written(lab, SMALL)
    assert sweep(lab, timedelta(days=-1)) == 0
    with pytest.raises(StateError, match="Send them again"):
        store(lab, pending)
    assert contents(lab) == []
