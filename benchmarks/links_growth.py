"""What one more viewer by link costs, among the first few and after 10,000."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from sqlalchemy import Connection, String, cast, event, func, insert, select

from app.db.tables import METADATA
from app.lab.core.installation import Lab
from app.lab.links import station_state
from app.protocol.trap_settings import TrapKind, TrapSetting
from benchmarks.figures import Figure, Lines, seconds_of
from tests.support.crowd import Crowd, Member
from tests.support.databases import POSTGRESQL, new_database
from tests.support.local_lab import open_lab

DOUBLINGS, MEASURED = 10, 9
_OF_A_VIEWER = (
    *("groups", "viewers", "stations", "tokens", "runs"),
    *("assigned_cells", "presentations", "votes"),
)


def _highest_ids(connection: Connection) -> dict[str, int]:
    tables = (METADATA.tables[name] for name in _OF_A_VIEWER)
    return {table.name: connection.scalar(select(func.max(table.c.id))) or 0 for table in tables}


def _double_viewers(lab: Lab, before: dict[str, int]) -> None:
    """Copy the rows of every viewer, which are those with ids above `before`."""
    with lab.database.write_without_orm() as connection:
        shift = {name: last - before[name] for name, last in _highest_ids(connection).items()}
        for table in (METADATA.tables[name] for name in _OF_A_VIEWER):
            new = {"id": table.c.id + shift[table.name]}
            for key in table.foreign_keys:
                if by := shift.get(key.column.table.name):
                    new[key.parent.name] = key.parent + by
            if table.name in ("groups", "runs"):
                new["number"] = table.c.number + shift[table.name]
            if unique := {"viewers": "name", "tokens": "hash"}.get(table.name):
                new[unique] = "v0" + cast(new["id"] + 100, String)
            rows = select(*(new.get(column.name, column) for column in table.c))
            rows = rows.where(table.c.id > before[table.name])
            connection.execute(insert(table).from_select(table.c.keys(), rows))
        if lab.database.file is None:
            lab.database.backend.skip_ids(connection, _highest_ids(connection))


@contextmanager
def _counting(lab: Lab) -> Iterator[list[str]]:
    statements: list[str] = []

    def note(connection: object, cursor: object, statement: str, *_: object) -> None:
        statements.append(statement)

    # SQLite's writer is a view of its reader, whose listeners hear both.
    engines = [lab.database.backend.reader]
    engines += [] if lab.database.file else [lab.database.backend.writer]
    for engine in engines:
        event.listen(engine, "before_cursor_execute", note)
    yield statements
    for engine in engines:
        event.remove(engine, "before_cursor_execute", note)


def _one_viewer(crowd: Crowd) -> tuple[float, float, int]:
    """Return the seconds from consent to the code, those of the deal, and the queries."""
    with _counting(crowd.lab) as statements:
        start, member = time.perf_counter(), Member(crowd)
        dealing_s = seconds_of(member.advance)
        while member.to_do:
            with crowd.lab.read() as db:
                station_state.state(crowd.lab, db, member.bearer)
            member.rate(lambda _: [8, 7], 1)
    return time.perf_counter() - start, dealing_s, len(statements)


def _medians(crowd: Crowd) -> list[float]:
    return [*map(median, zip(*(_one_viewer(crowd) for _ in range(MEASURED)), strict=True))]


def _measure_on(backend: str, lab: Lab, doublings: int) -> Lines:
    traps = (TrapSetting(TrapKind.REFERENCE, 2),)
    crowd = Crowd(lab, 120, traps=traps, cells_per_viewer=6, votes_wanted=5000)
    with lab.database.write_without_orm() as connection:
        before = _highest_ids(connection)
    _one_viewer(crowd)
    first = _medians(crowd)
    for _ in range(doublings):
        _double_viewers(lab, before)
    if lab.database.file is None:
        # PostgreSQL would have done this by itself, had the viewers come one by one.
        with lab.database.write_without_orm() as connection:
            connection.exec_driver_sql("ANALYZE")
    later, viewers = _medians(crowd), (MEASURED + 1) * 2**doublings
    for name, early, late in zip(
        ("time for a viewer", "time of a deal"), first, later, strict=False
    ):
        beside = f"{1000 * late:.0f} ms after {viewers:,} viewers, {1000 * early:.0f} ms at first"
        yield Figure(f"{name}, {backend}", late / early, "times", "at most", 1.25, beside)
    beside = f"{later[2]:.0f} against {first[2]:.0f}"
    yield Figure(f"queries, {backend}", later[2] / first[2], "times", "at most", 1.05, beside)
    yield Figure(f"votes against the target, {backend}", seconds_of(crowd.progress), "s")


def measure(doublings: int = DOUBLINGS) -> Lines:
    for backend in ("sqlite", "postgresql") if POSTGRESQL else ("sqlite",):
        with (
            tempfile.TemporaryDirectory() as folder,
            new_database(backend) as url,
            open_lab(Path(folder), url) as lab,
        ):
            yield from _measure_on(backend, lab, doublings)
