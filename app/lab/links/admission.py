"""Who may begin by a link, and who may carry on."""

from datetime import datetime, timedelta
from typing import NamedTuple, Self

from sqlalchemy import ColumnElement, func, select

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import Group
from app.errors import InputError, StateError
from app.lab.links import assignments, links
from app.lab.links.welcome_records import BEFORE_CELLS, next_step
from app.protocol.links.messages import Obstacle, Stage
from app.protocol.links.welcome_messages import Step
from app.text import clean_name

TIME_TO_FINISH = timedelta(hours=1)
"""Those who have consented may carry on for so long after a link has closed or expired."""
_PLACE_KEPT_WHILE_PREPARING = timedelta(hours=1)
_LONGEST_ID = 100


class NotAdmittedError(StateError):
    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(f"You cannot begin by this link: {obstacle.replace('_', ' ')}.")
        self.obstacle = obstacle


def worker_id(link: Link, typed: str) -> str | None:
    """Return the id that an address gives, if the link asks for one and it can be one."""
    if not (link.secret and links.settings_of(link).id_parameter):
        return None
    try:
        cleaned = clean_name(typed, "The id", longest=_LONGEST_ID)
    except InputError:
        return None
    # Braces are those of a placeholder that the platform has not filled in.
    return cleaned if cleaned and cleaned.isprintable() and "{" not in cleaned else None


def _holds_a_place(link: Link) -> ColumnElement[bool]:
    """Return the SQL condition that a station counts towards its link's cap."""
    is_preparing = (Station.stage == Stage.PREPARING) & (
        Station.active_at > now() - _PLACE_KEPT_WHILE_PREPARING
    )
    # A leaver's cells are taken back only at the next deal, which a full link would never have.
    idle_time = timedelta(minutes=links.settings_of(link).idle_minutes)
    is_there = (Station.active_at > now() - idle_time) | Station.kit_code.is_not(None)
    is_watching = (Station.stage == Stage.WATCHING) & is_there
    has_cells = is_watching | (Station.stage == Stage.FINISHED)
    return Station.revoked_at.is_(None) & (has_cells | is_preparing)


def is_full(db: Db, link: Link, station: Station | None) -> bool:
    if not assignments.has_cells_for(db, link):
        return True
    if link.most_viewers is None:
        return False
    # Counting takes longer with each viewer, and is not needed until so many have come at all.
    come = db.scalar(select(func.max(Group.number)).filter_by(site_id=link.site_id)) or 0
    if come < link.most_viewers:
        return False
    others = select(func.count()).where(Station.link_id == link.id, _holds_a_place(link))
    if station and station.stage == Stage.PREPARING:
        # If two are preparing for the last place, they must not each wait for the other.
        others = others.where(Station.stage != Stage.PREPARING)
    return (db.scalar(others) or 0) >= link.most_viewers


class Ends(NamedTuple):
    """The times at which a link ends, if it does."""

    closed_at: datetime | None
    archived_at: datetime | None
    expires_at: datetime | None

    @classmethod
    def of(cls, link: Link) -> Self:
        return cls(link.closed_at, link.site.experiment.archived_at, link.expires_at)

    def reached_by(self, time: datetime) -> Obstacle | None:
        ends = zip(self, (Obstacle.CLOSED, Obstacle.CLOSED, Obstacle.EXPIRED), strict=True)
        return next((obstacle for end, obstacle in ends if end and end <= time), None)


def has_ended(link: Link) -> bool:
    return Ends.of(link).reached_by(now() - TIME_TO_FINISH) is not None


def obstacle_to_kit(station: Station) -> Obstacle | None:
    """Say why a viewer can no longer download their kit. Its votes are still taken."""
    if station.stage == Stage.FINISHED:
        return Obstacle.CLOSED
    return out_of_time(station.stage, Ends.of(station.link))


def _has_taken_part(db: Db, link: Link, worker: str) -> bool:
    """Look at all open links of the experiment, as a second batch of workers gets a new link."""
    earlier = select(Station.id).join(Link).where(Link.site_id == link.site_id)
    same = earlier.where(Station.outside_id == worker, Link.secret.is_not(None))
    return db.scalar(same.limit(1)) is not None


def failed_on_another_device(db: Db, link: Link, worker: str | None) -> Station | None:
    """Return the station of a worker who was told to try another browser or screen."""
    if worker is None:
        return None
    own = select(Station).filter_by(link_id=link.id, outside_id=worker, stage=Stage.FAILED_CHECK)
    station = db.scalar(own.limit(1))
    return station if station and next_step(station) == Step.DEVICE else None


def obstacle_to_joining(
    db: Db, link: Link, station: Station | None, worker: str | None
) -> Obstacle | None:
    """Say why a browser gets no token. `station` is that of a personal link."""
    if link.revoked_at or (station and station.revoked_at):
        return Obstacle.CLOSED
    if station and station.viewer_id:
        # They may have come back for their completion code.
        return None
    # A clock that is set back must not open a link again.
    if link.closed_at or link.site.experiment.archived_at:
        return Obstacle.CLOSED
    if ended := Ends.of(link).reached_by(now()):
        return ended
    if station is None and worker is None and links.settings_of(link).id_parameter:
        return Obstacle.NO_ID
    if worker and _has_taken_part(db, link, worker):
        return Obstacle.ID_USED
    if link.site.experiment.plan is None:
        return Obstacle.NOT_READY
    return Obstacle.FULL if is_full(db, link, station) else None


def out_of_time(stage: Stage, ends: Ends) -> Obstacle | None:
    """Say why a viewer's time to finish is over. Nothing else stops one who has their cells."""
    return None if stage == Stage.FINISHED else ends.reached_by(now() - TIME_TO_FINISH)


def obstacle_to_carrying_on(db: Db, station: Station) -> Obstacle | None:
    """Say why a viewer who has consented is shown no more cells. Their votes are still taken."""
    if ended := out_of_time(station.stage, Ends.of(station.link)):
        return ended
    # Another may have been given the place of one who was long in preparing, or failed a check.
    is_too_late = station.stage in BEFORE_CELLS and is_full(db, station.link, station)
    return Obstacle.FULL if is_too_late else None
