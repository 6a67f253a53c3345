"""The database of an installation that names none: a SQLite file in its data folder."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import make_url

from app.db.sqlite import QUEUE_FILE, sqlite_url
from app.errors import InputError

log = logging.getLogger(__name__)


def default_database_url(data: Path) -> str:
    path = data / "evp.sqlite"
    if not path.exists() and (data / QUEUE_FILE).exists():
        _recover_misplaced(path)
    return sqlite_url(path)


def _recover_misplaced(path: Path) -> None:
    """Copy in the database that releases up to format 0004 kept outside a folder like "lab?one".

    They read the path as a URL. The other file is left, as another folder may share it.
    """
    misplaced = Path(make_url(f"sqlite:///{path}").database or "")
    if not misplaced.is_file():
        return
    partial = path.with_suffix(".partial")
    try:
        with closing(sqlite3.connect(misplaced)) as source:
            source.execute("SELECT version_num FROM alembic_version")
            with closing(sqlite3.connect(partial)) as target:
                source.backup(target)
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"An earlier release kept the database of {path.parent} in {misplaced}, which cannot "
            f"be copied into it: {error}."
        ) from None
    partial.replace(path)
    log.warning("The database in %s was copied to %s, which is used from now on.", misplaced, path)
