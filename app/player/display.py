"""Obeying the console: cells, test patterns and the display check."""

import queue
import threading
import time
from collections.abc import Callable

from pydantic import BaseModel

from app.errors import EvpError, StateError
from app.media.mpv import Mpv
from app.player.link import Link
from app.player.showing import Showing, refresh_rate, screen_of
from app.protocol.playback import Check, CheckResult, DisplayState, Playable, Report

_LOOK_EVERY_S = 0.02
_SCREEN_EVERY_S = 0.5


class MpvDisplay:
    """One thread drives mpv. The network is left to others, so that it never holds up a cell."""

    def __init__(self, link: Link, mpv: Mpv) -> None:
        self._link, self._mpv = link, mpv
        self._news: queue.Queue[DisplayState | EvpError] = queue.Queue()
        mpv.set("http-header-fields", [link.cookie_header])
        self._screen, self._screen_at = screen_of(mpv), time.monotonic()
        self._state = link.insist("POST", "/display/players", self._screen) or DisplayState(
            revision=0, player=None
        )
        self._player = self._state.player or ""
        self._cut: str | None = None
        self._ended_at: float | None = None

    def run(self) -> None:
        """Until mpv is closed, or the display is unpaired or replaced."""
        self._in_background(self._follow)
        begun: object = None
        while True:
            state = self._state
            if (task := _task(state)) != begun:
                begun = task
                if state.presentation:
                    self._present(state.presentation, state.playing)
                else:
                    self._show_other(state)
            self._wait()

    def _show_other(self, state: DisplayState) -> None:
        self._ended_at = None
        self._mpv.do("stop")
        if state.check:
            self._check(state.check)
        elif state.pattern:
            self._mpv.set("loop-file", "inf")
            self._mpv.do("loadfile", self._link.absolute(state.pattern.url))

    def _present(self, presentation: int, cell: Playable | None) -> None:
        report = Report(
            player=self._player,
            presentation=presentation,
            state="interrupted",
            cues_passed=0,
            serial=0,
        )
        if cell is None:
            self._send("POST", "/display/reports", report)
            return
        showing, told = (
            Showing(self._mpv, self._link.absolute(cell.url), cell, self._ended_at),
            None,
        )
        while self._state.presentation == presentation:
            outcome = showing.look()
            news = (outcome, showing.cues_passed, len(showing.evidence.faults))
            if news != told and (showing.started_at or outcome != "playing"):
                told = news
                update = {
                    "state": outcome,
                    "cues_passed": showing.cues_passed,
                    "serial": report.serial + 1,
                }
                report = report.model_copy(
                    update=update | {"evidence": showing.evidence.model_copy()}
                )
                self._send("POST", "/display/reports", report)
            if outcome != "playing":
                # mpv reports the end as the last frame goes up.
                self._ended_at = time.monotonic() + 1 / cell.rate
                return
            self._wait()

    def _check(self, check: Check) -> None:
        throughput = self._link.megabits_a_second(check.cell.url)
        showing = Showing(self._mpv, self._link.absolute(check.cell.url), check.cell, None)
        while (outcome := showing.look()) == "playing":
            self._wait()
            if _task(self._state) != check.id:
                return
        result = CheckResult(
            player=self._player,
            id=check.id,
            ended=outcome == "ended",
            evidence=showing.evidence,
            megabits_a_second=throughput,
            refresh_hz=refresh_rate(self._mpv),
        )
        self._send("POST", "/display/checks", result)

    def _wait(self) -> None:
        """A moment, or less if the server has news; and keep it told of the window."""
        if time.monotonic() - self._screen_at > _SCREEN_EVERY_S:
            screen, self._screen_at = screen_of(self._mpv), time.monotonic()
            if screen != self._screen:
                self._screen = screen
                self._send("PUT", f"/display/players/{self._player}/screen", screen)
        try:
            self._take(self._news.get(timeout=_LOOK_EVERY_S))
        except queue.Empty:
            return

    def _take(self, news: DisplayState | EvpError) -> None:
        if isinstance(news, EvpError):
            raise news
        if news.revision >= self._state.revision:
            if news.player != self._player:
                raise StateError("The display has been unpaired, or started somewhere else.")
            self._state = news
            if (coming := news.next) and coming.url != self._cut:
                self._cut = coming.url
                self._in_background(lambda: self._link.ask_to_cut(coming.url))

    def _follow(self) -> None:
        query = ""
        while True:
            if state := self._link.insist("GET", f"/display/state{query}"):
                self._news.put(state)
                query = f"?after={state.revision}"

    def _send(self, method: str, path: str, body: BaseModel) -> None:
        def send() -> None:
            if state := self._link.insist(method, path, body):
                self._news.put(state)

        self._in_background(send)

    def _in_background(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except EvpError as error:
                self._news.put(error)

        threading.Thread(target=run, daemon=True).start()


def _task(state: DisplayState) -> int | str:
    """What the display is to be doing; it changes when there is something else to do."""
    if state.presentation:
        return state.presentation
    return state.check.id if state.check else state.pattern.url if state.pattern else "nothing"
