"""What a display check found, and what to change where it failed."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.protocol.findings import Finding, judge
from app.protocol.playback import CheckResult, Evidence, Screen
from app.protocol.viewing import Conditions

# With this much throughput to spare, the player gains a reserve, and a busy moment cannot stall it.
_HEADROOM = 1.5
# This lets 59.94 fps pass on 60 Hz, which repeats one frame in a thousand.
_REFRESH_TOLERANCE = 0.005
_USUAL_HERTZ = (48, 50, 60, 100, 120, 144, 240)
_OTHER_PLAYER = "Use Chromium, Chrome or Edge, or run “evp display” for mpv."


@dataclass(frozen=True)
class Demands:
    """What an experiment asks of its display."""

    megabits_a_second: float
    rates: Sequence[float]
    width: int
    height: int
    frame_crcs: Sequence[int]


def _finding(requirement: str, holds: bool | None, observation: str, remedy: str = "") -> Finding:
    return judge(
        "", requirement, holds, f"{observation} {remedy}".strip() if holds is False else observation
    )


def check_findings(
    result: CheckResult, screen: Screen, demands: Demands, room: Conditions
) -> list[Finding]:
    """Judge the result of a display check against what the experiment demands."""
    decoded = result.evidence.frames_shown > 0 and not result.error
    return [
        _judge_decoder(result.error, decoded=decoded),
        _judge_smoothness(result, decoded=decoded),
        _judge_throughput(result.megabits_a_second, demands.megabits_a_second),
        _judge_refresh(result.refresh_hz, demands.rates),
        _judge_full_screen(result.evidence),
        _judge_mapping(screen, demands, room, scaled=result.evidence.not_one_to_one),
        _judge_frames(result.frame_crcs, demands.frame_crcs),
    ]


def _judge_decoder(error: str, *, decoded: bool) -> Finding:
    observation = (
        "It decodes the lossless cell." if decoded else f"It did not play the cell. {error}"
    )
    return _finding("Decoder", decoded, observation, _OTHER_PLAYER)


def _judge_smoothness(result: CheckResult, *, decoded: bool) -> Finding:
    evidence = result.evidence
    smooth = result.ended and not (evidence.clip_frames_lost or evidence.stalls)
    return _finding(
        "Dropped frames",
        smooth if decoded else None,
        f"{evidence.frames_shown} frames shown, {evidence.clip_frames_lost} dropped from clips; "
        f"stalls: {evidence.stalls}.{'' if result.ended else ' It did not reach the end.'}",
        "Close other programs, turn off power saving, or use a faster computer.",
    )


def _judge_full_screen(evidence: Evidence) -> Finding:
    throughout = not (evidence.left_full_screen or evidence.hidden)
    return _finding(
        "Full screen",
        throughout,
        "Throughout." if throughout else "It was hidden or in a window.",
        "Put the display in full screen, and leave it in front.",
    )


def _judge_throughput(measured: float | None, heaviest: float) -> Finding:
    if measured is None:
        return _finding("Throughput", None, "It could not be measured.")
    return _finding(
        "Throughput",
        measured >= heaviest * _HEADROOM,
        f"{measured:,.0f} Mbit/s; the heaviest clip takes {heaviest:,.1f} Mbit/s, and "
        f"{heaviest * _HEADROOM:,.1f} Mbit/s is needed.",
        "Use a faster cable, not Wi-Fi, or run the display on the server's computer.",
    )


def _suits(hertz: float, rates: Sequence[float]) -> bool:
    """Return whether a refresh rate is a whole multiple of every frame rate."""
    multiples = (hertz / rate for rate in rates)
    return all(
        abs(multiple / max(1, round(multiple)) - 1) <= _REFRESH_TOLERANCE for multiple in multiples
    )


def _judge_refresh(hertz: float | None, rates: Sequence[float]) -> Finding:
    if not hertz:
        return _finding("Refresh rate", None, "The player does not report it.")
    suitable = " or ".join(f"{usual} Hz" for usual in _USUAL_HERTZ if _suits(usual, rates))
    return _finding(
        "Refresh rate",
        _suits(hertz, rates),
        f"{hertz:.4g} Hz, for clips at {' and '.join(f'{rate:.5g}' for rate in rates)} fps.",
        f"Motion will judder. Set the display to {suitable}."
        if suitable
        else "Motion will judder, and no usual refresh rate suits all of them. Test them apart.",
    )


def _judge_mapping(screen: Screen, demands: Demands, room: Conditions, *, scaled: bool) -> Finding:
    requirement, window = (
        "One video pixel on one panel pixel",
        f"The window has {screen.width}×{screen.height} pixels",
    )
    if demands.width > screen.width or demands.height > screen.height:
        needed = f"{demands.width}×{demands.height}"
        return _finding(
            requirement,
            False,
            f"{window}, too few for the clips.",
            f"Use a display of at least {needed}.",
        )
    if scaled:
        return _finding(
            requirement, False, "The player scaled the picture.", "Reset its zoom, and check again."
        )
    if room.width_px is None or room.height_px is None:
        return _finding(
            requirement, None, f"{window}. Record the panel's resolution to have it compared."
        )
    return _finding(
        requirement,
        is_native(screen, room),
        f"{window}, and the panel {room.width_px}×{room.height_px}.",
        "Set the desktop to the panel's own resolution, and go to full screen.",
    )


def is_native(screen: Screen, room: Conditions) -> bool | None:
    """Return whether the window has the panel's resolution, or None if that is not recorded."""
    if room.width_px is None or room.height_px is None:
        return None
    # A browser gives its size in rounded, scaled pixels.
    return max(abs(screen.width - room.width_px), abs(screen.height - room.height_px)) <= 1


def _judge_frames(decoded: Sequence[int] | None, expected: Sequence[int]) -> Finding:
    requirement = "Decoded frames"
    if decoded is None:
        return _finding(
            requirement,
            None,
            "This player does not give out its frames as it decoded them, so nothing shows that "
            "they are exact. Firefox and mpv do not; Chromium does.",
        )
    same = list(decoded) == list(expected)
    verdict = "have the checksums of the clips' own" if same else "differ from the clips' own"
    return _finding(
        requirement, same, f"The {len(expected)} frames sampled {verdict}.", _OTHER_PLAYER
    )
