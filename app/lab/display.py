"""What a display is told, and what it reports. The display is the clock of a run."""

import secrets
from dataclasses import dataclass

from app.db.base import now
from app.db.engine import Db
from app.db.models import Cell, Experiment, Presentation, Run
from app.errors import StateError
from app.lab import codes, display_tests, experiments, plans, rendering, runs, tokens
from app.lab.installation import Lab
from app.protocol.playback import CheckResult, DisplayState, Playable, Report, Screen


@dataclass(frozen=True)
class Health:
    paired: bool
    ready: bool
    screen: Screen | None
    warnings: list[str]


def health(db: Db, experiment: Experiment) -> Health:
    ready = runs.display_is_ready(db, experiment)
    screen = (
        Screen.model_validate(experiment.room.screen) if ready and experiment.room.screen else None
    )
    warnings = []
    if screen:
        if not screen.full_screen:
            warnings.append("The display is not in full screen.")
        warnings += [
            f"The {video.size} clips do not fit its {screen.width}×{screen.height} pixels, and "
            "would be cropped."
            for video in plans.formats_shown(db, experiment)
            if video.width > screen.width or video.height > screen.height
        ]
    return Health(
        runs.display_of(db, experiment) is not None, ready, screen, list(dict.fromkeys(warnings))
    )


def pair(lab: Lab, typed_code: str, address: str) -> str:
    with codes.redeeming(lab, "display", typed_code, address) as (db, code):
        unpair(db, experiments.get(db, code.experiment_id))
        return tokens.issue(db, "display", experiment_id=code.experiment_id)[1]


def unpair(db: Db, experiment: Experiment) -> None:
    tokens.revoke(db, "display", experiment_id=experiment.id)
    replace_player(db, experiment, None)


def take_over(db: Db, experiment: Experiment, screen: Screen) -> None:
    """A display page has started. Whatever an earlier one was showing was cut short."""
    replace_player(db, experiment, secrets.token_hex(8))
    experiment.room.screen = screen.model_dump()
    if token := runs.display_of(db, experiment):
        token.seen_at = now()


def replace_player(db: Db, experiment: Experiment, player: str | None) -> None:
    experiment.room.player = player
    experiment.room.screen = experiment.room.request = None
    if run := runs.open_run(db, experiment):
        runs.interrupt(run)
    experiments.announce(experiment)


def _require_player(experiment: Experiment, player: str) -> None:
    if player != experiment.room.player:
        raise StateError("The display has been started in another window.")


def update_screen(experiment: Experiment, player: str, screen: Screen) -> None:
    _require_player(experiment, player)
    experiment.room.screen = screen.model_dump()


def state(lab: Lab, db: Db, experiment: Experiment) -> DisplayState:
    def playable(cell: Cell) -> Playable | None:
        playout = plans.playout(lab, db, experiment, source=cell.source)
        rendered = not lab.store.missing(playout.parts(plans.planned_cell(cell)))
        return rendering.playable(playout, cell) if rendered else None

    told = DisplayState(revision=experiment.revision, player=experiment.room.player)
    run = runs.open_run(db, experiment)
    if run and (live := runs.live_presentation(run)):
        told.presentation, told.playing = live.id, playable(live.cell)
    else:
        display_tests.add_request(db, experiment, told)
    coming = [runs.cell_numbered(run, number) for number in run.queue[:2]] if run else []
    if not coming and (session := runs.next_session(db, experiment)):
        coming = session.cells[:2]
    told.next, told.after_next = [*map(playable, coming), None, None][:2]
    return told


def report(db: Db, experiment: Experiment, news: Report) -> None:
    """Reports may come twice or late. Of a presentation that is over, they add only evidence."""
    _require_player(experiment, news.player)
    shown = db.get(Presentation, news.presentation)
    run = db.get_one(Run, shown.run_id) if shown else None
    if shown is None or run is None or run.experiment_id != experiment.id:
        return
    if news.evidence and news.serial > shown.evidence_serial:
        shown.evidence, shown.evidence_serial = news.evidence.model_dump(), news.serial
        if shown.state == news.state == "ended":
            shown.ended_at = now()
    if shown.state not in runs.LIVE:
        return
    if news.state != "interrupted" or news.cues_passed:
        shown.state, shown.started_at = "playing", shown.started_at or now()
    shown.cues_passed = max(shown.cues_passed, news.cues_passed)
    if news.state == "ended":
        shown.state, shown.ended_at = "ended", now()
        runs.move_on(run)
    elif news.state == "interrupted":
        runs.interrupt(run)
    experiments.announce(experiment)
    db.flush()


def report_check(experiment: Experiment, result: CheckResult) -> None:
    _require_player(experiment, result.player)
    display_tests.finish_check(experiment, result)
