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
    """In the clear, as it must be sent. Both are None where the test came as a file."""
    fingerprint: Mapped[str]
    invitation: Mapped[Document] = mapped_column(deferred=True)
    sent_digest: Mapped[str | None]
    kept_digest: Mapped[str | None]
    """The coordinator's digest of the same set, which another release may work out otherwise."""
    sent_at: Mapped[datetime | None]
