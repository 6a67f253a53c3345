"""The routes for taking part in a test that another installation coordinates."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from fastapi import Header, Request, Response

from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.sites.formats.packages import SitePackage
from app.lab.sites.participant import joining, pushing
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    example,
    gives_file,
    reading,
    router_for,
    takes_file,
)
from app.web.api.experiments import ExperimentState, state_of
from app.web.bodies import receive_test_package
from app.web.responses import download
from app.web.threads import slow_threads

router = router_for("Joining another lab's test")
COORDINATOR = EXPERIMENT + "/coordinator"


class Invited(RequestModel):
    model_config = example(address="https://evp.example.org", token="the coordinator's token")
    address: str
    token: str


class Pushed(ResponseModel):
    changed: bool
    """Whether the votes were new to the coordinator."""


class Fetched(ResponseModel):
    new_extensions: int
    """How many extensions the `pull` job is adding to the plan."""
    label_changes: str
    """How many labels the coordinator has changed, in words. It is empty if there are none."""


def _fetched(joined: joining.Joined) -> Fetched:
    return Fetched(new_extensions=joined.new_extensions, label_changes=joined.label_changes)


@dataclass(frozen=True)
class Standing(pushing.SendingStatus):
    """What a joined test has to send, and whether its coordinator has it."""


def _read_state(lab: Lab, experiment_id: int) -> ExperimentState:
    with reading(lab, experiment_id) as (db, experiment):
        return state_of(db, experiment)


def _joined_state(lab: Lab, experiment_id: int) -> ExperimentState:
    """Describe the experiment from a child process, since that loads every clip of the test."""
    return child_process.run(partial(_read_state, lab, experiment_id), child_process.COMPUTING)


@router.post("/joined", status_code=201)
@slow_threads.route
def join_test(lab: TheLab, caller: Caller, invited: Invited) -> ExperimentState:
    """Join a test with its coordinator's address and a site's token.

    The `pull` job then fetches the clips. Joining the same test again continues the same
    experiment, and brings its extensions.
    """
    joined = joining.join_by_link(lab, invited.address, invited.token, caller.name)
    return _joined_state(lab, joined.experiment_id)


@router.post(
    "/joined/package", status_code=201, openapi_extra=takes_file("application/octet-stream")
)
async def join_test_by_package(
    request: Request,
    lab: TheLab,
    caller: Caller,
    content_length: Annotated[int, Header(include_in_schema=False)] = 0,
) -> ExperimentState:
    """Join a test from a test package. The `pull` job then unpacks the clips."""
    joined = await receive_test_package(request, lab, content_length, caller)
    return await slow_threads.run(_joined_state, lab, joined.experiment_id)


@router.get(COORDINATOR)
@slow_threads.route
def get_standing(experiment_id: ExperimentId, lab: TheLab) -> Standing:
    """Return what this lab has to send, whether the coordinator has it, and what is to fetch."""
    return Standing(**vars(pushing.sending_status(lab, experiment_id)))


@router.post(COORDINATOR + "/fetch")
@slow_threads.route
def fetch_changes(experiment_id: ExperimentId, lab: TheLab, caller: Caller) -> Fetched:
    """Fetch the test's extensions and its present labels. The `pull` job then gets the clips."""
    return _fetched(joining.fetch_changes(lab, experiment_id, caller.name))


@router.post(COORDINATOR + "/test-package", openapi_extra=takes_file("application/octet-stream"))
async def take_newer_package(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    content_length: Annotated[int, Header(include_in_schema=False)] = 0,
) -> Fetched:
    """Take the test's extensions and labels from a newer test package, or from its invitation."""
    return _fetched(await receive_test_package(request, lab, content_length, caller, experiment_id))


@router.post(COORDINATOR + "/push")
@slow_threads.route
def push_votes(experiment_id: ExperimentId, lab: TheLab, caller: Caller) -> Pushed:
    """Send the votes, the room's record and the playback evidence to the coordinator."""
    return Pushed(changed=pushing.push(lab, experiment_id, caller.name))


@router.post(COORDINATOR + "/package", response_model=SitePackage)
@slow_threads.route
def make_site_package(experiment_id: ExperimentId, lab: TheLab, caller: Caller) -> Response:
    """Download the site package, which holds what a push would send, as a file."""
    return download(*pushing.make_package_file(lab, experiment_id, caller.name), "application/json")


@router.get(
    COORDINATOR + "/report",
    response_class=Response,
    responses=gives_file("application/octet-stream"),
)
@slow_threads.route
def get_pooled_report(experiment_id: ExperimentId, lab: TheLab) -> Response:
    """Download the coordinator's HTML report, if it shares its results."""
    return download(*pushing.fetch_pooled_report(lab, experiment_id))
