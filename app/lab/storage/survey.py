"""A survey of what is stored, who uses it, and what nothing uses."""

import hashlib
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from sqlalchemy import Text, cast, func, select

from app.db.access_models import AuditEntry
from app.db.engine import Db
from app.db.measure_models import Measurement
from app.db.models import Experiment
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.storage import needs
from app.lab.storage.needs import StoredKind
from app.text import byte_size, counted, listed

NOUNS = {
    StoredKind.PARTS: "rendered part",
    StoredKind.COPIES: "link clip",
    StoredKind.CELLS: "cached cell",
    StoredKind.THUMBNAILS: "thumbnail",
    StoredKind.MEASUREMENTS: "measurement",
}
_FOLDERS = (StoredKind.PARTS, StoredKind.COPIES, StoredKind.CELLS, StoredKind.THUMBNAILS)
_OWN_NAME = re.compile(r"([0-9a-f]{32})(\.[0-9]+)?\.(mp4|jpg)")
_WRONG_DATABASE = "the database has never held an experiment, so it may be the wrong one"


class Item(NamedTuple):
    """A stored file, or a measurement's row."""

    kind: StoredKind
    key: str
    name: str
    size: int


@dataclass(frozen=True)
class Amount:
    count: int
    bytes: int

    @classmethod
    def of(cls, items: Iterable[Item]) -> Self:
        sizes = [item.size for item in items]
        return cls(len(sizes), sum(sizes))


@dataclass(frozen=True)
class KindUse:
    kind: StoredKind
    stored: Amount
    unused: Amount


@dataclass(frozen=True)
class ExperimentUse:
    """What an experiment uses, in bytes. What several use is counted for each of them."""

    id: int
    name: str
    archived: bool
    uploads: int
    parts: int
    copies: int
    cells: int
    measurements: int
    unshared: int
    """What no other experiment uses, of all these and of the thumbnails."""


@dataclass(frozen=True)
class Survey:
    folder: str
    free_bytes: int
    disk_bytes: int
    upload_bytes: int
    database_bytes: int | None
    """It is None for PostgreSQL, which is not in the data folder."""
    scratch_bytes: int
    kinds: Sequence[KindUse]
    experiments: Sequence[ExperimentUse]
    held_back: Sequence[str]
    """Why some things that seem unused are kept for now."""
    unused: Sequence[Item]

    @property
    def listing(self) -> str:
        """A digest of what is unused, by which a pruning deletes only what the operator saw."""
        names = sorted(f"{item.kind}/{item.name}" for item in self.unused)
        return hashlib.sha256("\n".join(names).encode()).hexdigest()[:16]

    @property
    def unused_in_words(self) -> str:
        return listed(
            f"{counted(use.unused.count, NOUNS[use.kind])} ({byte_size(use.unused.bytes)})"
            for use in self.kinds
            if use.unused.count
        )


def _sizes(paths: Iterable[Path]) -> dict[Path, int]:
    """Return the size of each file that is still there."""
    sizes = {}
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                sizes[path] = path.stat().st_size
    return sizes


def _files(lab: Lab) -> list[Item]:
    """List the store's files. One that the product cannot have named is never touched."""
    return [
        Item(kind, own[1], path.name, size)
        for kind in _FOLDERS
        for path, size in _sizes((lab.store.root / kind).iterdir()).items()
        if (own := _OWN_NAME.fullmatch(path.name))
    ]


def _measurements(db: Db) -> list[Item]:
    columns = (Measurement.pooled, Measurement.per_frame)
    pooled, per_frame = (func.length(cast(column, Text)) for column in columns)
    rows = db.execute(select(Measurement.key, pooled + per_frame))
    return [Item(StoredKind.MEASUREMENTS, key, key, size) for key, size in rows]


def _reasons_to_keep(db: Db) -> dict[StoredKind, str]:
    # A command that is not given the right --database makes an empty one, which uses nothing.
    deletions = select(AuditEntry.id).filter_by(action="Experiment deleted")
    if not any(db.scalar(query.limit(1)) for query in (select(Experiment.id), deletions)):
        return dict.fromkeys(StoredKind, _WRONG_DATABASE)
    return needs.undecided(db)


def take_survey(lab: Lab) -> Survey:
    """Work out what is stored. This reads every plan, so call it in a child process."""
    # The files are listed first, so that whatever made one is in the database as it is then read.
    items = _files(lab)
    uploads = _sizes(path for name in ("uploads", "demo") for path in (lab.data / name).rglob("*"))
    with lab.read() as db:
        items += _measurements(db)
        reasons = _reasons_to_keep(db)
        by_key: dict[tuple[StoredKind, str], list[Item]] = {}
        for item in items:
            by_key.setdefault((item.kind, item.key), []).append(item)
        used = {
            experiment: [
                item
                for kind, keys in needs.of_experiment(lab, db, experiment).items()
                for key in keys
                for item in by_key.get((kind, key), ())
            ]
            for experiment in experiments.newest_first(db)
        }
        uses = _uses(lab, used, uploads)
    needed = {item for its_items in used.values() for item in its_items}
    spare = [item for item in items if item not in needed]
    unused = [item for item in spare if item.kind not in reasons]
    disk, file = shutil.disk_usage(lab.store.root), lab.database.file
    return Survey(
        folder=str(lab.data),
        free_bytes=disk.free,
        disk_bytes=disk.total,
        upload_bytes=sum(uploads.values()),
        database_bytes=sum(_sizes([file, Path(f"{file}-wal")]).values()) if file else None,
        scratch_bytes=sum(_sizes((lab.store.root / "partial").iterdir()).values()),
        kinds=[
            KindUse(kind, Amount.of(_of_kind(items, kind)), Amount.of(_of_kind(unused, kind)))
            for kind in StoredKind
        ],
        experiments=uses,
        held_back=[
            f"No {NOUNS[kind]} is deleted now, because {reason}."
            for kind, reason in reasons.items()
            if _of_kind(spare, kind)
        ],
        unused=unused,
    )


def _of_kind(items: Iterable[Item], kind: StoredKind) -> list[Item]:
    return [item for item in items if item.kind == kind]


def _uses(
    lab: Lab, used: dict[Experiment, list[Item]], uploads: dict[Path, int]
) -> list[ExperimentUse]:
    own_files = {
        experiment: {lab.data / clip.path for clip in experiment.clips} & uploads.keys()
        for experiment in used
    }
    item_users = Counter(item for items in used.values() for item in items)
    file_users = Counter(path for paths in own_files.values() for path in paths)
    return [
        ExperimentUse(
            experiment.id,
            experiment.name,
            experiment.archived_at is not None,
            uploads=sum(uploads[path] for path in own_files[experiment]),
            parts=Amount.of(_of_kind(items, StoredKind.PARTS)).bytes,
            copies=Amount.of(_of_kind(items, StoredKind.COPIES)).bytes,
            cells=Amount.of(_of_kind(items, StoredKind.CELLS)).bytes,
            measurements=Amount.of(_of_kind(items, StoredKind.MEASUREMENTS)).bytes,
            unshared=sum(item.size for item in items if item_users[item] == 1)
            + sum(uploads[path] for path in own_files[experiment] if file_users[path] == 1),
        )
        for experiment, items in used.items()
    ]
