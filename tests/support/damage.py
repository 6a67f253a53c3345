"""Damaging stored files, and finding the file that holds a clip."""

import os
import shutil
from contextlib import closing

from sqlalchemy import select

from app.db.models import Job
from app.lab.background import create_worker
from app.lab.core.installation import Lab
from app.lab.planning import rendering
from app.settings import Settings


def flip_a_bit(path, at=None):
    """Change one bit, by default of a picture, and leave the file's size and date as they were."""
    before, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 3 if at is None else at] ^= 4
    with path.open("r+b") as file:
        file.write(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def rot(path):
    """Flip a bit as a failing disk does, which leaves no date changed that the store could see."""
    flip_a_bit(path)
    changed_at = path.stat().st_ctime_ns
    os.utime(path.parents[1] / "checksums" / f"{path.stem}.xxh", ns=(changed_at, changed_at))


DAMAGES = {
    "did not match its checksum": flip_a_bit,
    "was empty": lambda path: path.write_bytes(b""),
    "was incomplete": lambda path: os.truncate(path, path.stat().st_size - 100),
    "was missing": lambda path: path.unlink(),
}


def drop_checksums(media):
    """Leave a store as the releases without checksums left it."""
    shutil.rmtree(media / "checksums")
    (media / "checksums").mkdir()


def part_files(lab, experiment):
    """Map the name of each clip and slate of a plan to its rendered file."""
    parts = rendering.parts_of_plan(lab, int(experiment.rpartition("/")[2]))
    return {part.name: lab.store.path_of(part) for part in parts}


def part_files_at(server, experiment):
    lab = Lab(Settings(data=server.data, database=server.database))
    with closing(lab.database.backend):
        return part_files(lab, experiment)


def clips_by_cell(script, experiment):
    """List the names of the coded clips in each cell of session 1."""
    clips = script.items(f"{experiment}/clips")
    names = {(clip["source"], clip["condition"]): clip["name"] for clip in clips}
    cells = script.get(f"{experiment}/plan")["sessions"][1]["cells"]
    return [[names[cell["source"], name] for name in cell["conditions"]] for cell in cells]


def work_off(lab):
    """Run the queued jobs of an installation that has no worker, until none is left."""
    worker = create_worker(lab)
    while True:
        with lab.read() as db:
            job_id = db.scalar(select(Job.id).filter_by(state="queued"))
        if job_id is None:
            return
        worker._run(job_id)
