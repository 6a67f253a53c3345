"""What a station is told: its stage, and the cells that it is to play next."""

from pathlib import Path

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Station
from app.db.models import AssignedCell, Presentation, Run
from app.errors import NotFoundError
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.links import deliveries, links, stations
from app.lab.planning import plans
from app.protocol.links.messages import CellToPlay, RunToPlay, StationState, StepToPlay
from app.protocol.planner import SessionKind
from app.protocol.playback import PresentationStatus
from app.protocol.scales import Score


def state(lab: Lab, db: Db, caller: Bearer) -> StationState:
    station, runs = stations.of_caller(db, caller), stations.runs_of(db, caller)
    settings = links.settings_of(station.link)
    tests = [run for run in runs if run.session.kind == SessionKind.TEST]
    current = None
    if run := next((run for run in runs if run.state != RunStatus.CLOSED), None):
        scores = stations.scores_in(db, run)
        current = RunToPlay(
            id=run.id,
            kind=run.session.kind,
            number=tests.index(run) + 1 if run in tests else 0,
            cell_count=len(run.assignment),
            cells=[
                _cell_to_play(lab, db, station, run, assigned, scores)
                for assigned in stations.cells_to_do(db, run)[:2]
            ],
        )
    return StationState(
        stage=station.stage,
        sizing=settings.sizing,
        session_count=len(tests),
        run=current,
        completion_code=station.completion_code or "",
        completion_url=settings.completion_url if station.completion_code else "",
    )


def _cell_to_play(
    lab: Lab,
    db: Db,
    station: Station,
    run: Run,
    assigned: AssignedCell,
    scores: dict[tuple[int, int], Score | None],
) -> CellToPlay:
    cell, delivery = assigned.cell, links.settings_of(station.link).delivery
    playout = plans.playout_of_cell(lab, db, run.site.experiment, cell)
    planned = plans.planned_cell(cell)
    address = f"/station/{station.viewer_id}/runs/{run.id}/cells/{assigned.number}/clips"
    rate = float(playout.parts(planned)[0].video.rate)
    steps = []
    # The last segment is the call to vote, in whose place the page asks for the vote.
    for index, segment in enumerate(playout.segments(planned)[:-1]):
        clips = [
            deliveries.describe(
                lab, playout.clips[cell.source, condition], delivery, f"{address}/{index}/{side}"
            )
            for side, condition in enumerate(segment.conditions)
        ]
        text = playout.words.slate(segment.slate, assigned.number)
        steps.append(StepToPlay(seconds=segment.frames / rate, text=text, clips=clips))
    seen = select(Presentation.id).filter_by(
        run_id=run.id, cell_id=cell.id, state=PresentationStatus.ENDED
    )
    return CellToPlay(
        number=assigned.number,
        steps=steps,
        seen=db.scalar(seen.limit(1)) is not None,
        scores=[scores.get((assigned.number, slot.position)) for slot in cell.slots],
    )


def clip_file(lab: Lab, caller: Bearer, run_id: int, number: int, step: int, side: int) -> Path:
    """Return the file of one clip of one of the caller's own cells."""
    with lab.read() as db:
        link, cell = (
            stations.of_caller(db, caller).link,
            stations.own_cell(db, caller, run_id, number),
        )
        playout = plans.playout_of_cell(lab, db, link.site.experiment, cell)
        try:
            condition = playout.segments(plans.planned_cell(cell))[step].conditions[side]
        except IndexError:
            raise NotFoundError("That cell has no such clip.") from None
        part = playout.clips[cell.source, condition]
        return deliveries.file_of(lab, part, links.settings_of(link).delivery)
