"""The messages between a display and the server, and what counts as a fault in playback."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.text import counted

Count = Annotated[int, Field(ge=0, lt=2**31)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Span = tuple[float, float]
"""A start and an end, in seconds from the start of a cell."""

# A player picks its frames a little ahead of its clock, and counts a dropped one a little late.
_PICKS_AHEAD_S = 0.04
_COUNTS_WITHIN_S = 0.15
_COUNTS_WITHIN_FRAMES = 3

MOST_SAMPLED_FRAMES = 16
CUT_SHORT = "cut short"
"""The fault of a presentation that was stopped before its call to vote."""


class PresentationStatus(StrEnum):
    CUED = "cued"
    """The display has been told to play the cell, and has not reported on it yet."""
    PLAYING = "playing"
    ENDED = "ended"
    INTERRUPTED = "interrupted"

    @property
    def is_live(self) -> bool:
        return self in (PresentationStatus.CUED, PresentationStatus.PLAYING)


ReportedStatus = Literal[
    PresentationStatus.PLAYING, PresentationStatus.ENDED, PresentationStatus.INTERRUPTED
]


class PlayerProgram(StrEnum):
    BROWSER = "browser"
    MPV = "mpv"


class Screen(BaseModel):
    """The player's window, in device pixels."""

    program: PlayerProgram = PlayerProgram.BROWSER
    width: int = Field(ge=0, le=16384)
    height: int = Field(ge=0, le=16384)
    pixel_ratio: float = Field(gt=0, le=20)
    full_screen: bool


class ScreenReport(Screen):
    """What a player says of its screen. The rate is None until it is known."""

    refresh_hz: Amount | None = None


class Playable(BaseModel):
    """What a display is told about a cell. Nothing here names a source or a condition."""

    url: str
    width: int
    height: int
    rate: float
    frames: int
    cues: list[float] = []
    near_clips: list[Span] = []
    """A frame dropped within these spans may be a clip's. Any other belongs to a still slate."""


def near_clips(clips: Sequence[range], rate: float) -> list[Span]:
    """Return the spans in which a dropped frame may be a clip's.

    `clips` gives the frames that each clip takes up in its cell.
    """
    delay_s = max(_COUNTS_WITHIN_S, _COUNTS_WITHIN_FRAMES / rate)
    return [(clip.start / rate - _PICKS_AHEAD_S, clip.stop / rate + delay_s) for clip in clips]


class Check(BaseModel):
    id: str
    cell: Playable
    sample_frames: list[int]


class DisplayState(BaseModel):
    revision: int
    player: str | None
    presentation: int | None = None
    playing: Playable | None = None
    next: Playable | None = None
    after_next: Playable | None = None
    pattern: Playable | None = None
    check: Check | None = None
    run_is_open: bool = False


class Interruption(StrEnum):
    """Why a viewer at their own screen did not see a cell whole."""

    HIDDEN = "hidden"
    STALLED = "stalled"
    RESIZED = "resized"
    """The window became too small for the picture."""
    NOT_PLAYED = "not played"
    """The browser could not decode a clip, or would not start it."""
    LEFT = "left"
    """The page was reloaded or closed."""


def _is_none(value: object) -> bool:
    return value is None


class Evidence(BaseModel):
    """What the player has counted so far during one presentation."""

    frames_shown: Count = 0
    frames_dropped: Count = 0
    dropped_before_vote: Count = 0
    stalls: Count = 0
    stalled_ms: Count = 0
    played_ms: Count = 0
    gap_ms: Count | None = None
    """The time since the previous cell ended, if this one followed it directly."""
    left_full_screen: bool = False
    hidden: bool = False
    not_one_to_one: bool = False
    dropped_from_clips: Count | None = None
    """Includes drops too near a clip to tell. None if the player does not count them apart."""
    # A room has none of the rest, so its records stay as earlier releases wrote them.
    screen: Screen | None = Field(default=None, exclude_if=_is_none)
    """The window of a viewer by link."""
    scale: Amount | None = Field(default=None, exclude_if=_is_none)
    """Device pixels across for each of the clip's. If it changed, the one furthest from 1."""
    interruption: Interruption | None = Field(default=None, exclude_if=_is_none)

    @property
    def clip_frames_lost(self) -> int:
        """An upper bound on the frames lost from clips. Viewers cannot see a slate lose one."""
        from_clips = self.dropped_from_clips
        return self.dropped_before_vote if from_clips is None else from_clips

    @property
    def faults(self) -> list[str]:
        """A phrase for each thing that went wrong."""
        dropped, stalls = self.clip_frames_lost, self.stalls
        # A stall that has only just begun has no length yet.
        length = f", for {self.stalled_ms / 1000:.1f} s" if self.stalled_ms >= 50 else ""
        checks = (
            (dropped, f"{counted(dropped, 'frame')} dropped"),
            (stalls, f"stalled {'once' if stalls == 1 else f'{stalls} times'}{length}"),
            (self.left_full_screen, "not in full screen"),
            (self.hidden, "the window was hidden"),
            (self.not_one_to_one, "the picture was cropped or scaled"),
        )
        return [fault for applies, fault in checks if applies]


class Report(BaseModel):
    player: str
    presentation: Count
    state: ReportedStatus
    cues_passed: int = Field(ge=0, le=16)
    serial: Count = 1
    """Numbers a presentation's reports, so that older evidence never replaces newer."""
    evidence: Evidence | None = None


class CheckResult(BaseModel):
    player: str
    id: str
    ended: bool
    error: str = Field(default="", max_length=300)
    evidence: Evidence
    megabits_a_second: Amount | None = None
    refresh_hz: Amount | None = None
    frame_crcs: list[int] | None = Field(default=None, max_length=MOST_SAMPLED_FRAMES)
    """None if the player does not expose its decoded frames."""
