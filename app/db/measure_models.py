"""The tables of objective measures."""

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, Document
from app.db.models import owner


class Measurement(Base):
    """The result of one measure on some frames. All experiments that show them share it."""

    __tablename__ = "measurements"
    key: Mapped[str] = mapped_column(unique=True)
    pooled: Mapped[Document]
    per_frame: Mapped[Document] = mapped_column(deferred=True)
    warnings: Mapped[list[str]]


class OutsideMeasure(Base):
    """A column of scores that another tool worked out."""

    __tablename__ = "outside_measures"
    __table_args__ = (UniqueConstraint("experiment_id", "name"),)
    experiment_id: Mapped[int] = owner("experiments")
    name: Mapped[str]
    origin: Mapped[str]
    scores: Mapped[Document]
    """Each entry of "rows" has a stimulus's name, source, condition, file's SHA-256 and score."""
