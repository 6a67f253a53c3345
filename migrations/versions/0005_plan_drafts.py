"""A plan can be written and deleted in batches, while it belongs to no experiment.

The recipes move from the clips to the plan, so that they are written in batches too. For the same
reason, the votes of a submission move to a table of parts.
"""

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
    _move_recipes()
    _move_submitted_votes()


def _move_recipes() -> None:
    op.create_table(
        "plan_recipes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plan_id", sa.Integer(), nullable=False),
        sa.Column("clip_id", sa.Integer(), nullable=False),
        sa.Column("recipe", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["plan_id"], ["plans.id"], name="fk_plan_recipes_plan_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["clip_id"], ["clips.id"], name="fk_plan_recipes_clip_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_plan_recipes"),
        sa.UniqueConstraint("plan_id", "clip_id", name="uq_plan_recipes_plan_id_clip_id"),
    )
    op.create_index("ix_plan_recipes_clip_id", "plan_recipes", ["clip_id"])
    # A clip whose experiment has no plan may still hold the recipe of a discarded one.
    op.execute(
        "INSERT INTO plan_recipes (plan_id, clip_id, recipe) "
        "SELECT plans.id, clips.id, clips.recipe "
        "FROM clips JOIN plans ON plans.experiment_id = clips.experiment_id "
        "WHERE clips.recipe IS NOT NULL"
    )
    with op.batch_alter_table("clips", table_kwargs={"sqlite_autoincrement": True}) as table:
        table.drop_column("recipe")


def _move_submitted_votes() -> None:
    op.create_table(
        "submission_parts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("content_key", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("written_at", sa.DateTime(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_submission_parts"),
        sa.UniqueConstraint(
            "content_key", "position", name="uq_submission_parts_content_key_position"
        ),
    )
    op.add_column("submissions", sa.Column("content_key", sa.String()))
    op.execute("UPDATE submissions SET content_key = 'submission-' || CAST(id AS TEXT)")
    op.execute(
        "INSERT INTO submission_parts (content_key, position, written_at, text) "
        "SELECT content_key, 0, received_at, "
        "CAST(CASE WHEN fingerprint IS NULL THEN votes ELSE record END AS TEXT) FROM submissions"
    )
    with op.batch_alter_table("submissions") as table:
        table.alter_column("content_key", existing_type=sa.String(), nullable=False)
        table.drop_column("votes")
        table.drop_column("record")
        table.create_index("ix_submissions_content_key", ["content_key"])
