"""The tables of accounts, tokens, codes, wrong guesses and the audit log."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, now
from app.db.enums import CodeRole, GuessTarget, TokenRole
from app.db.models import owner


class Operator(Base):
    __tablename__ = "operators"
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str | None]
    """It is None for a removed operator, and for the demo's, who signs in by link alone."""


class Token(Base):
    """A credential of an operator, a script, a site or a device. Only its hash is stored."""

    __tablename__ = "tokens"
    __table_args__ = ({"sqlite_autoincrement": True},)
    role: Mapped[TokenRole]
    name: Mapped[str] = mapped_column(default="")
    """The name under which the audit log records what is done with the token."""
    hash: Mapped[str] = mapped_column(unique=True)
    operator_id: Mapped[int | None] = mapped_column(ForeignKey("operators.id"))
    site_id: Mapped[int | None] = mapped_column(
        ForeignKey("sites.id", ondelete="CASCADE"), index=True
    )
    viewer_id: Mapped[int | None] = mapped_column(
        ForeignKey("viewers.id", ondelete="CASCADE"), index=True
    )
    group_id: Mapped[int | None] = mapped_column(ForeignKey("groups.id", ondelete="CASCADE"))
    expires_at: Mapped[datetime]
    """Revoking a token moves this into the past."""
    seen_at: Mapped[datetime | None]


class Code(Base):
    """A short code to type: it admits a display, a new viewer, or one viewer's next tablet."""

    __tablename__ = "codes"
    letters: Mapped[str] = mapped_column(unique=True)
    role: Mapped[CodeRole]
    site_id: Mapped[int] = owner("sites")
    viewer_id: Mapped[int | None] = mapped_column(ForeignKey("viewers.id", ondelete="CASCADE"))
    expires_at: Mapped[datetime]


class WrongGuess(Base):
    __tablename__ = "wrong_guesses"
    target: Mapped[GuessTarget]
    address: Mapped[str]
    at: Mapped[datetime] = mapped_column(default=now)


class AuditEntry(Base):
    __tablename__ = "audit_entries"
    experiment_id: Mapped[int | None] = mapped_column(
        ForeignKey("experiments.id", ondelete="CASCADE"), index=True
    )
    """It is None for an entry that concerns the whole installation."""
    at: Mapped[datetime] = mapped_column(default=now)
    operator: Mapped[str]
    action: Mapped[str]
    detail: Mapped[str]
