"""Rooms, viewers and runs belong to a site; tokens have names; submissions have records."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_NEVER_REUSES_IDS = {"sqlite_autoincrement": True}


def upgrade() -> None:
    _make_sites()
    _move_to_site("rooms", unique=())
    _move_to_site("groups", unique=("number",))
    _move_to_site("viewers", unique=("name",))
    _move_to_site("runs", unique=("number",), ondelete=None, **_NEVER_REUSES_IDS)
    _move_to_site("tokens", **_NEVER_REUSES_IDS)
    _move_to_site("codes")
    op.add_column("tokens", sa.Column("name", sa.String(), nullable=False, server_default=""))
    op.execute(
        "UPDATE tokens SET name = (SELECT name FROM operators WHERE id = operator_id) "
        "WHERE operator_id IS NOT NULL"
    )
    with op.batch_alter_table("experiments", table_kwargs=_NEVER_REUSES_IDS) as table:
        table.drop_column("revision")
        table.add_column(
            sa.Column("shares_results", sa.Boolean(), nullable=False, server_default=sa.false())
        )
    op.add_column("submissions", sa.Column("fingerprint", sa.String()))
    op.add_column("submissions", sa.Column("record", sa.JSON(none_as_null=True)))
    op.add_column("submissions", sa.Column("made_at", sa.DateTime()))
    op.create_table(
        "coordinators",
        sa.Column("id", sa.Integer(), primary_key=True),
        _of_experiment(),
        sa.Column("address", sa.String()),
        sa.Column("token", sa.String()),
        sa.Column("fingerprint", sa.String(), nullable=False),
        sa.Column("invitation", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("sent_digest", sa.String()),
        sa.Column("kept_digest", sa.String()),
        sa.Column("sent_at", sa.DateTime()),
        sa.UniqueConstraint("experiment_id"),
    )


def _of_experiment() -> sa.Column[int]:
    owner = sa.ForeignKey("experiments.id", ondelete="CASCADE")
    return sa.Column("experiment_id", sa.Integer(), owner, nullable=False)


def _make_sites() -> None:
    """An experiment's first site takes its id, so that renaming a column is enough to move rows.

    Only SQLite can hold rows here, so no sequence of PostgreSQL's is left behind.
    """
    op.create_table(
        "sites",
        sa.Column("id", sa.Integer(), primary_key=True),
        _of_experiment(),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("former_names", sa.JSON(), nullable=False, server_default="[]"),
        sa.Column("hosted", sa.Boolean(), nullable=False),
        sa.Column("included", sa.Boolean(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("invited_at", sa.DateTime()),
        sa.Column("fetched_at", sa.DateTime()),
        sa.UniqueConstraint("experiment_id", "name"),
        **_NEVER_REUSES_IDS,
    )
    op.create_index("ix_sites_experiment_id", "sites", ["experiment_id"])
    op.execute(
        "INSERT INTO sites (id, experiment_id, name, hosted, included, revision) "
        "SELECT id, id, '', true, true, revision FROM experiments"
    )
    op.execute(
        "INSERT INTO sites (experiment_id, name, hosted, included, revision) "
        "SELECT experiment_id, site, false, true, 0 FROM submissions WHERE site <> '' "
        "GROUP BY experiment_id, site ORDER BY min(id)"
    )


def _move_to_site(
    name: str,
    unique: tuple[str, ...] | None = None,
    ondelete: str | None = "CASCADE",
    **options: bool,
) -> None:
    """`unique` is the rest of the table's unique key. With nothing more, that is its index too."""
    with op.batch_alter_table(name, table_kwargs=options) as table:
        table.drop_constraint(f"fk_{name}_experiment_id")
        if unique is not None:
            table.drop_constraint("_".join(("uq", name, "experiment_id", *unique)))
        if unique != ():
            table.drop_index(f"ix_{name}_experiment_id")
        table.alter_column("experiment_id", new_column_name="site_id")
    with op.batch_alter_table(name, table_kwargs=options) as table:
        table.create_foreign_key(
            f"fk_{name}_site_id", "sites", ["site_id"], ["id"], ondelete=ondelete
        )
        if unique is not None:
            table.create_unique_constraint(
                "_".join(("uq", name, "site_id", *unique)), ["site_id", *unique]
            )
        if unique != ():
            table.create_index(f"ix_{name}_site_id", ["site_id"])
