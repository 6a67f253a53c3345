"""The tables of votes that have no run, and of showings that a viewer came too late for."""

from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, StoredScore, now
from app.db.models import owner
from app.protocol.scales import Score


class UnfiledVote(Base):
    """A vote that an offline tablet gave to a session which its group had not been shown."""

    __tablename__ = "unfiled_votes"
    __table_args__ = (UniqueConstraint("viewer_id", "key"),)
    viewer_id: Mapped[int] = mapped_column(ForeignKey("viewers.id", ondelete="CASCADE"))
    key: Mapped[str]
    session_number: Mapped[int]
    cell_number: Mapped[int]
    position: Mapped[int]
    score: Mapped[Score] = mapped_column(StoredScore)
    tablet: Mapped[int]
    sequence: Mapped[int] = mapped_column(BigInteger)
    tapped_at: Mapped[datetime | None]
    received_at: Mapped[datetime] = mapped_column(default=now)
    decided: Mapped[bool] = mapped_column(default=False)
    """Whether the operator has declined it, or has filed a copy of it on a run."""


class Absence(Base):
    """A viewer joined when a run had begun, or was over. Without a row, they saw all of it."""

    __tablename__ = "absences"
    __table_args__ = (UniqueConstraint("viewer_id", "run_id"),)
    viewer_id: Mapped[int] = mapped_column(ForeignKey("viewers.id", ondelete="CASCADE"))
    run_id: Mapped[int] = owner("runs")
    last_missed: Mapped[int]
    """The id of the run's last presentation that had begun. Ids need no clock to be compared."""
    overruled: Mapped[bool] = mapped_column(default=False)
    """Whether the operator has said that the viewer was in the room after all."""
