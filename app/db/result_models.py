"""The tables of votes that were cast elsewhere, and of the operator's say in the results."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, Document, now
from app.db.models import owner


class Submission(Base):
    """One site's whole set of votes. Never changed: a newer one supersedes it."""

    __tablename__ = "submissions"
    experiment_id: Mapped[int] = owner("experiments")
    site: Mapped[str]
    origin: Mapped[str]
    """Where it came from, and how it was read."""
    digest: Mapped[str]
    viewer_count: Mapped[int]
    vote_count: Mapped[int]
    simulated: Mapped[bool] = mapped_column(default=False)
    votes: Mapped[Document] = mapped_column(deferred=True)
    """Those of a sheet; empty where there is a record."""
    fingerprint: Mapped[str | None]
    record: Mapped[Document | None] = mapped_column(deferred=True)
    """Every vote, the room and the playback. Both are None for a sheet of votes."""
    made_at: Mapped[datetime | None]
    """By the site's clock, but never later than it was received."""
    received_at: Mapped[datetime] = mapped_column(default=now)


class Overruling(Base):
    __tablename__ = "overrulings"
    __table_args__ = (UniqueConstraint("experiment_id", "site", "viewer"),)
    experiment_id: Mapped[int] = owner("experiments")
    site: Mapped[str]
    viewer: Mapped[str]
    rejected: Mapped[bool]
    reason: Mapped[str]
