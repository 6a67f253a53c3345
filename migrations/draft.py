"""Draft the next migration from the models: python migrations/draft.py 0005 "What changes"."""

import sys
import tempfile
from pathlib import Path

from alembic import command

from app.db.engine import Database
from app.db.migrate import alembic_config, migrate
from app.db.sqlite import sqlite_url

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        database = Database(sqlite_url(Path(folder, "draft.sqlite")))
        migrate(database)
        with database.backend.migrating() as connection:
            command.revision(
                alembic_config(connection), sys.argv[2], autogenerate=True, rev_id=sys.argv[1]
            )
        database.backend.close()
