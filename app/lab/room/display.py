"""What a display is told, and what it reports. The display is the clock of a run."""

import secrets
from contextlib import suppress
from dataclasses import dataclass

from app.db.engine import Db
from app.db.enums import CodeRole, TokenRole
from app.db.models import Cell, Presentation, Run, Site
from app.errors import NotSignedInError, StateError
from app.lab.auth import join_codes, tokens
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.room import display_check, patterns, picture_fit
from app.lab.runs import playables, runs, transitions
from app.protocol.playback import (
    CheckResult,
    DisplayState,
    Playable,
    PresentationStatus,
    Report,
    Screen,
    ScreenReport,
)


@dataclass(frozen=True)
class Health:
    paired: bool
    ready: bool
    screen: Screen | None
    warnings: list[str]


def health(db: Db, site: Site) -> Health:
    ready, screen = runs.display_is_ready(db, site), runs.connected_screen(db, site)
    warnings = ["The display is not in full screen."] if screen and not screen.full_screen else []
    warnings += picture_fit.warnings(db, site)
    return Health(runs.display_of(db, site) is not None, ready, screen, warnings)


def pair(lab: Lab, typed_code: str, address: str, earlier_secret: str | None = None) -> str:
    """Spend a display code, and return the secret of the new display's token.

    A display that was paired before sends its `earlier_secret`, and leaves that room.
    """
    earlier = None
    with suppress(NotSignedInError):
        earlier = tokens.verify(lab, TokenRole.DISPLAY, earlier_secret)
    with join_codes.redeeming(lab, CodeRole.DISPLAY, typed_code, address) as (db, code):
        site = db.get_one(Site, code.site_id)
        if earlier and (earlier_site := db.get(Site, earlier.site_id)):
            unpair(db, earlier_site)
        unpair(db, site)
        if earlier is None or earlier.site_id != site.id:
            display_check.note_new_display(site)
        return tokens.issue(db, TokenRole.DISPLAY, site_id=code.site_id)[1]


def unpair(db: Db, site: Site) -> None:
    tokens.revoke(db, TokenRole.DISPLAY, site_id=site.id)
    replace_player(db, site, None)


def take_over(db: Db, site: Site, screen: ScreenReport) -> str:
    """Make a display that has just started the site's player, and return the player's id.

    Whatever an earlier player was showing has been cut short.
    """
    replace_player(db, site, player := secrets.token_hex(8))
    site.room.screen = screen.model_dump()
    if token := runs.display_of(db, site):
        tokens.mark_seen(db, [token.id])
    return player


def replace_player(db: Db, site: Site, player: str | None) -> None:
    site.room.player = player
    site.room.screen = site.room.request = None
    if run := sites.open_run(db, site):
        transitions.interrupt(run)
    sites.announce(site)


def _require_player(site: Site, player: str) -> None:
    if player != site.room.player:
        raise StateError("The display has been started in another window.")


def update_screen(site: Site, player: str, screen: ScreenReport) -> None:
    _require_player(site, player)
    site.room.screen = screen.model_dump()


def state(lab: Lab, db: Db, site: Site) -> DisplayState:
    """Return what the display is to play now, and what it should load for later."""

    def playable(cell: Cell) -> Playable | None:
        playout = plans.playout_of_cell(lab, db, site.experiment, cell)
        rendered = not lab.store.missing(playout.parts(plans.planned_cell(cell)))
        return playables.of_cell(playout, cell) if rendered else None

    display_state = DisplayState(revision=site.revision, player=site.room.player)
    run = sites.open_run(db, site)
    display_state.run_is_open = run is not None
    if run and (live := transitions.live_presentation(run)):
        display_state.presentation, display_state.playing = live.id, playable(live.cell)
    else:
        display_state.pattern, display_state.check = (
            patterns.playable(db, site),
            display_check.requested(site),
        )
    upcoming_cells = (
        [transitions.cell_numbered(run, number) for number in run.queue[:2]] if run else []
    )
    if not upcoming_cells and (session := runs.next_session(db, site)):
        upcoming_cells = session.cells[:2]
    display_state.next, display_state.after_next = [*map(playable, upcoming_cells), None, None][:2]
    return display_state


def apply_report(db: Db, site: Site, report: Report) -> None:
    """Apply a report. One on a presentation that is not this site's is ignored."""
    _require_player(site, report.player)
    presentation = db.get(Presentation, report.presentation)
    run = db.get_one(Run, presentation.run_id) if presentation else None
    if presentation is None or run is None or run.site_id != site.id:
        return
    if presentation.state.is_live:
        sites.announce(site)
        if report.state == PresentationStatus.ENDED:
            display_check.note_cell_shown(site, run)
    self_paced = experiments.plan_options(site.experiment).self_paced
    transitions.apply_report(run, presentation, report, self_paced=self_paced)


def report_check(site: Site, result: CheckResult) -> None:
    _require_player(site, result.player)
    display_check.finish_check(site, result)
