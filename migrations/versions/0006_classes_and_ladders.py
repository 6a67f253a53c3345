"""A clip has a resolution, a frame rate and its source's class.

An experiment of imported votes has no clips, so it holds the classes of its sources itself.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("clips", sa.Column("resolution", sa.String(), server_default="", nullable=False))
    op.add_column("clips", sa.Column("frame_rate", sa.Double()))
    op.add_column(
        "clips", sa.Column("source_class", sa.String(), server_default="", nullable=False)
    )
    op.add_column("experiments", sa.Column("source_classes", sa.JSON(none_as_null=True)))
