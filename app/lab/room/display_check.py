"""Test patterns and the display check: what a display shows when it is not showing a run."""

import secrets
import zlib
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from app.db.base import now
from app.db.engine import Db
from app.db.models import Cell, Site
from app.errors import NotFoundError, StateError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans, rendering
from app.lab.room import viewing_conditions
from app.lab.runs import playables, runs
from app.media.formats import ASSUMED_COLOUR, VideoFormat
from app.media.lossless import frame_at
from app.media.parts import ClipPart, Part, PatternPart
from app.media.patterns import PATTERNS
from app.protocol.display_check import Demands, check_findings
from app.protocol.findings import Finding
from app.protocol.playback import Check, CheckResult, DisplayState, Playable, Screen

_PATTERN_RATE = Fraction(25)
# Past the key frame, so that prediction is tested too, and near enough to seek to quickly.
_SAMPLED_FRAME = 10


@dataclass(frozen=True)
class CheckRecord:
    at: str
    screen: Screen
    result: CheckResult
    demands: Demands


def show_pattern(db: Db, site: Site, name: str | None) -> None:
    if name is not None:
        if name not in PATTERNS:
            raise NotFoundError("There is no such pattern.")
        _require_idle_display(db, site)
    site.room.request = {"pattern": name} if name else None
    sites.announce(site)


def _require_idle_display(db: Db, site: Site) -> None:
    run = sites.open_run(db, site)
    if run and runs.live_presentation(run):
        raise StateError("A cell is playing. Pause the run first.")
    runs.require_display(db, site)


def _pattern_part(db: Db, site: Site) -> PatternPart | None:
    """At the window's own size, and as deep as the experiment's clips."""
    name, screen = (site.room.request or {}).get("pattern"), site.room.screen
    if not (name and screen):
        return None
    width, height = (max(16, screen[side] // 2 * 2) for side in ("width", "height"))
    depth = max((video.depth for video in plans.formats_shown(db, site.experiment)), default=8)
    return PatternPart(
        name, VideoFormat(width, height, _PATTERN_RATE, depth, "420", ASSUMED_COLOUR), 25
    )


def pattern_file(lab: Lab, site_id: int, key: str) -> Path:
    with lab.read() as db:
        part = _pattern_part(db, db.get_one(Site, site_id))
    if part is None or part.key != key:
        raise NotFoundError("That pattern is no longer being shown.")
    lab.store.render([part], lambda *_: None)
    return lab.store.cell([part], room=site_id)


def start_check(lab: Lab, site_id: int) -> None:
    """Have the display play the heaviest cell. Its frames are read first, outside any lock."""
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
            for each in plans.sessions(db, site.experiment, order=1)
            for cell in each.cells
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
        at = min(_SAMPLED_FRAME, clip.frames - 1)
        samples[frames[at]] = zlib.crc32(frame_at(lab.store.path_of(clip), clip.video, at))
    demands = Demands(
        load(heaviest)[0],
        sorted({float(video.rate) for video in formats}),
        max(video.width for video in formats),
        max(video.height for video in formats),
        list(samples.values()),
    )
    cell = playables.of_cell(playout, heaviest)
    check = Check(id=secrets.token_hex(8), cell=cell, sample_frames=list(samples))
    with lab.write() as db:
        site = db.get_one(Site, site_id)
        _require_idle_display(db, site)
        site.room.request = {"check": check.model_dump(), "demands": serialization.dump(demands)}
        sites.announce(site)


def add_request(db: Db, site: Site, told: DisplayState) -> None:
    if part := _pattern_part(db, site):
        video = part.video
        url = f"/display/patterns/{part.key}.mp4"
        told.pattern = Playable(
            url=url,
            width=video.width,
            height=video.height,
            rate=float(video.rate),
            frames=part.frames,
        )
    elif check := (site.room.request or {}).get("check"):
        told.check = Check.model_validate(check)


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
