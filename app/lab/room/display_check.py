"""The display check: playing the heaviest cell before the viewers come."""

import secrets
import zlib
from dataclasses import dataclass
from functools import partial

from app.db.base import now
from app.db.models import Cell, Site
from app.errors import StateError
from app.lab.core import child_process, serialization
from app.lab.core.child_process import COMPUTING
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans, rendering
from app.lab.room import viewing_conditions
from app.lab.runs import playables, runs
from app.media.lossless import frame_at
from app.media.parts import ClipPart, Part
from app.protocol.display_check import Demands, check_findings
from app.protocol.findings import Finding
from app.protocol.playback import Check, CheckResult, Screen

# This is past the key frame, so that prediction is tested too, and near enough for a quick seek.
_SAMPLED_FRAME = 10


@dataclass(frozen=True)
class CheckRecord:
    at: str
    screen: Screen
    result: CheckResult
    demands: Demands


def _prepare_check(lab: Lab, site_id: int) -> tuple[Check, Demands]:
    """Find the heaviest cell, and read the frames by which its playback is checked."""
    with lab.read() as db:
        site = db.get_one(Site, site_id)
        plans.required(site.experiment)
        if rendering.unrendered(lab, db, site.experiment):
            raise StateError(
                "The clips are not rendered yet. The Plan page shows how far they are."
            )
        playout = plans.playout(lab, db, site.experiment)
        cells = {
            cell: playout.parts(plans.planned_cell(cell))
            for session in plans.sessions(db, site.experiment, order=1)
            for cell in session.cells
        }
        formats = plans.formats_shown(db, site.experiment)

    def megabits_a_second(part: Part) -> float:
        return lab.store.path_of(part).stat().st_size * 8e-6 * float(part.video.rate) / part.frames

    def load(cell: Cell) -> list[float]:
        return sorted(
            (megabits_a_second(part) for part in cells[cell] if isinstance(part, ClipPart)),
            reverse=True,
        )

    heaviest = max(cells, key=load)
    samples = {}
    for clip, frames in playables.clips_in(cells[heaviest]):
        index = min(_SAMPLED_FRAME, clip.frames - 1)
        samples[frames[index]] = zlib.crc32(frame_at(lab.store.path_of(clip), clip.video, index))
    demands = Demands(
        load(heaviest)[0],
        sorted({float(video.rate) for video in formats}),
        max(video.width for video in formats),
        max(video.height for video in formats),
        list(samples.values()),
    )
    cell = playables.of_cell(playout, heaviest)
    return Check(id=secrets.token_hex(8), cell=cell, sample_frames=list(samples)), demands


def start_check(lab: Lab, site_id: int) -> None:
    """Have the display play the heaviest cell, and report how well it did."""
    check, demands = child_process.run(partial(_prepare_check, lab, site_id), COMPUTING)
    with lab.write() as db:
        site = db.get_one(Site, site_id)
        runs.require_idle_display(db, site)
        site.room.request = {"check": check.model_dump(), "demands": serialization.dump(demands)}
        sites.announce(site)


def requested(site: Site) -> Check | None:
    """Return the check that the display has been asked for, and has not finished."""
    check = (site.room.request or {}).get("check")
    return Check.model_validate(check) if check else None


def finish_check(site: Site, result: CheckResult) -> None:
    room = site.room
    if room.request and room.request.get("check", {}).get("id") == result.id:
        demands = serialization.load(Demands, room.request["demands"])
        record = CheckRecord(
            f"{now():%Y-%m-%d %H:%M} UTC", Screen.model_validate(room.screen), result, demands
        )
        room.check, room.request = serialization.dump(record), None
        sites.announce(site)


def last_check(site: Site) -> tuple[CheckRecord, list[Finding]] | None:
    if site.room.check is None:
        return None
    record = serialization.load(CheckRecord, site.room.check)
    return record, check_findings(
        record.result, record.screen, record.demands, viewing_conditions.conditions_of(site)
    )
