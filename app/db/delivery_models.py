"""The tables that say what is sent to viewers by link."""

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.db.base import Base, Document
from app.db.models import owner
from app.protocol.links.settings import Delivery


class WantedDelivery(Base):
    """A delivery that one of an experiment's links, or a trial, has asked for."""

    __tablename__ = "wanted_deliveries"
    __table_args__ = (UniqueConstraint("experiment_id", "delivery"),)
    experiment_id: Mapped[int] = owner("experiments")
    delivery: Mapped[Delivery]
    ready_for: Mapped[str | None]
    """The version of the plan for which every file was made. It is None while one is lacking."""
    demands: Mapped[Document] = mapped_column(default=dict)
    """What the files ask of a browser and its line."""


class DeliveredPart(Base):
    """The file that a delivery sends for one rendered part."""

    __tablename__ = "delivered_parts"
    __table_args__ = (UniqueConstraint("experiment_id", "delivery", "part_key"),)
    experiment_id: Mapped[int] = owner("experiments")
    delivery: Mapped[Delivery]
    part_key: Mapped[str]
    file: Mapped[Document]
