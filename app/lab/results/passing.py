"""Which viewers by link passed, and why the others did not, for paying them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import Cell, Experiment, Run, Site, Slot, Vote
from app.documents.sheets import Row, to_csv
from app.documents.templating import utc
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.links import links
from app.lab.planning import plans
from app.lab.results import results
from app.media.parts import SlatePart
from app.protocol.links.messages import Stage
from app.stats.base import BaseAnalysis
from app.stats.ratings import ViewerName
from app.text import counted


class Ground(StrEnum):
    """A kind of reason for not passing."""

    UNFINISHED = "unfinished"
    FAILED_CHECK = "failed check"
    SHUT_OUT = "shut out"
    FAILED_TRAPS = "failed traps"
    SCREENING = "screening"
    OVERRULED = "rejected by the operator"
    TOO_FAST = "too fast"


@dataclass(frozen=True)
class Reason:
    ground: Ground
    detail: str


@dataclass(frozen=True)
class JudgedViewer:
    id: int
    link_id: int
    name: str | None
    outside_id: str | None
    completion_code: str | None
    stage: Stage
    passed: bool
    reasons: list[Reason]
    remark: str
    """It says so if the screening did not judge a finisher, or was overruled in their favour.

    It also says if they took a kit, or had their details erased.
    """
    consented_at: datetime | None
    finished_at: datetime | None
    seconds_taken: float | None
    seconds_of_clips: float
    """How long it takes to play the clips of the cells that they voted on."""


@dataclass(frozen=True)
class Passing:
    viewers: list[JudgedViewer]
    how_judged: list[str]


_UNFINISHED = {
    Stage.INVITED: "Has not begun",
    Stage.PREPARING: "Consented, and was dealt no cells",
    Stage.WATCHING: "Has cells left",
    Stage.TAKEN_BACK: "Left, and the other cells went to other viewers",
}


def judge(lab: Lab, db: Db, experiment: Experiment) -> Passing:
    """Judge every viewer by link. This analyses all votes, so call it in a child process."""
    site = links.required_site(experiment)
    analysis = results.analysis_with(db, site)
    seconds, rejected = _seconds_of_clips(lab, db, site), set(analysis.rejected)
    stations = select(Station).join(Link).where(Link.site_id == site.id).order_by(Station.id)
    viewers = []
    for station in db.scalars(stations.options(joinedload(Station.viewer))):
        name = station.viewer.name if station.viewer else None
        viewer, of_clips = ViewerName(name or "", site.name), seconds[station.viewer_id or 0]
        began, ended = station.consented_at, station.finished_at
        taken = (ended - began).total_seconds() if began and ended else None
        reasons = [*_reasons_in_stage(station)]
        if viewer in rejected:
            reasons.append(_reason_in_analysis(analysis, viewer))
        if taken is not None and taken < of_clips:
            detail = f"Took {taken:.1f} s, and the clips play for {of_clips:.1f} s"
            reasons.append(Reason(Ground.TOO_FAST, detail))
        remarks = (
            _remark_on(analysis, viewer) if ended else "",
            "Took a kit, with no evidence of playback" if station.kit_code else "",
            "Their id and code were erased on request" if station.erased_at else "",
        )
        viewers.append(
            JudgedViewer(
                id=station.id,
                link_id=station.link_id,
                name=name,
                outside_id=station.outside_id,
                completion_code=station.completion_code,
                stage=station.stage,
                passed=not reasons,
                reasons=reasons,
                remark="; ".join(filter(None, remarks)),
                consented_at=began,
                finished_at=ended,
                seconds_taken=None if taken is None else round(taken, 1),
                seconds_of_clips=round(of_clips, 1),
            )
        )
    return Passing(viewers, _how_judged(analysis, site))


def _reasons_in_stage(station: Station) -> Iterator[Reason]:
    if station.revoked_at:
        yield Reason(Ground.SHUT_OUT, "The operator shut them out")
    if station.stage == Stage.FAILED_CHECK:
        words = station.failure.words if station.failure else "the reason has been erased"
        yield Reason(Ground.FAILED_CHECK, words[0].upper() + words[1:])
    elif station.stage != Stage.FINISHED:
        yield Reason(Ground.UNFINISHED, _UNFINISHED[station.stage])


def _reason_in_analysis(analysis: BaseAnalysis, viewer: ViewerName) -> Reason:
    if overrule := analysis.overrules.get(viewer):
        return Reason(Ground.OVERRULED, overrule.reason)
    ground = Ground.FAILED_TRAPS if viewer in analysis.out_by_traps else Ground.SCREENING
    return Reason(ground, analysis.viewer_verdicts[viewer].evidence)


def _remark_on(analysis: BaseAnalysis, viewer: ViewerName) -> str:
    if viewer not in analysis.viewer_verdicts:
        return "Not screened, as none of their votes counts"
    overrule = analysis.overrules.get(viewer)
    return (
        f"Accepted by the operator: {overrule.reason}" if overrule and not overrule.rejected else ""
    )


def _seconds_of_clips(lab: Lab, db: Db, site: Site) -> dict[int, float]:
    """Add up, by viewer, the clips of each cell with a vote. Slates and rests are left out."""
    playouts, of_cell = plans.playouts(lab, db, site.experiment), dict[int, float]()
    voted = select(Vote.viewer_id, Vote.run_id, Slot.cell_id).join(Slot).join(Run).distinct()
    seconds: dict[int, float] = defaultdict(float)
    for viewer_id, _, cell_id in db.execute(voted.where(Run.site_id == site.id)).all():
        if cell_id not in of_cell:
            cell = db.get_one(Cell, cell_id)
            parts = playouts[cell.session.block].parts(plans.planned_cell(cell))
            clips = (part for part in parts if not isinstance(part, SlatePart))
            of_cell[cell_id] = float(sum(part.frames / part.video.rate for part in clips))
        seconds[viewer_id] += of_cell[cell_id]
    return seconds


def _how_judged(analysis: BaseAnalysis, site: Site) -> list[str]:
    voters = counted(len(analysis.table.viewers), "viewer")
    panel = f"the votes of {voters} at the sites that are pooled"
    if not site.included:
        panel += f" and at {sites.title(site)}, as if that were not switched out"
    return [
        "A viewer passes who has finished, is not shut out, is not rejected in the results, and "
        "took at least as long from consent to finish as their clips take to play.",
        f"The screening is the experiment's saved one ({analysis.options.screening}), on {panel}. "
        "An operator's overruling takes the place of the traps and the rule.",
        f"This is as of {now():%Y-%m-%d %H:%M} UTC. Screening compares a viewer with the others, "
        "so it can still change as votes come in. Export again once the links are closed.",
    ]


def as_csv(passing: Passing) -> bytes:
    """Return a row for each viewer. The first also says how they were judged."""
    rows: list[Row] = [
        {
            "outside_id": viewer.outside_id,
            "completion_code": viewer.completion_code,
            "passed": viewer.passed,
            "reasons": "; ".join(reason.ground for reason in viewer.reasons),
            "details": "; ".join(
                filter(None, [*(reason.detail for reason in viewer.reasons), viewer.remark])
            ),
            "stage": str(viewer.stage),
            "viewer": viewer.name,
            "link": viewer.link_id,
            "consented_utc": utc(viewer.consented_at),
            "finished_utc": utc(viewer.finished_at),
            "seconds_taken": viewer.seconds_taken,
            "seconds_of_clips": viewer.seconds_of_clips,
        }
        for viewer in passing.viewers
    ]
    first = (rows[0] if rows else {}) | {"how_judged": " ".join(passing.how_judged)}
    return to_csv([first, *rows[1:]])
