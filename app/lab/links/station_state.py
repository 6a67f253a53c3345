"""What a station is told: its stage, and the cells that it is to play next."""

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Presentation, Run
from app.errors import NotFoundError
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.links import admission, cell_steps, links, sending, stations
from app.protocol.links.messages import CellToPlay, RunToPlay, StationState
from app.protocol.planner import SessionKind
from app.protocol.playback import PresentationStatus


def state(lab: Lab, db: Db, caller: Bearer) -> StationState:
    station, runs = stations.of_caller(db, caller), stations.runs_of(db, caller)
    settings = links.settings_of(station.link)
    tests = [run for run in runs if run.session.kind == SessionKind.TEST]
    current = None
    obstacle = admission.obstacle_to_carrying_on(db, station)
    run = next((run for run in runs if run.state != RunStatus.CLOSED), None)
    if run and not obstacle:
        current = RunToPlay(
            id=run.id,
            kind=run.session.kind,
            number=tests.index(run) + 1 if run in tests else 0,
            cell_count=len(run.assignment),
            cells=[
                _cell_to_play(lab, db, station, run, assigned)
                for assigned in stations.cells_to_do(db, run, 2)
            ],
        )
    return StationState(
        stage=station.stage,
        sizing=settings.sizing,
        session_count=len(tests),
        run=current,
        obstacle=obstacle,
        has_kit=station.kit_code is not None,
        completion_code=station.completion_code or "",
        completion_url=settings.completion_url if station.completion_code else "",
    )


def _cell_to_play(
    lab: Lab,
    db: Db,
    station: Station,
    run: Run,
    assigned: AssignedCell,
) -> CellToPlay:
    cell = assigned.cell
    address = f"/station/{station.viewer_id}/runs/{run.id}/cells/{assigned.number}/clips"
    whole = select(Presentation.position).filter_by(
        run_id=run.id, cell_id=cell.id, state=PresentationStatus.ENDED
    )
    seen = {*db.scalars(whole)}
    scores = stations.scores_in(db, run) if seen else {}
    delivery = links.settings_of(station.link).delivery
    experiment = run.site.experiment
    words = stations.words_of(experiment, [run])
    unseen = cell_steps.describe(
        lab, db, experiment, cell, assigned.number, delivery, address, words
    )
    return unseen.model_copy(
        update={
            "seen": bool(seen),
            "versions": [
                version.model_copy(update={"seen": version.slot in seen})
                for version in unseen.versions
            ],
            "scores": [scores.get((assigned.number, slot.position)) for slot in cell.slots],
        }
    )


def clip_file(lab: Lab, caller: Bearer, run_id: int, number: int, step: int) -> sending.Sending:
    """Return the file of one clip of one of the caller's own cells."""
    with lab.read() as db:
        station = stations.of_caller(db, caller)
        if admission.obstacle_to_carrying_on(db, station):
            raise NotFoundError("This link is closed, and gives no more clips.")
        link = station.link
        cell = stations.own_cell(db, caller, run_id, number)
        delivery = links.settings_of(link).delivery
        return cell_steps.clip_file(lab, db, link.site.experiment, cell, step, delivery)


def sample_file(lab: Lab, caller: Bearer, number: int) -> sending.Sending:
    """Return one of the samples with which the caller's browser is checked."""
    with lab.read() as db:
        link = stations.of_caller(db, caller).link
        delivery = links.settings_of(link).delivery
        return sending.of_sample(db, link.site.experiment_id, delivery, number)
