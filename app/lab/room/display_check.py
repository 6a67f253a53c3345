"""The display check: playing the heaviest cell before the viewers come."""

import secrets
import zlib
from functools import partial
from typing import NamedTuple

from app.db.base import Document, now
from app.db.models import Cell, Run, Site
from app.errors import StateError
from app.lab.core import child_process, serialization
from app.lab.core.child_process import COMPUTING
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans, rendering
from app.lab.room import picture_fit, viewing_conditions
from app.lab.runs import playables, runs
from app.media.lossless import frame_at
from app.media.parts import Part
from app.protocol.check_record import CheckRecord, Lapse, RunCheck
from app.protocol.display_check import Demands, check_findings
from app.protocol.findings import Finding, Verdict
from app.protocol.playback import MOST_SAMPLED_FRAMES, Check, CheckResult, Screen, ScreenReport
from app.protocol.viewing import Conditions

# This is past the key frame, so that prediction is tested too, and near enough for a quick seek.
_SAMPLED_FRAME = 10


class LastCheck(NamedTuple):
    record: CheckRecord
    findings: list[Finding]
    """There are none if the check has lapsed, as they would be about another screen."""
    lapse: Lapse | None


def _prepare_check(lab: Lab, site_id: int) -> tuple[Check, Demands]:
    """Find the heaviest cell, and read the frames by which its playback is checked."""
    with lab.read() as db:
        site = db.get_one(Site, site_id)
        plans.required(site.experiment)
        if rendering.unrendered(lab, db, site.experiment):
            raise StateError(
                "The clips are not rendered yet. The Plan page shows how far they are."
            )
        playouts = plans.playouts(lab, db, site.experiment)
        playout_of = {
            cell: playouts[session.block]
            for session in plans.sessions(db, site.experiment, order=1)
            for cell in session.cells
        }
        cells = {cell: playout_of[cell].parts(plans.planned_cell(cell)) for cell in playout_of}
        formats = picture_fit.pictures_of(db, site.experiment)

    def megabits_a_second(part: Part) -> float:
        return lab.store.path_of(part).stat().st_size * 8e-6 * float(part.video.rate) / part.frames

    def load(cell: Cell) -> list[float]:
        return sorted(
            (megabits_a_second(part) for part in cells[cell] if part.clips),
            reverse=True,
        )

    heaviest = max(cells, key=load)
    samples = {}
    for clip, frames in playables.clips_in(cells[heaviest])[-MOST_SAMPLED_FRAMES:]:
        index = min(_SAMPLED_FRAME, clip.frames - 1)
        samples[frames[index]] = zlib.crc32(frame_at(lab.store.path_of(clip), clip.video, index))
    demands = Demands(
        load(heaviest)[0],
        sorted({float(video.rate) for video in formats}),
        max(video.width for video in formats),
        max(video.height for video in formats),
        list(samples.values()),
    )
    cell = playables.of_cell(playout_of[heaviest], heaviest)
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
            f"{now():%Y-%m-%d %H:%M} UTC",
            Screen.model_validate(room.screen),
            result,
            demands,
            display_number=_number_of_display(site),
        )
        room.check, room.request = serialization.dump(record), None
        room.screen = record.screen.model_dump() | {"refresh_hz": result.refresh_hz}
        sites.announce(site)


def _number_of_display(site: Site) -> int:
    """Return the `display_number` that a check of the paired display has, or would get."""
    if site.room.check is None:
        return 1
    last = serialization.load(CheckRecord, site.room.check)
    return last.display_number + last.display_replaced


def note_new_display(site: Site) -> None:
    """Record that the room's check, if it has one, was made on an earlier display."""
    if site.room.check:
        site.room.check = site.room.check | {"display_replaced": True}


def _judge(check: Document, screen: Document | None, room: Conditions) -> LastCheck:
    record = serialization.load(CheckRecord, check)
    if lapse := record.lapse_on(ScreenReport.model_validate(screen) if screen else None):
        return LastCheck(record, [], lapse)
    findings = check_findings(record.result, record.screen, record.demands, room)
    return LastCheck(record, findings, None)


def last_check(site: Site) -> LastCheck | None:
    if site.room.check is None:
        return None
    return _judge(site.room.check, site.room.screen, viewing_conditions.conditions_of(site))


def note_cell_shown(site: Site, run: Run) -> None:
    """Record it in the run, if its own check does not hold for the screen that showed the cell.

    The room's last check may be a newer one, made while the run was paused or closed.
    """
    if run.display_check is None:
        return
    record, screen = serialization.load(CheckRecord, run.display_check), site.room.screen
    lapse = record.lapse_on(ScreenReport.model_validate(screen) if screen else None)
    if record.display_number != _number_of_display(site):
        lapse = Lapse.DISPLAY
    if lapse:
        run.display_check = run.display_check | {"lapse_in_run": lapse}


def of_run(run: Run) -> RunCheck | None:
    """Return the check under which a run was made. No later display or check changes it."""
    if run.display_check is None or run.shown_elsewhere:
        return None
    room = serialization.load(Conditions, run.conditions)
    record, findings, lapse = _judge(run.display_check, run.screen, room)
    failed = (finding.requirement for finding in findings if finding.verdict == Verdict.DEVIATED)
    return RunCheck(record.at, tuple(failed), lapse, None if lapse else record.lapse_in_run)
