"""One installation: its settings, database, media store and job queue."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from app.db.default_location import default_database_url
from app.db.engine import Database, Db
from app.db.migrate import migrate
from app.errors import InputError
from app.lab.core.disk import Disk
from app.media.runner import FFmpeg
from app.media.store import MediaStore
from app.settings import Settings

log = logging.getLogger(__name__)

# Keys in the `info` of a transaction.
SUBMITTED_JOBS = "submitted jobs"
ACTOR = "actor"
DISK = "disk"


class Lab:
    """An open installation. Passed to a child process, it is opened again there for reading."""

    def __init__(self, settings: Settings, *, is_child: bool = False) -> None:
        self.settings = settings
        self.data = settings.data.resolve()
        self.clip_folders = [folder.resolve() for folder in settings.clips]
        for folder in self.clip_folders:
            # A drive may have been unplugged since the start, and results do not need it.
            if not (is_child or folder.is_dir()):
                raise InputError(f"The clip folder {folder} does not exist.")
        try:
            (self.data / "uploads").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.data} cannot be the data folder: {error.strerror}.") from None
        self.disk = Disk(self.data)
        url = settings.database or default_database_url(self.data)
        self.database = Database(url, on_disk_full=self.disk.note_failure)
        if file := self.database.file:
            self.disk.watch(file.parent)
        if not is_child:
            self.disk.keep_or_spend_reserve()
            migrate(self.database)
        cache_bytes = int(settings.cell_cache_gb * 1e9)
        self.store = MediaStore(
            self.data / "media", FFmpeg(settings.ffmpeg), cell_cache_bytes=cache_bytes
        )
        self.run_job: Callable[[int], None] | None = None
        """The worker sets this, in a process that has one."""
        # Making the queue's tables takes the write lock, and a child only reads.
        if not is_child:
            self.queue = self.database.backend.queue(self.data)
            self._enqueue = self.queue.task(name="run_job")(
                lambda job_id: self.run_job and self.run_job(job_id)
            )

    def __reduce__(self) -> tuple[Callable[[str], "Lab"], tuple[str]]:
        absolute = self.settings.model_copy(update={"data": self.data, "clips": self.clip_folders})
        return _open_in_child, (absolute.model_dump_json(),)

    @contextmanager
    def read(self) -> Iterator[Db]:
        with self.database.read() as db:
            db.info[DISK] = self.disk
            yield db

    @contextmanager
    def write(self, actor: str | None = None) -> Iterator[Db]:
        """Take the write lock. `actor` is for the audit log.

        Votes wait for this lock, so do slow work first. Jobs are queued after the commit.
        """
        with self.database.write() as db:
            db.info[ACTOR], db.info[DISK] = actor, self.disk
            yield db
        for job_id in db.info.get(SUBMITTED_JOBS, ()):
            try:
                self._enqueue(job_id)
            except Exception:
                # The change has been made, and a worker finds the job without its message.
                log.warning("Job %s could not be queued", job_id)

    def uploads_of(self, experiment_id: int) -> Path:
        return self.data / "uploads" / str(experiment_id)

    def stored_path(self, path: Path) -> str:
        """Return a path to store. One in the data folder is relative, so the folder can move."""
        return (
            path.relative_to(self.data).as_posix() if path.is_relative_to(self.data) else str(path)
        )


def disk_problem(db: Db) -> str | None:
    """Return what is wrong with the disks of the installation that opened this transaction."""
    disk: Disk = db.info[DISK]
    return disk.problem()


@lru_cache(maxsize=1)
def _open_in_child(settings_json: str) -> Lab:
    return Lab(Settings.model_validate_json(settings_json), is_child=True)
