"""Draft the next migration from the models: python migrations/draft.py 0005 "What changes"."""

import sys
import tempfile

from alembic import command

from app.db.engine import Database
from app.db.migrate import alembic_config, migrate

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/draft.sqlite")
        migrate(database)
        with database.backend.migrating() as connection:
            command.revision(
                alembic_config(connection), sys.argv[2], autogenerate=True, rev_id=sys.argv[1]
            )
        database.backend.close()
