"""The tables of votes that were cast elsewhere, and of the operator's decisions about votes."""

import json
from datetime import datetime
from functools import cached_property
from typing import cast

from sqlalchemy import JSON, ForeignKey, UniqueConstraint, select
from sqlalchemy.orm import Mapped, Session, mapped_column, object_session

from app.db.base import Base, Document, now
from app.db.column_types import MethodDefinition
from app.db.models import owner
from app.protocol.methods import Method


class Submission(Base):
    """One site's whole set of votes. They never change, but can be superseded or withdrawn."""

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
    extension_fingerprints: Mapped[list[str] | None]
    """Those of the plan's later blocks that a package covers."""
    made_at: Mapped[datetime | None]
    """When the package was made, by the site's clock. It is never later than `received_at`."""
    received_at: Mapped[datetime] = mapped_column(default=now)
    withdrawn_at: Mapped[datetime | None]
    withdrawn_scale: Mapped[list[float] | None] = mapped_column(JSON(none_as_null=True))
    """The ends of the experiment's scale when it was withdrawn."""
    withdrawn_method: Mapped[Method | None] = mapped_column(MethodDefinition, deferred=True)
    """The experiment's method then, which may change while no votes count."""
    sessions_voted: Mapped[list[int] | None]
    """The sessions in which a package has votes. It is None for a sheet, and before format 0008."""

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
    __table_args__ = (UniqueConstraint("experiment_id", "site", "viewer", "submission_id"),)
    experiment_id: Mapped[int] = owner("experiments")
    site: Mapped[str]
    viewer: Mapped[str]
    submission_id: Mapped[int | None] = mapped_column(
        ForeignKey("submissions.id", ondelete="CASCADE")
    )
    """The set of votes that the decision was about. It is None for a room on this server."""
    rejected: Mapped[bool]
    reason: Mapped[str]


class StoredDecision(Base):
    """What the operator has decided about the votes of one run, which may be another lab's."""

    __tablename__ = "run_decisions"
    __table_args__ = (UniqueConstraint("site_id", "run_number", "run_started_utc"),)
    site_id: Mapped[int] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"))
    run_number: Mapped[int]
    run_started_utc: Mapped[str]
    """Every installation has a run 1, so the start that its record gives is part of its name."""
    decision: Mapped[Document]
