"""Test patterns and the display check: what a display shows when it is not showing a run."""

import secrets
import zlib
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from app.db.base import now
from app.db.engine import Db
from app.db.models import Cell, Experiment
from app.errors import NotFoundError, StateError
from app.lab import experiments, plans, rendering, rooms, runs, stored
from app.lab.installation import Lab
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


def show_pattern(db: Db, experiment: Experiment, name: str | None) -> None:
    if name is not None:
        if name not in PATTERNS:
            raise NotFoundError("There is no such pattern.")
        _require_idle_display(db, experiment)
    experiment.room.request = {"pattern": name} if name else None
    experiments.announce(experiment)


def _require_idle_display(db: Db, experiment: Experiment) -> None:
    run = runs.open_run(db, experiment)
    if run and runs.live_presentation(run):
        raise StateError("A cell is playing. Pause the run first.")
    runs.require_display(db, experiment)


def _pattern_part(db: Db, experiment: Experiment) -> PatternPart | None:
    """At the window's own size, and as deep as the experiment's clips."""
    name, screen = (experiment.room.request or {}).get("pattern"), experiment.room.screen
    if not (name and screen):
        return None
    width, height = (max(16, screen[side] // 2 * 2) for side in ("width", "height"))
    depth = max((video.depth for video in plans.formats_shown(db, experiment)), default=8)
    return PatternPart(
        name, VideoFormat(width, height, _PATTERN_RATE, depth, "420", ASSUMED_COLOUR), 25
    )


def pattern_file(lab: Lab, experiment_id: int, key: str) -> Path:
    with lab.read() as db:
        part = _pattern_part(db, experiments.get(db, experiment_id))
    if part is None or part.key != key:
        raise NotFoundError("That pattern is no longer being shown.")
    lab.store.render([part], lambda *_: None)
    return lab.store.cell([part])


def start_check(lab: Lab, experiment_id: int) -> None:
    """Have the display play the heaviest cell. Its frames are read first, outside any lock."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        plans.required(experiment)
        if rendering.unrendered(lab, db, experiment):
            raise StateError(
                "The clips are not rendered yet. The Plan page shows how far they are."
            )
        playout = plans.playout(lab, db, experiment)
        cells = {
            cell: playout.parts(plans.planned_cell(cell))
            for each in plans.sessions(db, experiment, order=1)
            for cell in each.cells
        }
        formats = plans.formats_shown(db, experiment)

    def megabits_a_second(part: Part) -> float:
        return lab.store.path_of(part).stat().st_size * 8e-6 * float(part.video.rate) / part.frames

    def load(cell: Cell) -> list[float]:
        return sorted(
            (megabits_a_second(part) for part in cells[cell] if isinstance(part, ClipPart)),
            reverse=True,
        )

    heaviest = max(cells, key=load)
    samples, start = {}, 0
    for part in cells[heaviest]:
        if isinstance(part, ClipPart):
            at = min(_SAMPLED_FRAME, part.frames - 1)
            samples[start + at] = zlib.crc32(frame_at(lab.store.path_of(part), part.video, at))
        start += part.frames
    demands = Demands(
        load(heaviest)[0],
        sorted({float(video.rate) for video in formats}),
        max(video.width for video in formats),
        max(video.height for video in formats),
        list(samples.values()),
    )
    cell = rendering.playable(playout, heaviest)
    check = Check(id=secrets.token_hex(8), cell=cell, sample_frames=list(samples))
    with lab.write() as db:
        experiment = experiments.get(db, experiment_id)
        _require_idle_display(db, experiment)
        experiment.room.request = {"check": check.model_dump(), "demands": stored.dump(demands)}
        experiments.announce(experiment)


def add_request(db: Db, experiment: Experiment, told: DisplayState) -> None:
    if part := _pattern_part(db, experiment):
        video = part.video
        url = f"/display/patterns/{part.key}.mp4"
        told.pattern = Playable(
            url=url,
            width=video.width,
            height=video.height,
            rate=float(video.rate),
            frames=part.frames,
        )
    elif check := (experiment.room.request or {}).get("check"):
        told.check = Check.model_validate(check)


def finish_check(experiment: Experiment, result: CheckResult) -> None:
    room = experiment.room
    if room.request and room.request.get("check", {}).get("id") == result.id:
        demands = stored.load(Demands, room.request["demands"])
        record = CheckRecord(
            f"{now():%Y-%m-%d %H:%M} UTC", Screen.model_validate(room.screen), result, demands
        )
        room.check, room.request = stored.dump(record), None
        experiments.announce(experiment)


def last_check(experiment: Experiment) -> tuple[CheckRecord, list[Finding]] | None:
    if experiment.room.check is None:
        return None
    record = stored.load(CheckRecord, experiment.room.check)
    return record, check_findings(
        record.result, record.screen, record.demands, rooms.conditions_of(experiment)
    )
