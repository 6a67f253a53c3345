"""The tables. docs/architecture.md has the vocabulary."""

from datetime import datetime
from typing import TYPE_CHECKING

from sqlalchemy import (
    BigInteger,
    ForeignKey,
    Index,
    UniqueConstraint,
    false,
    func,
    select,
)
from sqlalchemy.orm import Mapped, column_property, mapped_column, relationship

from app.db.base import Base, Document, StoredScore, now
from app.db.column_types import DeviationList, MethodDefinition, StoredTrap
from app.db.enums import JobKind, JobStatus, RunStatus, VoteOrigin
from app.protocol.deviations import Deviation
from app.protocol.methods import Method
from app.protocol.planner import CellRole, SessionKind
from app.protocol.playback import PresentationStatus
from app.protocol.scales import Score
from app.protocol.sources import ClipRole
from app.protocol.traps import Trap


def owner(table: str) -> Mapped[int]:
    """Return a foreign key to the row that this one is deleted with."""
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), index=True)


class Experiment(Base):
    __tablename__ = "experiments"
    __table_args__ = ({"sqlite_autoincrement": True},)
    name: Mapped[str]
    method: Mapped[Method] = mapped_column(MethodDefinition)
    """Its whole definition is stored, so that no later release changes it."""
    earlier_method: Mapped[Document | None] = mapped_column(deferred=True)
    """What is needed to undo the last change of method."""
    simulated: Mapped[bool] = mapped_column(default=False)
    plan_options: Mapped[Document]
    plan_revision: Mapped[int] = mapped_column(default=0, server_default="0")
    """It goes up whenever the clips or the plan change, which makes any draft out of date."""
    analysis_choices: Mapped[Document] = mapped_column(default=dict)
    imported_choices: Mapped[Document | None]
    """The choices that it began with, if it was made from a file of votes."""
    wording: Mapped[Document | None]
    measures_asked: Mapped[list[str] | None]
    """The measures to take in addition to the defaults."""
    source_classes: Mapped[Document | None]
    """The classes that the operator has given to the sources of imported votes, by source."""
    name_pattern: Mapped[str | None]
    """The operator's pattern, by which labels are proposed from the names of its clips."""
    shares_results: Mapped[bool] = mapped_column(default=False)
    """Whether the invited sites may see the results."""
    anonymisation_key: Mapped[Document | None] = mapped_column(deferred=True)
    """The codes that anonymised exports have used: for each kind, the code of each name."""
    withdrawals: Mapped[Document | None] = mapped_column(deferred=True)
    display_names: Mapped[Document | None] = mapped_column(deferred=True)
    label_corrections: Mapped[Document | None] = mapped_column(deferred=True)
    """These three are the stored forms of `app.lab.amendments`."""
    companions: Mapped[Document | None] = mapped_column(deferred=True)
    """The bitstreams and MD5 files that came with its clips."""
    created_at: Mapped[datetime] = mapped_column(default=now)
    archived_at: Mapped[datetime | None]
    deleted_at: Mapped[datetime | None]
    """From then on it cannot be found, while its rows are deleted in batches."""

    clips: Mapped[list["Clip"]] = relationship(order_by="Clip.id", passive_deletes="all")
    plan: Mapped["Plan | None"] = relationship(passive_deletes="all")
    sites: Mapped[list["Site"]] = relationship(
        order_by="Site.id", passive_deletes="all", back_populates="experiment"
    )
    """The first site is the lab's own, and is always there."""


class Site(Base):
    __tablename__ = "sites"
    __table_args__ = (UniqueConstraint("experiment_id", "name"), {"sqlite_autoincrement": True})
    experiment_id: Mapped[int] = owner("experiments")
    name: Mapped[str]
    """The first site's name may be empty."""
    former_names: Mapped[list[str]] = mapped_column(default=list)
    """Another lab may still send its votes under one of these."""
    hosted: Mapped[bool]
    """Whether it has a room on this server."""
    by_link: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether it is the viewers who come by a link. A site that is neither sends submissions."""
    included: Mapped[bool] = mapped_column(default=True)
    """Whether its votes count in the pooled results."""
    revision: Mapped[int] = mapped_column(default=0)
    """It goes up whenever the state that its display or its tablets see changes."""
    invited_at: Mapped[datetime | None]
    fetched_at: Mapped[datetime | None]
    """When the site last fetched the plan."""
    blocks_fetched: Mapped[int] = mapped_column(default=0, server_default="0")
    """How many of the plan's blocks the site has been given, by the link or in a package."""

    experiment: Mapped[Experiment] = relationship(back_populates="sites")
    groups: Mapped[list["Group"]] = relationship(order_by="Group.number", passive_deletes="all")
    room: Mapped["Room"] = relationship(passive_deletes="all")

    @property
    def is_another_lab(self) -> bool:
        """Whether its votes are cast elsewhere, and sent here."""
        return not (self.hosted or self.by_link)


class Clip(Base):
    __tablename__ = "clips"
    __table_args__ = ({"sqlite_autoincrement": True},)
    experiment_id: Mapped[int] = owner("experiments")
    name: Mapped[str]
    path: Mapped[str]
    """It is relative to the data folder for files that the product owns, and otherwise absolute."""
    source: Mapped[str] = mapped_column(default="")
    condition: Mapped[str] = mapped_column(default="")
    system: Mapped[str] = mapped_column(default="")
    rate_point: Mapped[str] = mapped_column(default="")
    bitrate_kbps: Mapped[float | None]
    expected: Mapped[float | None]
    start_s: Mapped[float | None]
    resolution: Mapped[str] = mapped_column(default="", server_default="")
    frame_rate: Mapped[float | None]
    source_class: Mapped[str] = mapped_column(default="", server_default="")
    """All clips of a source have the same."""
    role: Mapped[ClipRole] = mapped_column(default=ClipRole.TEST, server_default="test")
    labels_proposed: Mapped[bool] = mapped_column(default=True)
    given_format: Mapped[Document] = mapped_column(default=dict)
    checked_as: Mapped[Document | None]
    """The hints under which `info` or `problem` was found. Other hints need another check."""
    info: Mapped[Document | None]
    problem: Mapped[str | None]
    md5: Mapped[str | None]
    """That of the file that was checked. It is taken of raw YUV, and wherever one is stated."""
    companions: Mapped[Document | None]
    """Its bitstream and the MD5s that are stated for it."""

    if TYPE_CHECKING:
        recipe: Mapped[Document | None]
        """How the first block that has the clip shows it. It is None if the plan lacks the clip."""


class Plan(Base):
    """A list of blocks, to which more can be appended.

    A large plan is written and deleted in batches, while it belongs to no experiment.
    """

    __tablename__ = "plans"
    experiment_id: Mapped[int | None] = mapped_column(
        ForeignKey("experiments.id", ondelete="CASCADE"), unique=True
    )
    """It is None for a draft, and for a discarded plan."""
    drafted_at: Mapped[datetime | None]
    """When a draft was begun. It is None once the plan has been published or discarded."""
    last_clip_id: Mapped[int | None] = mapped_column(
        default=select(func.max(Clip.id)).scalar_subquery()
    )
    """Any clip with a higher id was added after the first block had been planned."""

    blocks: Mapped[list["PlanBlock"]] = relationship(
        order_by="PlanBlock.number", passive_deletes="all"
    )
    sessions: Mapped[list["Session"]] = relationship(
        order_by="Session.number", passive_deletes="all"
    )
    recipes: Mapped[list["PlanRecipe"]] = relationship(
        order_by="(PlanRecipe.block, PlanRecipe.clip_id)", viewonly=True
    )

    @property
    def ranked_by(self) -> str | None:
        """What the blocks were ranked by, or None if any of them was drawn at random."""
        bases = dict.fromkeys(block.ranked_by or "" for block in self.blocks)
        return " and ".join(bases) if all(bases) else None

    @property
    def deviations(self) -> list[Deviation]:
        """The deviations of all blocks, each once."""
        return [*dict.fromkeys(entry for block in self.blocks for entry in block.deviations)]

    @property
    def warnings(self) -> list[str]:
        """The warnings of all blocks, each once."""
        return [*dict.fromkeys(entry for block in self.blocks for entry in block.warnings)]


class PlanBlock(Base):
    """Sessions that were planned together, with their recipes. A block never changes."""

    __tablename__ = "plan_blocks"
    __table_args__ = (UniqueConstraint("plan_id", "number"),)
    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id", ondelete="CASCADE"))
    number: Mapped[int]
    """The first block has the training. Each later one is an extension."""
    made_at: Mapped[datetime | None] = mapped_column(default=now)
    """It is None for a plan that was stored before format 0008."""
    ranked_by: Mapped[str | None]
    deviations: Mapped[list[Deviation]] = mapped_column(DeviationList, default=list)
    warnings: Mapped[list[str]] = mapped_column(default=list)


class PlanRecipe(Base):
    """How one block of a plan shows one clip."""

    __tablename__ = "plan_recipes"
    __table_args__ = (UniqueConstraint("plan_id", "clip_id", "block"),)
    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id", ondelete="CASCADE"))
    block: Mapped[int] = mapped_column(server_default="1")
    clip_id: Mapped[int] = owner("clips")
    recipe: Mapped[Document]


Clip.recipe = column_property(
    select(PlanRecipe.recipe)
    .where(
        PlanRecipe.clip_id == Clip.id,
        PlanRecipe.plan_id == Plan.id,
        Plan.experiment_id == Clip.experiment_id,
    )
    .order_by(PlanRecipe.block)
    .limit(1)
    .correlate_except(PlanRecipe, Plan)
    .scalar_subquery(),
    expire_on_flush=False,
)


class Session(Base):
    __tablename__ = "sessions"
    __table_args__ = (
        UniqueConstraint("plan_id", "order", "number"),
        {"sqlite_autoincrement": True},
    )
    plan_id: Mapped[int] = owner("plans")
    block: Mapped[int] = mapped_column(server_default="1")
    order: Mapped[int]
    """The plan's own order is 1. Further groups may have further orders."""
    kind: Mapped[SessionKind]
    number: Mapped[int]
    seconds: Mapped[float]

    cells: Mapped[list["Cell"]] = relationship(order_by="Cell.number", passive_deletes="all")


class Cell(Base):
    __tablename__ = "cells"
    __table_args__ = (UniqueConstraint("session_id", "number"),)
    session_id: Mapped[int] = owner("sessions")
    number: Mapped[int]
    role: Mapped[CellRole]
    source: Mapped[str]
    address: Mapped[str] = mapped_column(unique=True)
    """It is random, so that the display learns nothing from it."""
    trap: Mapped[Trap | None] = mapped_column(StoredTrap)

    session: Mapped[Session] = relationship(viewonly=True)
    slots: Mapped[list["Slot"]] = relationship(order_by="Slot.position", passive_deletes="all")


class Slot(Base):
    __tablename__ = "slots"
    __table_args__ = (UniqueConstraint("cell_id", "position"),)
    cell_id: Mapped[int] = owner("cells")
    position: Mapped[int]
    # A discarded plan's slots may still be there when their clips are deleted.
    clip_id: Mapped[int] = owner("clips")
    against_id: Mapped[int | None] = mapped_column(
        ForeignKey("clips.id", ondelete="CASCADE"), index=True
    )
    """The clip that was shown first, if the vote is a comparison."""

    clip: Mapped[Clip] = relationship(lazy="joined", foreign_keys=clip_id)
    against: Mapped[Clip | None] = relationship(lazy="joined", foreign_keys=against_id)

    @property
    def clips(self) -> list[Clip]:
        """The clips in the order shown."""
        return [self.against, self.clip] if self.against else [self.clip]


class Room(Base):
    __tablename__ = "rooms"
    site_id: Mapped[int] = mapped_column(ForeignKey("sites.id", ondelete="CASCADE"), unique=True)
    player: Mapped[str | None]
    """The id of the one page load of the display that may play."""
    screen: Mapped[Document | None]
    request: Mapped[Document | None]
    """A test pattern or a check that the display is to show."""
    check: Mapped[Document | None]
    conditions: Mapped[Document] = mapped_column(default=dict)


class Group(Base):
    """Viewers who sit through the sessions together."""

    __tablename__ = "groups"
    __table_args__ = (UniqueConstraint("site_id", "number"),)
    site_id: Mapped[int] = owner("sites")
    number: Mapped[int]
    order: Mapped[int]


class Viewer(Base):
    __tablename__ = "viewers"
    __table_args__ = (UniqueConstraint("site_id", "name"),)
    site_id: Mapped[int] = owner("sites")
    group_id: Mapped[int] = owner("groups")
    name: Mapped[str]
    seat: Mapped[str] = mapped_column(default="")
    dismissed: Mapped[bool] = mapped_column(default=False)
    tablets_signed_out: Mapped[list[int] | None]
    """The tokens that the dismissal revoked, which undoing it makes valid again."""
    deleted: Mapped[bool] = mapped_column(default=False, server_default=false())
    """The row stays, so that its name is never another person's."""


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = (UniqueConstraint("site_id", "number"), {"sqlite_autoincrement": True})
    site_id: Mapped[int] = mapped_column(ForeignKey("sites.id"), index=True)
    session_id: Mapped[int] = mapped_column(ForeignKey("sessions.id"), index=True)
    """With an assignment, this gives only the run's kind, block and title."""
    group_id: Mapped[int] = mapped_column(ForeignKey("groups.id"), index=True)
    number: Mapped[int]
    conditions: Mapped[Document] = mapped_column(default=dict)
    screen: Mapped[Document | None]
    wording: Mapped[Document | None]
    display_check: Mapped[Document | None]
    """These four are as they were when the run started."""
    state: Mapped[RunStatus]
    queue: Mapped[list[int]]
    """The numbers of the cells still to be shown."""
    shown_elsewhere: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether the session was shown without a display of this server, and scored on paper."""
    started_at: Mapped[datetime] = mapped_column(default=now)
    closed_at: Mapped[datetime | None]

    site: Mapped[Site] = relationship()
    session: Mapped[Session] = relationship()
    group: Mapped[Group] = relationship()
    presentations: Mapped[list["Presentation"]] = relationship(order_by="Presentation.id")
    assignment: Mapped[list["AssignedCell"]] = relationship(
        order_by="AssignedCell.number", passive_deletes="all"
    )
    """It is empty if the run shows its session's own cells, under their own numbers."""


class AssignedCell(Base):
    """One of the plan's cells, under the number that it has in one run."""

    __tablename__ = "assigned_cells"
    __table_args__ = (UniqueConstraint("run_id", "number"), UniqueConstraint("cell_id", "run_id"))
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"))
    number: Mapped[int]
    cell_id: Mapped[int] = mapped_column(ForeignKey("cells.id"))

    cell: Mapped[Cell] = relationship(lazy="joined")


class Presentation(Base):
    __tablename__ = "presentations"
    # Without this, a showing may be looked for among those of its cell to all viewers by link.
    __table_args__ = (
        Index("ix_presentations_in_run", "run_id", "cell_id"),
        {"sqlite_autoincrement": True},
    )
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id"), index=True)
    cell_id: Mapped[int] = mapped_column(ForeignKey("cells.id"), index=True)
    key: Mapped[str | None]
    """A station chooses it, so that a report sent twice is stored once."""
    position: Mapped[int | None]
    """That of the one slot that it showed, in a cell that is viewed at will."""
    state: Mapped[PresentationStatus] = mapped_column(default=PresentationStatus.CUED)
    cues_passed: Mapped[int] = mapped_column(default=0)
    """It counts the slots that have opened, and then the call to vote."""
    started_at: Mapped[datetime | None]
    opened_at: Mapped[datetime | None]
    """When its first slot opened. It is None for one that was shown before format 0008."""
    ended_at: Mapped[datetime | None]
    evidence: Mapped[Document | None]
    evidence_serial: Mapped[int] = mapped_column(default=0)
    excluded: Mapped[bool] = mapped_column(default=False)
    """Whether its votes were left out up to format 0007. A `StoredDecision` overrules it."""

    cell: Mapped[Cell] = relationship(lazy="joined")


class Vote(Base):
    """Votes are only appended. A correction is a new row."""

    __tablename__ = "votes"
    __table_args__ = (UniqueConstraint("viewer_id", "key"), Index(None, "run_id", "viewer_id"))
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id"))
    viewer_id: Mapped[int] = mapped_column(ForeignKey("viewers.id"))
    slot_id: Mapped[int] = mapped_column(ForeignKey("slots.id"), index=True)
    score: Mapped[Score | None] = mapped_column(StoredScore)
    """It is None if the operator has struck the vote out."""
    key: Mapped[str]
    """The sender chooses it, so that a vote sent twice is stored once."""
    origin: Mapped[VoteOrigin]
    tablet: Mapped[int] = mapped_column(default=0)
    sequence: Mapped[int] = mapped_column(BigInteger, default=0)
    """`tablet` and `sequence` give the order of tapping, which the order of arrival does not."""
    late: Mapped[bool] = mapped_column(default=False)
    doubtful: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether it may be meant for another cell. Like a late vote, it waits for the operator."""
    copy_of: Mapped[str | None]
    """The key of the viewer's vote that the operator has filed here, from another place."""
    tapped_at: Mapped[datetime | None]
    """It is on the server's clock, and None if the tablet did not say."""
    received_at: Mapped[datetime] = mapped_column(default=now)


class LateDecision(Base):
    __tablename__ = "late_decisions"
    vote_id: Mapped[int] = mapped_column(ForeignKey("votes.id"), unique=True)
    accepted: Mapped[bool]


class Job(Base):
    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("experiment_id", "kind"), {"sqlite_autoincrement": True})
    experiment_id: Mapped[int] = owner("experiments")
    kind: Mapped[JobKind]
    state: Mapped[JobStatus]
    again: Mapped[bool] = mapped_column(default=False)
    """Whether the job was submitted again while it was running."""
    claim: Mapped[str | None]
    deaths: Mapped[int] = mapped_column(default=0)
    progress: Mapped[float] = mapped_column(default=0)
    message: Mapped[str] = mapped_column(default="")
    heartbeat_at: Mapped[datetime] = mapped_column(default=now)
