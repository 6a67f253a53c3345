"""Take a viewer's answers and checks, and tell them what comes next."""

from dataclasses import replace

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Station
from app.errors import InputError, NotFoundError
from app.lab.core import serialization
from app.lab.links import admission, deliveries, links
from app.lab.links.welcome_records import BEFORE_CELLS, Here, checks_of, next_step, sight_result
from app.protocol.links import device_check, sight_checks
from app.protocol.links.checks import CheckResults, Failure, OptionalCheck
from app.protocol.links.messages import Demands, Stage
from app.protocol.links.questionnaire import AnswerFault, read_answer
from app.protocol.links.welcome_messages import (
    AnswersReport,
    DeviceReport,
    Direction,
    SightReport,
    SizeReport,
    Step,
    Welcome,
)

_NO_DEMANDS = Demands(samples=[], largest_bytes=0, bytes_a_second=0)


def demands_on(db: Db, station: Station) -> Demands | None:
    link, address = station.link, f"/station/{station.viewer_id}/samples"
    return deliveries.demands(db, link.site.experiment, links.settings_of(link).delivery, address)


def _tries(station: Station, check: OptionalCheck) -> int:
    result = sight_result(checks_of(station), check)
    return result.tries if result else 0


def state(db: Db, station: Station, here: Here) -> Welcome:
    step, checks = next_step(station, here), checks_of(station)
    told = Welcome(step=step, distance_cm=checks.size and checks.size.distance_cm)
    if (device := checks.device) and here == (device.screen, device.token_id):
        told.failure, told.wait_s, told.scale = device.failure, device.wait_s, device.scale
    if step == Step.ENDED:
        told.failure = station.failure
        return told
    told.obstacle = admission.obstacle_to_carrying_on(db, station)
    if step in (Step.DEVICE, Step.SIZE):
        told.demands = demands_on(db, station)
    elif step in (Step.ACUITY, Step.COLOUR):
        check = OptionalCheck(step)
        told.tries = _tries(station, check)
        told.failure = Failure(check) if told.tries else None
        address = f"/station/{station.viewer_id}/welcome/pictures/{check}"
        count = sight_checks.PICTURES[check]
        told.pictures = [f"{address}/{number}?try={told.tries}" for number in range(count)]
    return told


def _is_due(db: Db, station: Station, here: Here, step: Step) -> bool:
    """A report that comes twice, or from a tab that is behind, changes nothing."""
    return next_step(station, here) == step and not admission.obstacle_to_carrying_on(db, station)


def _store(
    station: Station, checks: CheckResults, failure: Failure | None, *, keeps_out: bool
) -> None:
    if failure and failure not in checks.failures:
        checks = replace(checks, failures=(*checks.failures, failure))
    station.checks = serialization.dump(checks)
    # One who has their cells keeps them, and can carry on at a screen that passes.
    if station.stage in BEFORE_CELLS:
        station.failure, station.active_at = failure if keeps_out else None, now()
        station.stage = Stage.FAILED_CHECK if station.failure else Stage.PREPARING


def take_answers(
    db: Db, station: Station, here: Here, report: AnswersReport
) -> dict[int, AnswerFault]:
    """Store the answers, or else return what is wrong with them."""
    if not _is_due(db, station, here, Step.QUESTIONS):
        return {}
    questions = links.settings_of(station.link).questions
    if len(report.answers) != len(questions):
        raise InputError(f"Send one answer for each question: {len(questions)} in all.")
    read = [*map(read_answer, questions, report.answers)]
    faults = {place: fault for place, fault in enumerate(read) if isinstance(fault, AnswerFault)}
    if not faults:
        station.answers = dict(zip((question.text for question in questions), read, strict=True))
        station.active_at = now()
    return faults


def take_device(db: Db, station: Station, here: Here, report: DeviceReport) -> None:
    if _is_due(db, station, here, Step.DEVICE):
        demands = demands_on(db, station) or _NO_DEMANDS
        sizing = links.settings_of(station.link).sizing
        result = device_check.judge(
            report, demands, sizing, screen=here.screen, token_id=here.token_id
        )
        _store(station, replace(checks_of(station), device=result), result.failure, keeps_out=True)


def take_size(db: Db, station: Station, here: Here, report: SizeReport) -> None:
    if _is_due(db, station, here, Step.SIZE):
        clips = (demands_on(db, station) or _NO_DEMANDS).samples
        scale = device_check.scale_on(report.window, clips, links.settings_of(station.link).sizing)
        height = max((scale * clip.height for clip in clips), default=report.window.height)
        size = sight_checks.size_from(report.card_pixels, height, here.screen)
        _store(station, replace(checks_of(station), size=size), None, keeps_out=False)


def shown_in(station: Station, check: OptionalCheck) -> list[Direction]:
    """Return where the gaps are in the viewer's present try at a check."""
    if next_step(station) != Step(check) or check not in sight_checks.PICTURES:
        raise NotFoundError("That check is not the one to be taken now.")
    return sight_checks.directions(station.check_seed or "", check, _tries(station, check))


def take_sight(
    db: Db, station: Station, here: Here, check: OptionalCheck, report: SightReport
) -> None:
    if not _is_due(db, station, here, Step(check)) or report.tries != _tries(station, check):
        return
    checks, is_acuity = checks_of(station), check == OptionalCheck.ACUITY
    gap = sight_checks.gap_arcmin(checks.size) if is_acuity and checks.size else None
    result = sight_checks.judge(report.seen, shown_in(station, check), report.tries + 1, gap)
    checks = replace(checks, acuity=result) if is_acuity else replace(checks, colour=result)
    is_last = result.tries >= sight_checks.MOST_TRIES
    _store(station, checks, None if result.passed else Failure(check), keeps_out=is_last)
