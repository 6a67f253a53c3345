"""Show what the operator's console asks for: cells, test patterns and the display check."""

import queue
import threading
import time
from collections.abc import Callable

from pydantic import BaseModel

from app.errors import EvpError, StateError
from app.media.mpv import Mpv
from app.player.client import ServerClient
from app.player.playback import CellPlayback, refresh_rate, screen_of
from app.protocol.playback import (
    Check,
    CheckResult,
    DisplayState,
    Playable,
    PresentationStatus,
    Report,
)

_POLL_INTERVAL_S = 0.02
_SCREEN_INTERVAL_S = 0.5


class MpvDisplay:
    """Drives mpv from one thread. Other threads use the network, so that no cell waits for it."""

    def __init__(self, server: ServerClient, mpv: Mpv) -> None:
        self._server, self._mpv = server, mpv
        self._updates: queue.Queue[DisplayState | EvpError] = queue.Queue()
        mpv.set("http-header-fields", [server.cookie_header])
        self._screen, self._screen_checked_at = screen_of(mpv), time.monotonic()
        self._state = server.request_until_answered(
            "POST", "/display/players", self._screen
        ) or DisplayState(revision=0, player=None)
        self._player = self._state.player or ""
        self._prepared_url: str | None = None
        self._ended_at: float | None = None
        self._task: int | str | None = None
        self._in_background(self._poll_server)

    @property
    def is_idle(self) -> bool:
        return not (self._state.run_is_open or self._state.check or self._state.pattern)

    def run(self, until: Callable[[], bool]) -> None:
        """Follow the server, and return between two cells once `until` holds.

        It raises if mpv is closed, or the display is unpaired or replaced.
        """
        while not until():
            state = self._state
            if (task := _task_id(state)) != self._task:
                self._task = task
                if state.presentation:
                    self._present(state.presentation, state.playing)
                else:
                    self._show_check_or_pattern(state)
            self._wait()

    def _show_check_or_pattern(self, state: DisplayState) -> None:
        self._ended_at = None
        self._mpv.do("stop")
        if state.check:
            self._run_check(state.check)
        elif state.pattern:
            self._mpv.set("loop-file", "inf")
            self._mpv.do("loadfile", self._server.absolute(state.pattern.url))

    def _present(self, presentation: int, cell: Playable | None) -> None:
        """Play one cell, and report each change until it ends or the server moves on."""
        report = Report(
            player=self._player,
            presentation=presentation,
            state=PresentationStatus.INTERRUPTED,
            cues_passed=0,
            serial=0,
        )
        if cell is None:
            self._send("POST", "/display/reports", report)
            return
        playback = CellPlayback(self._mpv, self._server.absolute(cell.url), cell, self._ended_at)
        reported_status = None
        while self._state.presentation == presentation:
            outcome = playback.poll()
            status = (outcome, playback.cues_passed, len(playback.evidence.faults))
            if status != reported_status and (
                playback.started_at or outcome != PresentationStatus.PLAYING
            ):
                reported_status = status
                update = {
                    "state": outcome,
                    "cues_passed": playback.cues_passed,
                    "serial": report.serial + 1,
                }
                report = report.model_copy(
                    update=update | {"evidence": playback.evidence.model_copy()}
                )
                self._send("POST", "/display/reports", report)
            if outcome != PresentationStatus.PLAYING:
                # mpv reports the end as the last frame goes up.
                self._ended_at = time.monotonic() + 1 / cell.rate
                return
            self._wait()

    def _run_check(self, check: Check) -> None:
        """Play the display check's cell and send the result, unless the check is called off."""
        throughput = self._server.measure_throughput(check.cell.url)
        playback = CellPlayback(self._mpv, self._server.absolute(check.cell.url), check.cell, None)
        while (outcome := playback.poll()) == PresentationStatus.PLAYING:
            self._wait()
            if _task_id(self._state) != check.id:
                return
        result = CheckResult(
            player=self._player,
            id=check.id,
            ended=outcome == PresentationStatus.ENDED,
            evidence=playback.evidence,
            megabits_a_second=throughput,
            refresh_hz=refresh_rate(self._mpv),
        )
        self._send("POST", "/display/checks", result)

    def _wait(self) -> None:
        """Report any change of the window, then wait briefly for an update from the server."""
        if time.monotonic() - self._screen_checked_at > _SCREEN_INTERVAL_S:
            screen, self._screen_checked_at = screen_of(self._mpv), time.monotonic()
            if screen != self._screen:
                self._screen = screen
                self._send("PUT", f"/display/players/{self._player}/screen", screen)
        try:
            self._apply(self._updates.get(timeout=_POLL_INTERVAL_S))
        except queue.Empty:
            return

    def _apply(self, update: DisplayState | EvpError) -> None:
        """Adopt a newer state from the server, or raise the error of a background thread."""
        if isinstance(update, EvpError):
            raise update
        if update.revision >= self._state.revision:
            if update.player != self._player:
                raise StateError("The display has been unpaired, or started somewhere else.")
            self._state = update
            if (next_cell := update.next) and next_cell.url != self._prepared_url:
                self._prepared_url = next_cell.url
                self._in_background(lambda: self._server.prepare_cell(next_cell.url))

    def _poll_server(self) -> None:
        query = ""
        while True:
            if state := self._server.request_until_answered("GET", f"/display/state{query}"):
                self._updates.put(state)
                query = f"?after={state.revision}"

    def _send(self, method: str, path: str, body: BaseModel) -> None:
        def send() -> None:
            if state := self._server.request_until_answered(method, path, body):
                self._updates.put(state)

        self._in_background(send)

    def _in_background(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except EvpError as error:
                self._updates.put(error)

        threading.Thread(target=run, daemon=True).start()


def _task_id(state: DisplayState) -> int | str:
    """Return a value that changes whenever the display has something else to do."""
    if state.presentation:
        return state.presentation
    return state.check.id if state.check else state.pattern.url if state.pattern else "nothing"
