"""A site's room: its display, its viewers and its viewing conditions."""

from pydantic import ConfigDict
from pydantic.dataclasses import dataclass

from app.db.engine import Db
from app.db.enums import CodeRole
from app.db.models import Site
from app.lab.auth import join_codes
from app.lab.room import attendance, display, display_check, patterns, viewers, viewing_conditions
from app.lab.runs import runs
from app.media.patterns import PATTERNS
from app.protocol.check_record import Lapse
from app.protocol.findings import Finding
from app.protocol.viewing import Conditions
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    SITE,
    ExperimentId,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    SiteName,
    example,
    in_room,
    router_for,
)
from app.web.threads import slow_threads

router = router_for("Room", SITE)


class RoomState(ResponseModel):
    display: display.Health
    display_code: str
    """The code that pairs a display, which is typed at `/display`."""
    join_code: str
    """The code that seats a viewer at a tablet, which is typed at `/join`."""
    group: int
    pattern: str | None
    patterns: list[str]


class MissedRun(ResponseModel):
    run: int
    cells: list[int]
    """The cells that were shown before the viewer joined, and not again since."""
    present: bool
    """Whether the operator has said that the viewer was in the room all the same."""


class Presence(RequestModel):
    model_config = example(present=True)
    present: bool


class ViewerState(ResponseModel):
    id: int
    name: str
    seat: str
    in_room: bool
    has_tablet: bool
    connected: bool
    has_votes: bool
    joined_late: list[MissedRun]


class NewViewer(RequestModel):
    model_config = example(seat="4")
    seat: str = ""


class NewGroup(RequestModel):
    new_order: bool = True
    """Whether the new group sees the same cells in another order."""


class Pattern(RequestModel):
    model_config = example(pattern=next(iter(PATTERNS)))
    pattern: str | None
    """The name of a test pattern. Null returns the display to grey, and stops any check."""


class Code(ResponseModel):
    code: str


@dataclass(
    frozen=True,
    config=ConfigDict(extra="forbid") | example(diagonal_in=55, distance_m=2.1, quiet=True),
)
class GivenConditions(Conditions):
    """A room's viewing conditions. A field that is left out is cleared. Luminance is in cd/m²."""


class ConditionsState(ResponseModel):
    conditions: Conditions
    findings: list[Finding]


class CheckState(ResponseModel):
    running: bool
    at: str | None
    findings: list[Finding]
    """The findings of the last check that finished. There are none once it has lapsed."""
    lapse: Lapse | None
    """Why the last check no longer holds: another display, or another size or rate of screen.

    `at` is then null, as it is before any check.
    """


def _viewers(db: Db, site: Site) -> dict[int, ViewerState]:
    present = {seated.viewer for seated in viewers.in_room(db, site)}
    voters, arrivals = viewers.with_votes(db, site), attendance.late_arrivals(db, site)
    return {
        seated.viewer.id: ViewerState(
            id=seated.viewer.id,
            name=seated.viewer.name,
            seat=seated.viewer.seat,
            in_room=seated.viewer in present,
            has_tablet=seated.tablet is not None,
            connected=seated.present,
            has_votes=seated.viewer.id in voters,
            joined_late=[
                MissedRun(run=arrival.run.id, cells=arrival.cells, present=arrival.overruled)
                for arrival in arrivals.get(seated.viewer.id, ())
            ],
        )
        for seated in viewers.seated(db, site)
    }


def _conditions(db: Db, site: Site) -> ConditionsState:
    return ConditionsState(
        conditions=viewing_conditions.conditions_of(site),
        findings=viewing_conditions.findings(db, site),
    )


@router.get("/room")
def get_room(experiment_id: ExperimentId, name: SiteName, lab: TheLab) -> RoomState:
    """Return the state of the room's display, and the codes for the display and the tablets."""
    with in_room(lab, experiment_id, name) as (db, site):
        codes = join_codes.of_room(lab, db, site.id)
        return RoomState(
            display=display.health(db, site),
            display_code=codes[CodeRole.DISPLAY],
            join_code=codes[CodeRole.VIEWER],
            group=site.groups[-1].number,
            pattern=patterns.requested(site),
            patterns=[*PATTERNS],
        )


@router.delete("/room/display", status_code=204)
def unpair_display(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller
) -> None:
    """Unpair the room's display. This interrupts any cell that is playing."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        display.unpair(db, site)


@router.post("/room/join-code", status_code=201)
def renew_join_code(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller
) -> Code:
    """Replace the code with which viewers join."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        join_codes.withdraw(db, site.id, CodeRole.VIEWER)
        return Code(code=join_codes.current(db, site.id, CodeRole.VIEWER).letters)


@router.get("/room/conditions")
def get_conditions(experiment_id: ExperimentId, name: SiteName, lab: TheLab) -> ConditionsState:
    """Return the room's viewing conditions, and how they compare with the requirements."""
    with in_room(lab, experiment_id, name) as (db, site):
        return _conditions(db, site)


@router.put("/room/conditions")
def record_conditions(
    experiment_id: ExperimentId,
    name: SiteName,
    lab: TheLab,
    caller: Caller,
    conditions: GivenConditions,
) -> ConditionsState:
    """Replace the record of the room's viewing conditions."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewing_conditions.record(db, site, conditions)
    return get_conditions(experiment_id, name, lab)


@router.put("/room/pattern", status_code=204)
def show_pattern(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, selection: Pattern
) -> None:
    """Show a test pattern on the display, or return it to grey."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        patterns.show_pattern(db, site, selection.pattern)


@router.get("/room/check")
def get_display_check(experiment_id: ExperimentId, name: SiteName, lab: TheLab) -> CheckState:
    """Return whether a display check is running, and the findings of the last one."""
    with in_room(lab, experiment_id, name) as (_, site):
        record, findings, lapse = display_check.last_check(site) or (None, [], None)
        running = display_check.requested(site) is not None
        at = record.at if record and not lapse else None
        return CheckState(running=running, at=at, findings=findings, lapse=lapse)


@router.post("/room/check", status_code=204)
@slow_threads.route
def start_display_check(experiment_id: ExperimentId, name: SiteName, lab: TheLab) -> None:
    """Start a display check, in which the display plays the cell with the highest bitrate."""
    with in_room(lab, experiment_id, name) as (_, site):
        site_id = site.id
    display_check.start_check(lab, site_id)


@router.post("/groups", status_code=204)
@slow_threads.route
def begin_group(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, new: NewGroup
) -> None:
    """Begin the next group of viewers. This signs the tablets out, so that the group can join."""
    with in_room(lab, experiment_id, name) as (_, site):
        site_id = site.id
    viewers.start_group(lab, site_id, caller.name, new_order=new.new_order)


@router.get("/viewers")
def list_viewers(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, paging: Paging
) -> Page[ViewerState]:
    """List the site's viewers, of all groups."""
    with in_room(lab, experiment_id, name) as (db, site):
        states = _viewers(db, site)
        return paging.page([*states], states.__getitem__)


@router.post("/viewers", status_code=201)
def add_viewer(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, new: NewViewer
) -> ViewerState:
    """Add a viewer who votes on paper. Viewers with tablets join with the code instead."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewer = viewers.add(db, site, new.seat)
        return _viewers(db, site)[viewer.id]


@router.post("/viewers/{viewer_id}/code", status_code=201)
def make_viewer_code(
    experiment_id: ExperimentId, name: SiteName, viewer_id: Id, lab: TheLab, caller: Caller
) -> Code:
    """Make a code that seats this viewer at another tablet."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewer = viewers.get(db, site, viewer_id)
        return Code(code=join_codes.current(db, site.id, CodeRole.VIEWER, viewer.id).letters)


@router.post("/viewers/{viewer_id}/dismiss", status_code=204)
def dismiss_viewer(
    experiment_id: ExperimentId, name: SiteName, viewer_id: Id, lab: TheLab, caller: Caller
) -> None:
    """Sign a viewer's tablets out. The viewer's votes are kept."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewers.dismiss(db, site, viewer_id)


@router.delete("/viewers/{viewer_id}", status_code=204)
def delete_viewer(
    experiment_id: ExperimentId, name: SiteName, viewer_id: Id, lab: TheLab, caller: Caller
) -> None:
    """Delete a viewer who has no votes. Their name is never given to anyone else."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewers.delete(db, site, viewer_id)


@router.post("/viewers/{viewer_id}/restore", status_code=204)
def restore_viewer(
    experiment_id: ExperimentId, name: SiteName, viewer_id: Id, lab: TheLab, caller: Caller
) -> None:
    """Undo signing a viewer out, or deleting them. Their tablet goes on without a code."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewers.restore(db, site, viewer_id)


@router.post("/viewers/{viewer_id}/paper", status_code=204)
def bring_viewer_back_on_paper(
    experiment_id: ExperimentId, name: SiteName, viewer_id: Id, lab: TheLab, caller: Caller
) -> None:
    """Put an earlier viewer in the present group, to vote on paper under the same name."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewers.bring_back_on_paper(db, site, viewer_id)


@router.put("/viewers/{viewer_id}/presence/{run_id}", status_code=204)
def set_viewer_presence(
    experiment_id: ExperimentId,
    name: SiteName,
    viewer_id: Id,
    lab: TheLab,
    caller: Caller,
    run_id: Id,
    presence: Presence,
) -> None:
    """Say that a viewer who joined late saw the whole of a run, or take that back."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        viewer, run = viewers.get(db, site, viewer_id), runs.get(db, site, run_id)
        attendance.set_present(db, site, viewer, run, present=presence.present)
