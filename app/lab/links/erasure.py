"""Erase, on request, what could identify a viewer by link. Their votes stay.

All of it is in their station's row, and nothing copies it elsewhere.
"""

from collections.abc import Sequence

from sqlalchemy import Select, delete, func, or_, select

from app.db.access_models import Token
from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import Experiment, Site
from app.errors import InputError, NotFoundError
from app.lab.core import audit
from app.lab.links.closing import title_of
from app.protocol.links.messages import Stage
from app.text import clean_name


def _stations_of(experiment: Experiment) -> Select[Station]:
    return select(Station).join(Link).join(Site).where(Site.experiment_id == experiment.id)


def find(db: Db, experiment: Experiment, quoted: str) -> Sequence[Station]:
    """Return those with this outside id, completion code or reference, in either case."""
    if not (text := clean_name(quoted, "What was quoted")):
        raise InputError("Give an outside id, a completion code or a reference.")
    code = text.upper().replace("-", "").replace(" ", "")
    matches = or_(
        func.lower(Station.outside_id) == func.lower(text),
        Station.completion_code == code,
        func.replace(Station.reference, "-", "") == code,
    )
    return db.scalars(_stations_of(experiment).where(matches).order_by(Station.id)).all()


def losses(station: Station) -> list[str]:
    """Name each thing that erasing would destroy."""
    is_under_way = station.viewer_id and station.stage != Stage.FINISHED
    things = (
        (station.outside_id, "the outside id or label"),
        (station.answers, "the answers to the questions"),
        (station.checks, "the results of the checks"),
        (station.completion_code, "the completion code, so pay them first"),
        (station.reference, "the reference"),
        (station.secret, "the personal link"),
        (is_under_way, "their way back into the test, which they have not finished"),
    )
    return [words for is_held, words in things if is_held]


def erase(db: Db, experiment: Experiment, station_id: int) -> Station:
    """Erasing twice does no more."""
    station = db.scalar(_stations_of(experiment).where(Station.id == station_id))
    if station is None:
        raise NotFoundError("This experiment has no such viewer by link.")
    if station.erased_at:
        return station
    station.outside_id = station.completion_code = station.reference = station.secret = None
    station.answers = station.checks = None
    station.check_seed = station.failure = None
    station.erased_at = now()
    if station.stage != Stage.FINISHED:
        station.revoked_at = station.revoked_at or now()
    if station.viewer_id:
        # A token's secret is worked out from the outside id, and their browser holds it.
        db.execute(delete(Token).filter_by(viewer_id=station.viewer_id))
    audit.note(db, experiment, "Viewer's details erased", title_of(station))
    return station
