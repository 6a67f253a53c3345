"""Whole copies of a SQLite database that is in use."""

import sqlite3
from contextlib import closing
from pathlib import Path

from app.db.engine import Database
from app.errors import InputError

# Far more than can have been added between a backup and its loss.
_ID_GAP = 10_000


def _connect(database: Database) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(database.engine.url.database or "", timeout=30))


def save_snapshot(database: Database, target: Path) -> None:
    """As of one moment, while writers go on."""
    with _connect(database) as live, closing(sqlite3.connect(target)) as copy:
        live.backup(copy)


def load_snapshot(database: Database, snapshot: Database) -> None:
    """In one transaction, which other processes see as any other.

    Tablets and displays may still hold ids from after the snapshot, so those are never used again.
    """
    with _connect(database) as live, _connect(snapshot) as copy:
        if (verdict := copy.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
            raise InputError(f"Its database is damaged: {verdict}")
        tables = copy.execute(
            "SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%'"
        ).fetchall()
        counters = [
            dict(each.execute("SELECT name, seq FROM sqlite_sequence")) for each in (live, copy)
        ]
        (revision,) = live.execute("SELECT coalesce(max(revision), 0) FROM experiments").fetchone()
        with copy:
            copy.execute("DELETE FROM sqlite_sequence")
            copy.executemany(
                "INSERT INTO sqlite_sequence VALUES (?, ?)",
                [
                    (name, max(each.get(name, 0) for each in counters) + _ID_GAP)
                    for (name,) in tables
                ],
            )
            copy.execute(
                "UPDATE experiments SET revision = max(revision, ?) + ?", (revision, _ID_GAP)
            )
        copy.backup(live)
