"""The tables of votes that were cast elsewhere, and of overrulings of the screening."""

import json
from datetime import datetime
from functools import cached_property
from typing import cast

from sqlalchemy import UniqueConstraint, select
from sqlalchemy.orm import Mapped, Session, mapped_column, object_session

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
    content_key: Mapped[str] = mapped_column(index=True)
    """The key of the parts that hold its content."""
    fingerprint: Mapped[str | None]
    """It is None for a sheet of votes, which has no proof of what was shown."""
    made_at: Mapped[datetime | None]
    """When the package was made, by the site's clock. It is never later than `received_at`."""
    received_at: Mapped[datetime] = mapped_column(default=now)

    @cached_property
    def content(self) -> Document:
        """The sheet's votes or the site's record, which is loaded when it is first read."""
        parts = select(SubmissionPart.text).filter_by(content_key=self.content_key)
        texts = cast(Session, object_session(self)).scalars(parts.order_by(SubmissionPart.position))
        return cast(Document, json.loads("".join(texts)))

    @property
    def votes(self) -> Document:
        """The votes of a sheet. It is empty for a site's package."""
        return {} if self.fingerprint else self.content

    @property
    def record(self) -> Document | None:
        """Every vote of a site's package, with its room and playback. It is None for a sheet."""
        return self.content if self.fingerprint else None


class SubmissionPart(Base):
    """A piece of a submission's content as JSON text, small enough for one short write."""

    __tablename__ = "submission_parts"
    __table_args__ = (UniqueConstraint("content_key", "position"),)
    content_key: Mapped[str]
    position: Mapped[int]
    written_at: Mapped[datetime] = mapped_column(default=now)
    text: Mapped[str]


class Overruling(Base):
    __tablename__ = "overrulings"
    __table_args__ = (UniqueConstraint("experiment_id", "site", "viewer"),)
    experiment_id: Mapped[int] = owner("experiments")
    site: Mapped[str]
    viewer: Mapped[str]
    rejected: Mapped[bool]
    reason: Mapped[str]
