"""Read what is stored of a viewer's answers and checks, and what they have yet to do."""

from typing import NamedTuple

from app.db.link_models import Station
from app.lab.core import serialization
from app.lab.links import links
from app.protocol.links.checks import CheckResults, Failure, OptionalCheck, SightResult
from app.protocol.links.messages import Stage
from app.protocol.links.sight_checks import PICTURES
from app.protocol.links.welcome_messages import Step

BEFORE_CELLS = (Stage.PREPARING, Stage.FAILED_CHECK)


class Here(NamedTuple):
    """The screen that a viewer is at, and the browser, as each has a token of its own."""

    screen: str
    token_id: int


def checks_of(station: Station) -> CheckResults:
    return serialization.load(CheckResults, station.checks or {})


def sight_result(checks: CheckResults, check: OptionalCheck) -> SightResult | None:
    return checks.acuity if check == OptionalCheck.ACUITY else checks.colour


def next_step(station: Station, here: Here | None = None) -> Step | None:
    """Return what a viewer has yet to do. With `here`, checks of another screen do not count."""
    settings, checks = links.settings_of(station.link), checks_of(station)
    is_new = station.stage in BEFORE_CELLS
    if station.failure in (Failure.ACUITY, Failure.COLOUR):
        return Step.ENDED
    if station.stage == Stage.FINISHED:
        return None
    if is_new and settings.questions and station.answers is None:
        return Step.QUESTIONS
    device, size = checks.device, checks.size
    if settings.device_check and (
        not device or device.failure or (here and here != (device.screen, device.token_id))
    ):
        return Step.DEVICE
    if OptionalCheck.SIZE in settings.checks and (
        not size or (here and here.screen != size.screen)
    ):
        return Step.SIZE
    for check in PICTURES if is_new else ():
        result = sight_result(checks, check)
        is_done = result and (result.passed or not settings.must_pass_sight)
        if check in settings.checks and not is_done:
            return Step(check)
    return None
