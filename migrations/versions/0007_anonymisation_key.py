"""An experiment keeps the key of its anonymised exports."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("experiments", sa.Column("anonymisation_key", sa.JSON(none_as_null=True)))
