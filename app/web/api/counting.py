"""What counts of a run, whether it was shown on this server or came in another lab's package."""

from typing import Annotated

from fastapi import Path

from app.db.enums import RepeatChoice
from app.lab.core.installation import Lab
from app.lab.results import deciding
from app.lab.results.deciding import RunName
from app.web.access import Caller, TheLab
from app.web.api.common import (
    SITE,
    ExperimentId,
    Number,
    RequestModel,
    SiteName,
    example,
    reading,
    router_for,
    site_called,
)
from app.web.threads import slow_threads

router = router_for("Results", SITE + "/playback/{number}")
RunNumber = Annotated[
    int, Path(ge=0, lt=2**31, description="The run's number at its site, which is not its id.")
]


class OnRun(RequestModel):
    started_utc: str | None = None
    """The run's start, as the list of playback has it. If given, another run is refused."""


class RunExclusion(OnRun):
    model_config = example(leave_out=True, reason="The lights were on")
    leave_out: bool
    reason: str = ""
    """It is needed to leave a run out, and is stated in the results."""


class RepeatDecision(OnRun):
    model_config = example(repeat_choice="new")
    repeat_choice: RepeatChoice | None
    """Null takes this lab's choice back. Another lab's own choice then holds again."""


class PresentationsExclusion(OnRun):
    model_config = example(positions=[5], leave_out=True)
    positions: list[Number]
    """The positions of faulty presentations in the run's list of presentations, from 1."""
    leave_out: bool


def _run_named(lab: Lab, experiment_id: int, name: str, number: int, body: OnRun) -> RunName:
    with reading(lab, experiment_id) as (_, experiment):
        return RunName(site_called(experiment, name).id, number, body.started_utc)


@router.post("/exclusion", status_code=204)
@slow_threads.route
def exclude_run(
    experiment_id: ExperimentId,
    name: SiteName,
    number: RunNumber,
    lab: TheLab,
    caller: Caller,
    exclusion: RunExclusion,
) -> None:
    """Leave out all votes of a closed run, or count them again."""
    run = _run_named(lab, experiment_id, name, number, exclusion)
    if exclusion.leave_out:
        deciding.leave_out_run(lab, run, exclusion.reason, caller.name)
    else:
        deciding.count_run(lab, run, caller.name)


@router.post("/repeat-choice", status_code=204)
@slow_threads.route
def choose_repeat(
    experiment_id: ExperimentId,
    name: SiteName,
    number: RunNumber,
    lab: TheLab,
    caller: Caller,
    decision: RepeatDecision,
) -> None:
    """Choose what counts where a viewer voted in this run and in an earlier one of its session."""
    run = _run_named(lab, experiment_id, name, number, decision)
    deciding.choose_repeat(lab, run, decision.repeat_choice, caller.name)


@router.post("/presentations", status_code=204)
@slow_threads.route
def exclude_presentations_of_run(
    experiment_id: ExperimentId,
    name: SiteName,
    number: RunNumber,
    lab: TheLab,
    caller: Caller,
    exclusion: PresentationsExclusion,
) -> None:
    """Leave out the votes on faulty presentations, or count them again.

    A cell's last presentation stands for all votes on the cell. An earlier one stands for the votes
    that were cast on it, and not cast again after the repeat.
    """
    run = _run_named(lab, experiment_id, name, number, exclusion)
    deciding.set_presentations_left_out(
        lab, run, set(exclusion.positions), caller.name, left_out=exclusion.leave_out
    )
