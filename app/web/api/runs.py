"""A site's runs, and the votes on paper."""

from datetime import datetime
from operator import not_

from pydantic import Field, StrictFloat

from app.db.engine import Db
from app.db.enums import RepeatChoice, RunStatus
from app.db.models import Run, Site, Viewer
from app.errors import InputError, NotFoundError
from app.lab.room import console, groups, viewers
from app.lab.runs import coverage, paper_runs, reopening, runs
from app.lab.votes import paper
from app.protocol.scales import as_score
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    SITE,
    ExperimentId,
    Number,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    SiteName,
    example,
    in_room,
    router_for,
)

router = router_for("Runs", SITE)
RUN = "/runs/{run_id}"


class NewRun(RequestModel):
    model_config = example(session=1)
    session: Number | None = None
    """The session's number, where 0 is training. The default is the next one for the group."""
    repeat_choice: RepeatChoice | None = None
    """What counts for viewers who have voted on this session before.

    Without an answer their votes are averaged, and the results warn of it.
    """
    shown_elsewhere: bool = False
    """Record a closed run that was shown without a paired display, to type in its sheets."""


class Repeat(RequestModel):
    model_config = example(cell=3)
    cell: Number


class RunState(ResponseModel):
    id: int
    number: int
    session: int
    group: int
    state: RunStatus
    cell: int | None
    """The number of the cell that is playing, or null if none is."""
    queue: list[int]
    started_at: datetime
    closed_at: datetime | None
    votes_missing: int
    slots_voted: dict[str, list[int]]
    """For each viewer, the number of slots with a vote in each cell. It reveals no score."""
    faulty_cells: list[int]
    ended_early: bool
    """Whether it was closed before every cell had been shown. A queued repeat does not count."""
    shown_elsewhere: bool


class Sheet(RequestModel):
    model_config = example(scores={"7A": 8, "7B": None})
    scores: dict[str, int | None]
    """The scores by box. A box is named by its cell and slot, as in "7A".

    Null strikes a vote out, and a box that is left out keeps its score. Where a cell has one slot,
    the box is named by the cell's number alone. For PC, −1 is the first clip and 1 the second.
    """
    fractional_scores: dict[str, StrictFloat] = Field(default={}, exclude_if=not_)
    """On a continuous scale, the scores that are not whole. No box is in both fields."""


def _state(db: Db, site: Site, run: Run) -> RunState:
    view, (reach,) = console.view(db, site, run), coverage.reach_of(db, site, [run])
    return RunState.model_validate(
        {
            "id": run.id,
            "number": run.number,
            "session": run.session.number,
            "group": run.group.number,
            "state": run.state,
            "cell": view.live.cell.number if view.live else None,
            "queue": run.queue,
            "started_at": run.started_at,
            "closed_at": run.closed_at,
            "votes_missing": view.missing,
            "slots_voted": {
                seated.viewer.name: [
                    view.voted[seated.viewer.id, cell.number] for cell in run.session.cells
                ]
                for seated in view.panel
            },
            "faulty_cells": [showing.number for showing in view.flagged],
            "ended_early": run.state == RunStatus.CLOSED and reach.has_cells_left,
            "shown_elsewhere": run.shown_elsewhere,
        }
    )


def _sheet(db: Db, run: Run, viewer: Viewer) -> Sheet:
    scores, sheet = paper.scores_of(db, run, viewer), Sheet(scores={})
    for box, name in paper.box_names(run).items():
        if isinstance(score := scores.get(box), float):
            sheet.fractional_scores[name] = score
        elif box in scores:
            sheet.scores[name] = score
    return sheet


@router.get("/runs")
def list_runs(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, paging: Paging
) -> Page[RunState]:
    """List the site's runs, oldest first."""
    with in_room(lab, experiment_id, name) as (db, site):
        return paging.page(runs.of_site(db, site), lambda run: _state(db, site, run))


@router.post("/runs", status_code=201)
def start_run(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, new: NewRun
) -> RunState:
    """Start a run of one session. A display must be connected, unless it was shown elsewhere.

    The experiment's first run freezes its clips and its plan.
    """
    with in_room(lab, experiment_id, name) as (db, site):
        by_number = {planned.number: planned for planned in runs.sessions_of_group(site)}
        session = runs.next_session(db, site) if new.session is None else by_number.get(new.session)
        if session is None:
            raise NotFoundError("The plan has no such session, or the group has seen them all.")
    if new.shown_elsewhere:
        with in_room(lab, experiment_id, name, caller) as (db, site):
            run_id = paper_runs.record(db, site, session.id, new.repeat_choice).id
    else:
        run_id = runs.start(lab, site.id, session.id, caller.name, new.repeat_choice)
    return get_run(experiment_id, name, run_id, lab)


@router.get(RUN)
def get_run(experiment_id: ExperimentId, name: SiteName, run_id: Id, lab: TheLab) -> RunState:
    """Return a run's state, and who has voted on which cells."""
    with in_room(lab, experiment_id, name) as (db, site):
        return _state(db, site, runs.get(db, site, run_id))


@router.post(RUN + "/pause")
def pause_run(
    experiment_id: ExperimentId, name: SiteName, run_id: Id, lab: TheLab, caller: Caller
) -> RunState:
    """Pause the run after the cell that is playing."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        runs.pause(site, runs.get(db, site, run_id))
    return get_run(experiment_id, name, run_id, lab)


@router.post(RUN + "/resume")
def resume_run(
    experiment_id: ExperimentId, name: SiteName, run_id: Id, lab: TheLab, caller: Caller
) -> RunState:
    """Resume a run that is paused, or that is waiting for votes."""
    with in_room(lab, experiment_id, name) as (_, site):
        site_id = site.id
    runs.check_and_resume(lab, site_id, run_id, caller.name)
    return get_run(experiment_id, name, run_id, lab)


@router.post(RUN + "/repeat")
def repeat_cell(
    experiment_id: ExperimentId,
    name: SiteName,
    run_id: Id,
    lab: TheLab,
    caller: Caller,
    request: Repeat,
) -> RunState:
    """Show a cell again, after the one that is playing.

    If none is playing, the cell is shown at once, and the run then pauses.
    """
    with in_room(lab, experiment_id, name, caller) as (db, site):
        runs.repeat(db, site, runs.get(db, site, run_id), request.cell)
    return get_run(experiment_id, name, run_id, lab)


@router.post(RUN + "/close")
def close_run(
    experiment_id: ExperimentId, name: SiteName, run_id: Id, lab: TheLab, caller: Caller
) -> RunState:
    """Close the run, which stops the picture and ends the voting."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        runs.close(db, site, runs.get(db, site, run_id))
    return get_run(experiment_id, name, run_id, lab)


@router.post(RUN + "/reopen")
def reopen_run(
    experiment_id: ExperimentId, name: SiteName, run_id: Id, lab: TheLab, caller: Caller
) -> RunState:
    """Reopen a closed run where it stopped. It is paused, or finished if no cell is left.

    No other run may be open, and the group and the wording must be those of the run.
    """
    with in_room(lab, experiment_id, name, caller) as (db, site):
        reopening.reopen(db, site, runs.get(db, site, run_id))
    return get_run(experiment_id, name, run_id, lab)


@router.delete(RUN, status_code=204)
def remove_run(
    experiment_id: ExperimentId, name: SiteName, run_id: Id, lab: TheLab, caller: Caller
) -> None:
    """Remove a run that was recorded as shown elsewhere, and that has no votes."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        paper_runs.remove(db, site, runs.get(db, site, run_id))


@router.delete("/groups/{number}", status_code=204)
def take_back_group(
    experiment_id: ExperimentId, name: SiteName, number: Id, lab: TheLab, caller: Caller
) -> None:
    """Take back the present group, if it has no run. Its viewers pass to the group before."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        groups.take_back(db, site, number)


@router.get(RUN + "/sheets/{viewer_id}")
def get_sheet(
    experiment_id: ExperimentId, name: SiteName, run_id: Id, viewer_id: Id, lab: TheLab
) -> Sheet:
    """Return a viewer's current scores in this run."""
    with in_room(lab, experiment_id, name) as (db, site):
        return _sheet(db, runs.get(db, site, run_id), viewers.get(db, site, viewer_id))


@router.patch(RUN + "/sheets/{viewer_id}")
def type_in_sheet(
    experiment_id: ExperimentId,
    name: SiteName,
    run_id: Id,
    viewer_id: Id,
    lab: TheLab,
    caller: Caller,
    sheet: Sheet,
) -> Sheet:
    """Enter a viewer's votes from paper, once the run is closed. All are stored, or none."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        run, viewer = runs.get(db, site, run_id), viewers.get(db, site, viewer_id)
        boxes = {box_name: box for box, box_name in paper.box_names(run).items()}
        if twice := sheet.scores.keys() & sheet.fractional_scores:
            raise InputError(f"Box “{min(twice)}” is in both scores and fractional_scores.")
        given = sheet.scores | {box: as_score(at) for box, at in sheet.fractional_scores.items()}
        if unknown := [box for box in given if box not in boxes]:
            raise InputError(
                f"This run's sheet has no box “{unknown[0]}”. Its first is “{next(iter(boxes))}”."
            )
        scores = {boxes[box_name]: score for box_name, score in given.items()}
        paper.enter_scores(db, site, run, viewer, scores)
        return _sheet(db, run, viewer)
