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
    invitation: Mapped[Document] = mapped_column(deferred=True)
    sent_digest: Mapped[str | None]
    kept_digest: Mapped[str | None]
    """The coordinator's digest of the set that was sent. Another release may compute it otherwise.
    """
    sent_at: Mapped[datetime | None]
