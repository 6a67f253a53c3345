"""What a display is told, and what it reports. The display is the clock of a run."""

import secrets
from dataclasses import dataclass

from app.db.base import now
from app.db.engine import Db
from app.db.enums import CodeRole, TokenRole
from app.db.models import Cell, Presentation, Run, Site
from app.errors import StateError
from app.lab.auth import join_codes, tokens
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans
from app.lab.room import display_check
from app.lab.runs import playables, runs
from app.protocol.playback import (
    CheckResult,
    DisplayState,
    Playable,
    PresentationStatus,
    Report,
    Screen,
)


@dataclass(frozen=True)
class Health:
    paired: bool
    ready: bool
    screen: Screen | None
    warnings: list[str]


def health(db: Db, site: Site) -> Health:
    ready = runs.display_is_ready(db, site)
    screen = Screen.model_validate(site.room.screen) if ready and site.room.screen else None
    warnings = []
    if screen:
        if not screen.full_screen:
            warnings.append("The display is not in full screen.")
        warnings += [
            f"The {video.size} clips do not fit its {screen.width}×{screen.height} pixels, and "
            "would be cropped."
            for video in plans.formats_shown(db, site.experiment)
            if video.width > screen.width or video.height > screen.height
        ]
    return Health(
        runs.display_of(db, site) is not None, ready, screen, list(dict.fromkeys(warnings))
    )


def pair(lab: Lab, typed_code: str, address: str) -> str:
    with join_codes.redeeming(lab, CodeRole.DISPLAY, typed_code, address) as (db, code):
        unpair(db, db.get_one(Site, code.site_id))
        return tokens.issue(db, TokenRole.DISPLAY, site_id=code.site_id)[1]


def unpair(db: Db, site: Site) -> None:
    tokens.revoke(db, TokenRole.DISPLAY, site_id=site.id)
    replace_player(db, site, None)


def take_over(db: Db, site: Site, screen: Screen) -> None:
    """A display page has started. Whatever an earlier one was showing was cut short."""
    replace_player(db, site, secrets.token_hex(8))
    site.room.screen = screen.model_dump()
    if token := runs.display_of(db, site):
        token.seen_at = now()


def replace_player(db: Db, site: Site, player: str | None) -> None:
    site.room.player = player
    site.room.screen = site.room.request = None
    if run := sites.open_run(db, site):
        runs.interrupt(run)
    sites.announce(site)


def _require_player(site: Site, player: str) -> None:
    if player != site.room.player:
        raise StateError("The display has been started in another window.")


def update_screen(site: Site, player: str, screen: Screen) -> None:
    _require_player(site, player)
    site.room.screen = screen.model_dump()


def state(lab: Lab, db: Db, site: Site) -> DisplayState:
    def playable(cell: Cell) -> Playable | None:
        playout = plans.playout(lab, db, site.experiment, source=cell.source)
        rendered = not lab.store.missing(playout.parts(plans.planned_cell(cell)))
        return playables.of_cell(playout, cell) if rendered else None

    told = DisplayState(revision=site.revision, player=site.room.player)
    run = sites.open_run(db, site)
    if run and (live := runs.live_presentation(run)):
        told.presentation, told.playing = live.id, playable(live.cell)
    else:
        display_check.add_request(db, site, told)
    coming = [runs.cell_numbered(run, number) for number in run.queue[:2]] if run else []
    if not coming and (session := runs.next_session(db, site)):
        coming = session.cells[:2]
    told.next, told.after_next = [*map(playable, coming), None, None][:2]
    return told


def report(db: Db, site: Site, news: Report) -> None:
    """Reports may come twice or late. Of a presentation that is over, they add only evidence."""
    _require_player(site, news.player)
    shown = db.get(Presentation, news.presentation)
    run = db.get_one(Run, shown.run_id) if shown else None
    if shown is None or run is None or run.site_id != site.id:
        return
    if news.evidence and news.serial > shown.evidence_serial:
        shown.evidence, shown.evidence_serial = news.evidence.model_dump(), news.serial
        if shown.state == news.state == PresentationStatus.ENDED:
            shown.ended_at = now()
    if not shown.state.is_live:
        return
    if news.state != PresentationStatus.INTERRUPTED or news.cues_passed:
        shown.state, shown.started_at = PresentationStatus.PLAYING, shown.started_at or now()
    shown.cues_passed = max(shown.cues_passed, news.cues_passed)
    if news.state == PresentationStatus.ENDED:
        shown.state, shown.ended_at = PresentationStatus.ENDED, now()
        runs.move_on(run)
    elif news.state == PresentationStatus.INTERRUPTED:
        runs.interrupt(run)
    sites.announce(site)
    db.flush()


def report_check(site: Site, result: CheckResult) -> None:
    _require_player(site, result.player)
    display_check.finish_check(site, result)
