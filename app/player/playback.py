"""Play one cell once in mpv, and collect the evidence of how it played."""

import math
import time

from app.media.mpv import Mpv
from app.protocol.playback import (
    Evidence,
    Playable,
    PlayerProgram,
    PresentationStatus,
    ReportedStatus,
    ScreenReport,
)

_STALL_S = 0.25
_GIVE_UP_STALLED_S = 5
_GIVE_UP_LOADING_S = 90
_WINDOW_INTERVAL_S = 0.2


def screen_of(mpv: Mpv) -> ScreenReport:
    window = mpv.get("osd-dimensions") or {}
    full_screen = bool(mpv.get("fullscreen"))
    return ScreenReport(
        program=PlayerProgram.MPV,
        width=window.get("w", 0),
        height=window.get("h", 0),
        pixel_ratio=1,
        full_screen=full_screen,
        refresh_hz=refresh_rate(mpv),
    )


def refresh_rate(mpv: Mpv) -> float | None:
    """Return the screen's refresh rate, or None. If the screen states none, mpv answers "nan"."""
    hertz = mpv.get("display-fps")
    return hertz if isinstance(hertz, int | float) else None


class CellPlayback:
    def __init__(self, mpv: Mpv, url: str, cell: Playable, previous_end: float | None) -> None:
        self._mpv, self._cell, self._previous_end = mpv, cell, previous_end
        self.evidence = Evidence(dropped_from_clips=0)
        self.cues_passed = 0
        self.started_at: float | None = None
        self._position = 0.0
        self._moved_at = time.monotonic()
        self._stalled = False
        self._counted_lag_s = 0.0
        self._drops_counted_to = 0.0
        self._window_due = 0.0
        mpv.set("loop-file", "no")
        mpv.set("pause", False)
        mpv.do("loadfile", url)

    def poll(self) -> ReportedStatus:
        """Bring the evidence up to date, and return the state of the playback."""
        mpv, now = self._mpv, time.monotonic()
        if mpv.get("idle-active") and now - self._moved_at > _STALL_S:
            return PresentationStatus.INTERRUPTED
        # Ask this first: a position from before the end would make the cell seem cut short.
        is_at_end = mpv.get("eof-reached")
        position, now = mpv.get("time-pos"), time.monotonic()
        # For a moment after loadfile, the properties are still those of the previous cell.
        if self.started_at is None and (
            not position or is_at_end or not mpv.get("playlist/0/playing")
        ):
            return self._playing_unless_stuck(now, _GIVE_UP_LOADING_S)
        self._record_timing(position or self._position, now)
        self._record_frames()
        if now >= self._window_due:
            self._window_due = now + _WINDOW_INTERVAL_S
            self._record_window()
        if is_at_end:
            # mpv also reports the end of a file whose server has gone.
            complete = self._position * self._cell.rate >= self._cell.frames - 1.5
            return PresentationStatus.ENDED if complete else PresentationStatus.INTERRUPTED
        return self._playing_unless_stuck(now, _GIVE_UP_STALLED_S)

    def _playing_unless_stuck(self, now: float, patience_s: float) -> ReportedStatus:
        stuck = now - self._moved_at > patience_s
        return PresentationStatus.INTERRUPTED if stuck else PresentationStatus.PLAYING

    def _record_timing(self, position: float, now: float) -> None:
        evidence = self.evidence
        if self.started_at is None:
            self.started_at = now - position
            if self._previous_end is not None:
                evidence.gap_ms = max(0, round(1000 * (self.started_at - self._previous_end)))
            self._moved_at = now
        evidence.played_ms = round(1000 * (now - self.started_at))
        if position != self._position:
            self._position, self._moved_at = position, now
        # Without sound to keep up with, a slow mpv falls behind instead of dropping frames.
        lag_s = now - self.started_at - position
        if lag_s - self._counted_lag_s > _STALL_S + 1 / self._cell.rate and not self._stalled:
            self._stalled = True
            evidence.stalls += 1
        if self._stalled:
            evidence.stalled_ms = max(0, round(1000 * lag_s))
            if self._moved_at == now:
                self._stalled, self._counted_lag_s = False, lag_s

    def _record_frames(self) -> None:
        mpv, cell, evidence = self._mpv, self._cell, self.evidence
        dropped = sum(
            mpv.get(name) or 0 for name in ("frame-drop-count", "decoder-frame-drop-count")
        )
        if (newly_dropped := dropped - evidence.frames_dropped) > 0:
            evidence.frames_dropped = dropped
            since, until = self._drops_counted_to, mpv.get("time-pos") or math.inf
            if any(since < end and start <= until for start, end in cell.near_clips):
                evidence.dropped_from_clips = evidence.clip_frames_lost + newly_dropped
        self._drops_counted_to = self._position
        evidence.frames_shown = max(
            0, round(self._position * cell.rate) + 1 - evidence.frames_dropped
        )
        if self.cues_passed < len(cell.cues):
            evidence.dropped_before_vote = evidence.frames_dropped
        self.cues_passed = sum(cue <= self._position for cue in cell.cues)

    def _record_window(self) -> None:
        mpv, cell, evidence = self._mpv, self._cell, self.evidence
        evidence.left_full_screen |= not mpv.get("fullscreen")
        evidence.hidden |= bool(mpv.get("window-minimized"))
        if box := mpv.get("osd-dimensions"):
            drawn = (box["w"] - box["ml"] - box["mr"], box["h"] - box["mt"] - box["mb"])
            cropped = min(box[side] for side in ("ml", "mr", "mt", "mb")) < 0
            evidence.not_one_to_one |= cropped or drawn != (cell.width, cell.height)
