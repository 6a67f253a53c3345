"""Bring a database up to this release's schema."""

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import Connection
from sqlalchemy.exc import DatabaseError

from app.db.engine import Database, cause_of
from app.errors import InputError
from app.resources import resource_folder


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    return config


def _is_up_to_date(database: Database) -> bool:
    with database.backend.reader.connect() as connection:
        newest = ScriptDirectory.from_config(alembic_config(connection)).get_current_head()
        return MigrationContext.configure(connection).get_current_revision() == newest


def migrate(database: Database) -> None:
    """Upgrade in one transaction, so that an upgrade which fails changes nothing."""
    place = database.backend.place
    try:
        # A command that runs beside a server should not take the write lock just to look.
        if _is_up_to_date(database):
            return
        with database.backend.migrating() as connection:
            command.upgrade(alembic_config(connection), "head")
    except CommandError as error:
        raise InputError(
            f"{place} was written by a newer EVP Lab. Upgrade this one. ({error})"
        ) from None
    except DatabaseError as error:
        raise InputError(f"{place} cannot be opened as a database: {cause_of(error)}.") from None
