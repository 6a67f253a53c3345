"""The tables that say whether an experiment's rendered parts are intact."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, now
from app.db.models import owner


class MediaCheck(Base):
    """The last check of all parts of an experiment's plan."""

    __tablename__ = "media_checks"
    experiment_id: Mapped[int] = mapped_column(
        ForeignKey("experiments.id", ondelete="CASCADE"), unique=True
    )
    due_at: Mapped[datetime]
    passed_at: Mapped[datetime | None]
    """When every part was last found to be intact."""
    unverifiable: Mapped[list[str]] = mapped_column(default=list)
    """The parts that have no checksum and cannot be rendered again, each with the reason."""


class DamagedPart(Base):
    """A part that was found damaged or missing."""

    __tablename__ = "damaged_parts"
    experiment_id: Mapped[int] = owner("experiments")
    key: Mapped[str]
    name: Mapped[str]
    fault: Mapped[str]
    found_at: Mapped[datetime] = mapped_column(default=now)
    mended_at: Mapped[datetime | None]
