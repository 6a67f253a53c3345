"""A slot may judge one clip against another; an experiment has its own wording."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    with op.batch_alter_table("slots") as table:
        table.add_column(sa.Column("against_id", sa.Integer()))
        table.create_foreign_key("fk_slots_against_id", "clips", ["against_id"], ["id"])
        table.create_index("ix_slots_against_id", ["against_id"])
    for name in ("experiments", "runs"):
        op.add_column(name, sa.Column("wording", sa.JSON(none_as_null=True)))
