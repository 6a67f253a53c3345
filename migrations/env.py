"""Alembic's entry point. app.db.migrate hands it an open connection."""

from alembic import context

from app.db import base, tables


def render_item(kind: str, item: object, _: object) -> str | bool:
    """A migration names plain column types, so that it outlives changes to the models."""
    plain = {base.UtcTime: "sa.DateTime()", base.StoredScore: "sa.Double()"}
    return kind == "type" and plain.get(type(item), False)


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=tables.METADATA,
    render_as_batch=True,
    render_item=render_item,
    # Huey makes and keeps its own tables.
    include_name=lambda name, kind, _: not (kind == "table" and str(name).startswith("huey_")),
)
context.run_migrations()
