"""A job that is cancelled and submitted again at once is run again, whatever its first run does."""

import pytest

from app.db.enums import JobKind
from app.errors import MediaError
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.jobs.worker import Worker
from tests.support.databases import on_both_databases
from tests.support.local_lab import open_lab

pytestmark = on_both_databases


@pytest.mark.parametrize("second_starts_first", [False, True])
@pytest.mark.parametrize("ending", [None, MediaError("Too late"), jobs.GivingWayError("Later")])
def test_the_cancelled_run_leaves_the_new_one_alone(
    tmp_path, database, ending, second_starts_first
):
    runs = []

    def handler(lab, job, _):
        runs.append(job.claim)
        if len(runs) == 1:
            with lab.write() as db:
                jobs.cancel(db, job.experiment_id, job.kind)
                jobs.submit(db, job.experiment_id, job.kind)
            if second_starts_first:
                worker._run(job.id)
            if ending:
                raise ending

    with open_lab(tmp_path, database) as lab:
        with lab.write() as db:
            experiment_id = experiments.create(db, "Trial").id
            jobs.submit(db, experiment_id, JobKind.RENDER)
        worker = Worker(lab, handler, lambda _: None, lambda: None)
        lab.run_job = worker._run
        worker._take_tasks()
        with lab.read() as db:
            job = jobs.find(db, experiment_id, JobKind.RENDER)
            assert (job.state, job.message, len(set(runs))) == ("done", "", 2)
