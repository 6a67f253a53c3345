"""A viewer chooses to play their cells in a player of their own, and not on the page."""

from collections.abc import Sequence

from sqlalchemy import exists, select

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Station
from app.db.models import Presentation, Run, Vote
from app.errors import NotFoundError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.links import admission, assignments, links, stations, subsets
from app.protocol.links.messages import Obstacle, Stage
from app.protocol.planner import SessionKind
from app.protocol.playback import PresentationStatus
from app.protocol.wording import station_phrases


def station_of(db: Db, caller: Bearer) -> Station:
    station = stations.of_caller(db, caller)
    if not links.settings_of(station.link).kits:
        raise NotFoundError("This link gives no kits.")
    return station


def phrases_for(db: Db, caller: Bearer) -> dict[str, str]:
    experiment = station_of(db, caller).link.site.experiment
    return station_phrases(stations.words_of(experiment, stations.runs_of(db, caller)).language)


def numbered(runs: Sequence[Run]) -> dict[int, Run]:
    """Return a viewer's runs by the numbers of their own sessions. The training is 0."""
    training = [run for run in runs if run.session.kind == SessionKind.TRAINING]
    tests = (run for run in runs if run.session.kind == SessionKind.TEST)
    return dict(enumerate(training)) | dict(enumerate(tests, 1))


def why_not(db: Db, caller: Bearer) -> str:
    """Return the name of the phrase that says why a viewer cannot take a kit, or ""."""
    station = station_of(db, caller)
    own = select(Run.id).filter_by(group_id=caller.group_id)
    seen = Presentation.run_id.in_(own), Presentation.state == PresentationStatus.ENDED
    # A viewer's votes are all from the page or all from a kit, so results can say which.
    if db.scalar(select(exists().where(*seen) | exists().where(Vote.run_id.in_(own)))):
        return "kit_begun"
    is_asked = links.settings_of(station.link).questions and not station.erased_at
    if is_asked and station.answers is None:
        return "kit_questions_first"
    return admission.obstacle_to_carrying_on(db, station) or ""


def take(db: Db, caller: Bearer) -> None:
    """Deal the viewer's cells if they have none yet, and keep them for as long as they are away."""
    station = station_of(db, caller)
    if station.kit_code:
        return
    if station.stage == Stage.FAILED_CHECK:
        # It was the browser that failed, and a kit does without it.
        station.stage, station.failure = Stage.PREPARING, None
    if reason := why_not(db, caller):
        raise StateError(phrases_for(db, caller)[reason])
    if station.stage == Stage.TAKEN_BACK:
        subsets.move(db, station, Stage.WATCHING)
    elif station.stage == Stage.PREPARING and station.viewer:
        assignments.deal(db, station, station.viewer)
    if station.stage != Stage.WATCHING:
        raise StateError(phrases_for(db, caller)[Obstacle.FULL])
    station.kit_code, station.active_at = stations.new_code(6), now()


def give_up(db: Db, caller: Bearer) -> None:
    """Go back to watching on the page, which is possible until a download has begun."""
    station = station_of(db, caller)
    if station.kit_sent_at:
        raise StateError(phrases_for(db, caller)["kit_already_sent"])
    station.kit_code, station.active_at = None, now()


def note_download(db: Db, caller: Bearer) -> None:
    station = station_of(db, caller)
    if not station.kit_code:
        raise StateError(phrases_for(db, caller)["kit_not_taken"])
    station.kit_sent_at, station.active_at = station.kit_sent_at or now(), now()
