"""A plan can be written and deleted in batches, while it belongs to no experiment."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column(
        "experiments", sa.Column("plan_revision", sa.Integer(), server_default="0", nullable=False)
    )
    with op.batch_alter_table("plans") as table:
        table.alter_column("experiment_id", existing_type=sa.Integer(), nullable=True)
        table.add_column(sa.Column("drafted_at", sa.DateTime()))
    with op.batch_alter_table("slots") as table:
        for column in ("clip_id", "against_id"):
            name = f"fk_slots_{column}"
            table.drop_constraint(name, type_="foreignkey")
            table.create_foreign_key(name, "clips", [column], ["id"], ondelete="CASCADE")
    # Without these, the database reads a whole table for each row of a plan that it deletes.
    op.create_index("ix_runs_session_id", "runs", ["session_id"])
    op.create_index("ix_presentations_cell_id", "presentations", ["cell_id"])
    op.create_index("ix_votes_slot_id", "votes", ["slot_id"])
