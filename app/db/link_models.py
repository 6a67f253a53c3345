"""The tables of links, and of the viewers who take a test alone by one."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.db.base import Base, Document, now
from app.db.models import Site, Viewer, owner
from app.protocol.links.checks import Failure
from app.protocol.links.messages import Stage


class Link(Base):
    """An open link, or a set of personal ones with the same settings."""

    __tablename__ = "links"
    __table_args__ = ({"sqlite_autoincrement": True},)
    site_id: Mapped[int] = owner("sites")
    secret: Mapped[str | None] = mapped_column(unique=True)
    """It is None for personal links. It is not hashed, as the operator needs it again."""
    settings: Mapped[Document]
    most_viewers: Mapped[int | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime | None]
    closed_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]
    """When all of its viewers were signed out. It is then closed too."""

    site: Mapped[Site] = relationship()


class ConsentText(Base):
    """A text that viewers have agreed to, word for word."""

    __tablename__ = "consent_texts"
    link_id: Mapped[int] = owner("links")
    text: Mapped[str]


class Station(Base):
    """One viewer at their own screen, who is a group of one with runs of their own."""

    __tablename__ = "stations"
    __table_args__ = (Index(None, "link_id", "stage", "active_at"), {"sqlite_autoincrement": True})
    link_id: Mapped[int] = owner("links")
    secret: Mapped[str | None] = mapped_column(unique=True)
    """That of its personal link, if it has one."""
    viewer_id: Mapped[int | None] = mapped_column(
        ForeignKey("viewers.id", ondelete="CASCADE"), unique=True
    )
    """It is None until the viewer has consented."""
    stage: Mapped[Stage]
    outside_id: Mapped[str | None] = mapped_column(index=True)
    """A worker's id, or the operator's label for a personal link. It can be erased."""
    completion_code: Mapped[str | None]
    consented_at: Mapped[datetime | None]
    active_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]
    """When the operator shut its viewer out."""
    counts_for: Mapped[Document | None] = mapped_column(deferred=True)
    """The targets that it has in the tally, unless it has failed too many traps."""
    failed_traps: Mapped[int] = mapped_column(default=0, server_default="0")
    """They are counted when its viewer finishes, or when its subset is taken back."""
    consent_id: Mapped[int | None] = mapped_column(
        ForeignKey("consent_texts.id", ondelete="CASCADE"), index=True
    )
    reference: Mapped[str | None]
    """What the viewer quotes to have their answers erased."""
    answers: Mapped[Document | None]
    checks: Mapped[Document | None]
    check_seed: Mapped[str | None]
    """The rings and plates are drawn from it. It is never sent."""
    failure: Mapped[Failure | None]
    """The check that keeps the viewer out at present."""
    erased_at: Mapped[datetime | None]
    kit_code: Mapped[str | None]
    """It is set if the viewer has chosen a kit, and ties the kit's sheets to its numbers."""
    kit_sent_at: Mapped[datetime | None]
    """When its first download began."""

    consent: Mapped[ConsentText | None] = relationship()
    link: Mapped[Link] = relationship()
    viewer: Mapped[Viewer | None] = relationship()


class StoredTally(Base):
    """How often each stimulus has been dealt by link, so that no deal has to count the votes."""

    __tablename__ = "tallies"
    site_id: Mapped[int] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), unique=True)
    counts: Mapped[Document]
    trap_limit: Mapped[int | None]
    """Viewers who failed more traps than this are not in the counts."""
