"""A plan is a list of blocks, and what an operator decides about votes can be taken back."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    _divide_plans_into_blocks()
    _add_amendments()
    _add_run_decisions()
    _track_blocks_at_sites()
    _let_imports_be_withdrawn()
    _tie_overrulings_to_submissions()
    _record_checks_of_media()
    _keep_track_of_tablets()
    _keep_display_checks_with_runs()
    _add_name_patterns()
    _add_companions()


def _divide_plans_into_blocks() -> None:
    op.create_table(
        "plan_blocks",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("plan_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("made_at", sa.DateTime()),
        sa.Column("ranked_by", sa.String()),
        sa.Column("deviations", sa.JSON(), nullable=False),
        sa.Column("warnings", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["plan_id"], ["plans.id"], name="fk_plan_blocks_plan_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_plan_blocks"),
        sa.UniqueConstraint("plan_id", "number", name="uq_plan_blocks_plan_id_number"),
    )
    op.execute(
        "INSERT INTO plan_blocks (plan_id, number, ranked_by, deviations, warnings) "
        "SELECT id, 1, ranked_by, deviations, warnings FROM plans"
    )
    with op.batch_alter_table("plans") as table:
        for column in ("ranked_by", "deviations", "warnings"):
            table.drop_column(column)
    for name in ("sessions", "plan_recipes"):
        op.add_column(name, sa.Column("block", sa.Integer(), server_default="1", nullable=False))
    with op.batch_alter_table("plan_recipes") as table:
        table.drop_constraint("uq_plan_recipes_plan_id_clip_id", type_="unique")
        table.create_unique_constraint(
            "uq_plan_recipes_plan_id_clip_id_block", ["plan_id", "clip_id", "block"]
        )


def _track_blocks_at_sites() -> None:
    for table, name, default in (
        ("sites", "blocks_fetched", "0"),
        ("coordinators", "blocks_invited", "1"),
        ("coordinators", "blocks_offered", "1"),
    ):
        op.add_column(table, sa.Column(name, sa.Integer(), server_default=default, nullable=False))
    op.execute("UPDATE sites SET blocks_fetched = 1 WHERE fetched_at IS NOT NULL")
    op.add_column("submissions", sa.Column("sessions_voted", sa.JSON()))
    op.add_column("plans", sa.Column("last_clip_id", sa.Integer()))
    op.execute("UPDATE plans SET last_clip_id = (SELECT MAX(id) FROM clips)")


def _add_amendments() -> None:
    for column in ("withdrawals", "display_names", "label_corrections"):
        op.add_column("experiments", sa.Column(column, sa.JSON(none_as_null=True)))


def _add_run_decisions() -> None:
    op.add_column(
        "runs",
        sa.Column("shown_elsewhere", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.create_table(
        "run_decisions",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.Integer(), nullable=False),
        sa.Column("run_number", sa.Integer(), nullable=False),
        sa.Column("run_started_utc", sa.String(), nullable=False),
        sa.Column("decision", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["site_id"], ["sites.id"], name="fk_run_decisions_site_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_run_decisions"),
        sa.UniqueConstraint(
            "site_id",
            "run_number",
            "run_started_utc",
            name="uq_run_decisions_site_id_run_number_run_started_utc",
        ),
    )


def _let_imports_be_withdrawn() -> None:
    for table, name, kind in (
        ("experiments", "archived_at", sa.DateTime()),
        ("experiments", "deleted_at", sa.DateTime()),
        ("experiments", "imported_choices", sa.JSON(none_as_null=True)),
        ("submissions", "extension_fingerprints", sa.JSON()),
        ("submissions", "withdrawn_at", sa.DateTime()),
        ("submissions", "withdrawn_scale", sa.JSON(none_as_null=True)),
    ):
        op.add_column(table, sa.Column(name, kind))
    # The log has every scale that an operator chose, so any other came with an imported file.
    op.execute(
        "UPDATE experiments SET imported_choices = analysis_choices "
        "WHERE id IN (SELECT experiment_id FROM submissions) AND NOT EXISTS ("
        "SELECT 1 FROM audit_entries WHERE experiment_id = experiments.id "
        "AND action = 'Analysis changed' AND detail LIKE '%cale: %')"
    )


def _tie_overrulings_to_submissions() -> None:
    with op.batch_alter_table("overrulings") as table:
        table.add_column(sa.Column("submission_id", sa.Integer()))
        table.create_foreign_key(
            "fk_overrulings_submission_id",
            "submissions",
            ["submission_id"],
            ["id"],
            ondelete="CASCADE",
        )
        table.drop_constraint("uq_overrulings_experiment_id_site_viewer", type_="unique")
        table.create_unique_constraint(
            "uq_overrulings_experiment_id_site_viewer_submission_id",
            ["experiment_id", "site", "viewer", "submission_id"],
        )
    op.execute(
        "UPDATE overrulings SET submission_id = (SELECT MAX(id) FROM submissions "
        "WHERE experiment_id = overrulings.experiment_id AND site = overrulings.site)"
    )


def _record_checks_of_media() -> None:
    def of_experiment(table: str) -> tuple[sa.schema.SchemaItem, ...]:
        return (
            sa.Column("id", sa.Integer(), nullable=False),
            sa.Column("experiment_id", sa.Integer(), nullable=False),
            sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
            sa.ForeignKeyConstraint(
                ["experiment_id"],
                ["experiments.id"],
                name=f"fk_{table}_experiment_id",
                ondelete="CASCADE",
            ),
        )

    op.create_table(
        "media_checks",
        *of_experiment("media_checks"),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.Column("passed_at", sa.DateTime()),
        sa.Column("unverifiable", sa.JSON(), nullable=False),
        sa.UniqueConstraint("experiment_id", name="uq_media_checks_experiment_id"),
    )
    op.create_table(
        "damaged_parts",
        *of_experiment("damaged_parts"),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("fault", sa.String(), nullable=False),
        sa.Column("found_at", sa.DateTime(), nullable=False),
        sa.Column("mended_at", sa.DateTime()),
    )
    op.create_index("ix_damaged_parts_experiment_id", "damaged_parts", ["experiment_id"])


def _keep_track_of_tablets() -> None:
    def of_viewer(table: str, unique_with: str) -> tuple[sa.schema.SchemaItem, ...]:
        return (
            sa.Column("id", sa.Integer(), nullable=False),
            sa.Column("viewer_id", sa.Integer(), nullable=False),
            sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
            sa.ForeignKeyConstraint(
                ["viewer_id"], ["viewers.id"], name=f"fk_{table}_viewer_id", ondelete="CASCADE"
            ),
            sa.UniqueConstraint(
                "viewer_id", unique_with, name=f"uq_{table}_viewer_id_{unique_with}"
            ),
        )

    for table, name in (("viewers", "deleted"), ("votes", "doubtful")):
        flag = sa.Column(name, sa.Boolean(), server_default=sa.false(), nullable=False)
        op.add_column(table, flag)
    op.add_column("viewers", sa.Column("tablets_signed_out", sa.JSON()))
    op.add_column("presentations", sa.Column("opened_at", sa.DateTime()))
    op.add_column("votes", sa.Column("copy_of", sa.String()))
    op.add_column("votes", sa.Column("tapped_at", sa.DateTime()))
    op.create_table(
        "unfiled_votes",
        *of_viewer("unfiled_votes", "key"),
        sa.Column("key", sa.String(), nullable=False),
        *(
            sa.Column(name, sa.Integer(), nullable=False)
            for name in ("session_number", "cell_number", "position", "score", "tablet")
        ),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("tapped_at", sa.DateTime()),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        sa.Column("decided", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "absences",
        *of_viewer("absences", "run_id"),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("last_missed", sa.Integer(), nullable=False),
        sa.Column("overruled", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name="fk_absences_run_id", ondelete="CASCADE"
        ),
    )
    op.create_index("ix_absences_run_id", "absences", ["run_id"])


def _keep_display_checks_with_runs() -> None:
    op.add_column("runs", sa.Column("display_check", sa.JSON(none_as_null=True)))


def _add_name_patterns() -> None:
    op.add_column("experiments", sa.Column("name_pattern", sa.String()))


def _add_companions() -> None:
    op.add_column("clips", sa.Column("md5", sa.String()))
    for table in ("experiments", "clips"):
        op.add_column(table, sa.Column("companions", sa.JSON(none_as_null=True)))
