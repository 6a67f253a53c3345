from sqlalchemy import select

from app.db import bulk
from app.db.models import Clip
from app.lab.experiments import experiments
from tests.support.databases import on_both_databases
from tests.support.local_lab import open_lab


@on_both_databases
def test_rows_are_inserted_in_order_and_only_the_named_columns_are_updated(tmp_path, database):
    rows = [
        {
            "experiment_id": 1,
            **dict.fromkeys(("name", "path", "source", "condition"), f"it's %s ? {number}"),
            **dict.fromkeys(("system", "rate_point"), ""),
            "expected": number / 4 or None,
            "labels_proposed": number % 2 == 0,
            "given_format": {"width": number},
            "info": None,
        }
        for number in range(1001)
    ]
    with open_lab(tmp_path, database) as lab:
        dialect = lab.database.backend.writer.dialect
        change = rows[0] | {"id": 1001, "name": "ignored", "info": {"frames": 9}}
        with lab.write() as db:
            experiments.create(db, "Trial")
            for statement in (
                *bulk.insert_statements(dialect, Clip, rows),
                *bulk.insert_statements(dialect, Clip, [change], or_update=["info", "expected"]),
            ):
                db.connection().exec_driver_sql(*statement)
        with lab.read() as db:
            stored = db.scalars(select(Clip).order_by(Clip.id)).all()
            assert db.scalars(select(Clip.id).where(Clip.info.is_not(None))).all() == [1001]
    rows[-1] |= {"info": {"frames": 9}, "expected": None}
    assert [{name: getattr(clip, name) for name in rows[0]} for clip in stored] == rows
