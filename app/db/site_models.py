"""The table of a lab that takes part in a test which another installation coordinates."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, Document


class Coordinator(Base):
    __tablename__ = "coordinators"
    experiment_id: Mapped[int] = mapped_column(
        ForeignKey("experiments.id", ondelete="CASCADE"), unique=True
    )
    address: Mapped[str | None]
    token: Mapped[str | None]
    """It is not hashed, as it must be sent. It and `address` are None if the test came as a file.
    """
    fingerprint: Mapped[str]
    """It is that of the plan's first block."""
    invitation: Mapped[Document] = mapped_column(deferred=True)
    blocks_invited: Mapped[int] = mapped_column(default=1, server_default="1")
    """How many blocks the stored invitation has. The plan has fewer until their clips are here."""
    blocks_offered: Mapped[int] = mapped_column(default=1, server_default="1")
    """How many blocks the coordinator's plan had when this lab last heard from it."""
    sent_digest: Mapped[str | None]
    kept_digest: Mapped[str | None]
    """The coordinator's digest of the set that was sent. Another release may compute it otherwise.
    """
    sent_at: Mapped[datetime | None]
