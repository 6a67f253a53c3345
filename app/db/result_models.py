"""The tables of votes that were cast elsewhere, and of overrulings of the screening."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, Document, now
from app.db.models import owner


class Submission(Base):
    """One site's whole set of votes. It is never changed, but a newer one can supersede it."""

    __tablename__ = "submissions"
    experiment_id: Mapped[int] = owner("experiments")
    site: Mapped[str]
    origin: Mapped[str]
    """Where the votes came from, and how they were read."""
    digest: Mapped[str]
    viewer_count: Mapped[int]
    vote_count: Mapped[int]
    simulated: Mapped[bool] = mapped_column(default=False)
    votes: Mapped[Document] = mapped_column(deferred=True)
    """The votes of a sheet. It is empty for a site package, whose votes are in `record`."""
    fingerprint: Mapped[str | None]
    record: Mapped[Document | None] = mapped_column(deferred=True)
    """A package's votes, room and playback. This and `fingerprint` are None for a sheet."""
    made_at: Mapped[datetime | None]
    """When the package was made, by the site's clock. It is never later than `received_at`."""
    received_at: Mapped[datetime] = mapped_column(default=now)


class Overruling(Base):
    __tablename__ = "overrulings"
    __table_args__ = (UniqueConstraint("experiment_id", "site", "viewer"),)
    experiment_id: Mapped[int] = owner("experiments")
    site: Mapped[str]
    viewer: Mapped[str]
    rejected: Mapped[bool]
    reason: Mapped[str]
