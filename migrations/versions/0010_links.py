"""Viewers can come by a link, each with a station and an assignment of their own."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    _add_links_and_stations()
    _add_assignments()
    _add_tallies()
    _add_deliveries()


def _refers(table: str, column: str, parent: str, *, cascade: bool = True) -> sa.Constraint:
    return sa.ForeignKeyConstraint(
        [column],
        [f"{parent}.id"],
        name=f"fk_{table}_{column}",
        ondelete="CASCADE" if cascade else None,
    )


def _add_links_and_stations() -> None:
    op.add_column(
        "sites", sa.Column("by_link", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.create_table(
        "links",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.Integer(), nullable=False),
        sa.Column("secret", sa.String()),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("most_viewers", sa.Integer()),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("expires_at", sa.DateTime()),
        sa.Column("closed_at", sa.DateTime()),
        sa.Column("revoked_at", sa.DateTime()),
        _refers("links", "site_id", "sites"),
        sa.PrimaryKeyConstraint("id", name="pk_links"),
        sa.UniqueConstraint("secret", name="uq_links_secret"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_links_site_id", "links", ["site_id"])
    op.create_table(
        "consent_texts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("link_id", sa.Integer(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        _refers("consent_texts", "link_id", "links"),
        sa.PrimaryKeyConstraint("id", name="pk_consent_texts"),
    )
    op.create_index("ix_consent_texts_link_id", "consent_texts", ["link_id"])
    op.create_table(
        "stations",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("link_id", sa.Integer(), nullable=False),
        sa.Column("secret", sa.String()),
        sa.Column("viewer_id", sa.Integer()),
        sa.Column("stage", sa.String(), nullable=False),
        sa.Column("outside_id", sa.String()),
        sa.Column("completion_code", sa.String()),
        sa.Column("consented_at", sa.DateTime()),
        sa.Column("active_at", sa.DateTime()),
        sa.Column("finished_at", sa.DateTime()),
        sa.Column("revoked_at", sa.DateTime()),
        sa.Column("consent_id", sa.Integer(), index=True),
        sa.Column("reference", sa.String()),
        sa.Column("answers", sa.JSON()),
        sa.Column("checks", sa.JSON()),
        sa.Column("check_seed", sa.String()),
        sa.Column("failure", sa.String()),
        sa.Column("erased_at", sa.DateTime()),
        sa.Column("kit_code", sa.String()),
        sa.Column("kit_sent_at", sa.DateTime()),
        _refers("stations", "consent_id", "consent_texts"),
        _refers("stations", "link_id", "links"),
        _refers("stations", "viewer_id", "viewers"),
        sa.PrimaryKeyConstraint("id", name="pk_stations"),
        sa.UniqueConstraint("secret", name="uq_stations_secret"),
        sa.UniqueConstraint("viewer_id", name="uq_stations_viewer_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_stations_link_id", "stations", ["link_id"])
    op.create_index("ix_stations_outside_id", "stations", ["outside_id"])


def _add_deliveries() -> None:
    op.create_table(
        "wanted_deliveries",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("experiment_id", sa.Integer(), nullable=False),
        sa.Column("delivery", sa.String(), nullable=False),
        sa.Column("ready_for", sa.String()),
        sa.Column("demands", sa.JSON(), nullable=False),
        _refers("wanted_deliveries", "experiment_id", "experiments"),
        sa.PrimaryKeyConstraint("id", name="pk_wanted_deliveries"),
        sa.UniqueConstraint(
            "experiment_id", "delivery", name="uq_wanted_deliveries_experiment_id_delivery"
        ),
    )
    op.create_table(
        "delivered_parts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("experiment_id", sa.Integer(), nullable=False),
        sa.Column("delivery", sa.String(), nullable=False),
        sa.Column("part_key", sa.String(), nullable=False),
        sa.Column("file", sa.JSON(), nullable=False),
        _refers("delivered_parts", "experiment_id", "experiments"),
        sa.PrimaryKeyConstraint("id", name="pk_delivered_parts"),
        sa.UniqueConstraint(
            "experiment_id",
            "delivery",
            "part_key",
            name="uq_delivered_parts_experiment_id_delivery_part_key",
        ),
    )
    for table in ("wanted_deliveries", "delivered_parts"):
        op.create_index(f"ix_{table}_experiment_id", table, ["experiment_id"])


def _add_tallies() -> None:
    op.add_column("stations", sa.Column("counts_for", sa.JSON()))
    op.add_column(
        "stations", sa.Column("failed_traps", sa.Integer(), nullable=False, server_default="0")
    )
    op.create_index(
        "ix_stations_link_id_stage_active_at", "stations", ["link_id", "stage", "active_at"]
    )
    op.create_table(
        "tallies",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("site_id", sa.Integer(), nullable=False),
        sa.Column("counts", sa.JSON(), nullable=False),
        sa.Column("trap_limit", sa.Integer()),
        _refers("tallies", "site_id", "sites"),
        sa.PrimaryKeyConstraint("id", name="pk_tallies"),
        sa.UniqueConstraint("site_id", name="uq_tallies_site_id"),
    )


def _add_assignments() -> None:
    op.create_table(
        "assigned_cells",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("cell_id", sa.Integer(), nullable=False),
        _refers("assigned_cells", "run_id", "runs"),
        _refers("assigned_cells", "cell_id", "cells", cascade=False),
        sa.PrimaryKeyConstraint("id", name="pk_assigned_cells"),
        sa.UniqueConstraint("run_id", "number", name="uq_assigned_cells_run_id_number"),
        sa.UniqueConstraint("cell_id", "run_id", name="uq_assigned_cells_cell_id_run_id"),
    )
    op.create_index("ix_runs_group_id", "runs", ["group_id"])
    op.create_index("ix_presentations_in_run", "presentations", ["run_id", "cell_id"])
    op.add_column("presentations", sa.Column("key", sa.String()))
    op.add_column("presentations", sa.Column("position", sa.Integer()))
