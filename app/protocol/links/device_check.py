"""Judge a viewer's screen, decoder and line from the figures that their browser reports."""

from collections.abc import Sequence

from app.protocol.links.checks import DeviceResult, Failure
from app.protocol.links.messages import ClipToPlay, Demands
from app.protocol.links.settings import Sizing
from app.protocol.links.welcome_messages import DeviceReport
from app.protocol.playback import Evidence, Screen

LONGEST_WAIT_S = 60
"""For ten seconds of clips."""
_DROPS_BORNE, _SHARE_OF_DROPS_BORNE, _STALLS_BORNE = 2, 0.1, 1
_FEWEST_PROBE_BYTES, _MOST_PROBE_BYTES = 1 << 18, 1 << 24


def probe_size(demands: Demands | None) -> int:
    """The probe is about as large as a clip, so that the line's delay weighs on it as much."""
    largest = demands.largest_bytes if demands else 0
    return min(max(largest, _FEWEST_PROBE_BYTES), _MOST_PROBE_BYTES)


def _filling(width: int, height: int, clips: Sequence[ClipToPlay]) -> float:
    return min((min(width / clip.width, height / clip.height) for clip in clips), default=1)


def scale_on(window: Screen, clips: Sequence[ClipToPlay], sizing: Sizing) -> float:
    """Return the device pixels for each pixel of the largest clip."""
    filling = _filling(window.width, window.height, clips)
    return filling if sizing == Sizing.FITTED else min(1, filling)


def _screen_failure(window: Screen, clips: Sequence[ClipToPlay], sizing: Sizing) -> Failure | None:
    if sizing == Sizing.FITTED or _filling(window.width, window.height, clips) >= 1:
        return None
    fits_turned = _filling(window.height, window.width, clips) >= 1
    return Failure.UPRIGHT if fits_turned and window.height > window.width else Failure.SCREEN


def _is_jerky(played: Evidence) -> bool:
    """Allow for the first frames of a decoder that has only just been started."""
    frames = played.frames_shown + played.frames_dropped
    return (
        played.interruption is not None
        or played.stalls > _STALLS_BORNE
        or played.frames_dropped > max(_DROPS_BORNE, _SHARE_OF_DROPS_BORNE * frames)
    )


def _decoder_failure(samples: Sequence[Evidence], wanted: int) -> Failure | None:
    if len(samples) < wanted or not all(played.frames_shown for played in samples):
        return Failure.DECODER
    return Failure.DROPS if any(map(_is_jerky, samples)) else None


def judge(
    report: DeviceReport, demands: Demands, sizing: Sizing, *, screen: str, token_id: int
) -> DeviceResult:
    speed = max(1, round(1000 * report.probe_bytes / report.probe_ms))
    wait_s = 10 * demands.bytes_a_second / speed
    return DeviceResult(
        screen=screen,
        token_id=token_id,
        width=report.window.width,
        height=report.window.height,
        scale=scale_on(report.window, demands.samples, sizing),
        frames_shown=sum(played.frames_shown for played in report.samples),
        frames_dropped=sum(played.frames_dropped for played in report.samples),
        bytes_a_second=speed,
        wait_s=wait_s,
        failure=_screen_failure(report.window, demands.samples, sizing)
        or _decoder_failure(report.samples, len(demands.samples))
        or (Failure.SPEED if wait_s > LONGEST_WAIT_S else None),
    )
