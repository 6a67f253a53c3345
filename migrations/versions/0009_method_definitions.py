"""An experiment stores its method's definition, where it had only the name."""

import json
from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    _store_definitions()
    _add_traps_and_roles()
    op.add_column("experiments", sa.Column("earlier_method", sa.JSON(none_as_null=True)))
    _allow_fractional_scores()
    _keep_methods_of_withdrawn_votes()


def _add_traps_and_roles() -> None:
    op.add_column("cells", sa.Column("trap", sa.String()))
    op.add_column("clips", sa.Column("role", sa.String(), server_default="test", nullable=False))


def _store_definitions() -> None:
    """The file has the seven methods as they were, whatever becomes of the built-in ones."""
    definitions = json.loads(Path(__file__).with_name("0009_methods.json").read_bytes())
    for name, definition in definitions.items():
        update = sa.text("UPDATE experiments SET method = :definition WHERE method = :name")
        op.execute(update.bindparams(definition=json.dumps(definition), name=name))


def _keep_methods_of_withdrawn_votes() -> None:
    op.add_column("submissions", sa.Column("withdrawn_method", sa.String()))
    op.execute(
        "UPDATE submissions SET withdrawn_method = "
        "(SELECT method FROM experiments WHERE experiments.id = submissions.experiment_id) "
        "WHERE withdrawn_at IS NOT NULL"
    )


def _allow_fractional_scores() -> None:
    for name in ("votes", "unfiled_votes"):
        with op.batch_alter_table(name) as table:
            table.alter_column("score", existing_type=sa.Integer(), type_=sa.Double())
