"""The results of a chain as plain data. The names of the fields are those of the JSON."""

import json
from dataclasses import asdict, dataclass, field
from enum import StrEnum

FIGURES = {
    "delta_e": "Colour difference, ΔE*ab",
    "psnr_lab": "PSNR in CIELAB, dB",
    "psnr_sycc": "PSNR in sYCC, dB",
    "psnr_srgb": "PSNR in sRGB, dB",
    "psnr_lightness": "PSNR in L*, dB",
    "psnr_y": "PSNR in Y, dB",
}


@dataclass(frozen=True)
class Clip:
    file: str
    width: int
    height: int
    rate: float
    frames: int


@dataclass(frozen=True)
class Rectangle:
    left: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class Recording:
    file: str
    container: str
    codec: str
    pixel_format: str
    width: int
    height: int
    rate: float
    variable_rate: bool
    interlaced: bool
    frames: int
    seconds: float
    bitrate_kbps: float
    matrix: str
    range: str
    assumed: list[str]
    """Which of "matrix" and "range" neither the file nor the user stated."""
    hdr: bool
    picture: Rectangle
    """Where the clip's picture lies in the recorded frame."""
    geometries: int
    """The number of different formats and placements that the picture had."""
    decoding_errors: int
    clock_resets: int


@dataclass(frozen=True)
class GreyStep:
    percent: float
    sent: list[float]
    """R, G and B, from 0 to 255."""
    received: list[float]


@dataclass(frozen=True)
class Curve:
    """The fit of received = gain × sent ^ gamma, for signals from 0 to 1."""

    gamma: float
    gain: float
    misfit: float
    """The RMS distance of the steps from the curve, in 8-bit codes."""
    black_shift: float | None
    """The offset of black in 8-bit codes, if a straight line fits clearly better than a gamma."""


@dataclass(frozen=True)
class Tone:
    steps: list[GreyStep]
    curves: dict[str, Curve | None]
    """The curves of y, r, g and b."""
    cast_a: float
    """The mean shift of the greys in a*."""
    cast_b: float


@dataclass(frozen=True)
class Patch:
    sent: list[float]
    received: list[float]
    delta_e: float


@dataclass(frozen=True)
class Colours:
    patches: list[Patch]
    mean_delta_e: float


@dataclass(frozen=True)
class MatchedFrames:
    compared: int
    every: int
    psnr_cap_db: float
    means: dict[str, float]
    per_frame: dict[str, list[float]]
    """One column for each of FIGURES, and the columns "number" and "time_s"."""


class FrameEventKind(StrEnum):
    REPEATED = "repeated"
    LOST = "lost"
    UNREADABLE = "unreadable"
    LATE = "late"


@dataclass(frozen=True)
class FrameEvent:
    kind: FrameEventKind
    number: int
    count: int
    time_s: float


@dataclass(frozen=True)
class Frames:
    matched: int
    lost: int
    repeated: int
    unreadable: int
    late: int
    skipped_by_rate: int
    repeated_by_rate: int
    longest_hold_ms: float | None
    first: int
    last: int
    passes: int
    other_before: int
    """The number of recorded frames before the clip that do not show it."""
    other_within: int
    other_after: int
    events: list[FrameEvent]


@dataclass(frozen=True)
class Bandwidth:
    low_hz: int
    high_hz: int
    """The highest frequency within 3 dB of the level from 500 to 2000 Hz."""
    cutoff_hz: int
    """The highest frequency within 20 dB of that level."""
    gain_db: float
    frequencies_hz: list[int]
    response_db: list[float]


@dataclass(frozen=True)
class AudioSignal:
    codec: str
    sample_rate: int
    channels: int
    bits: int | None
    bitrate_kbps: float
    pulses_by_channel: list[int]
    bandwidth: Bandwidth | None


@dataclass(frozen=True)
class Audio:
    sent: AudioSignal | None
    received: AudioSignal | None


@dataclass(frozen=True)
class Spread:
    n: int
    mean: float
    sd: float | None
    min: float
    max: float


@dataclass(frozen=True)
class PulseTiming:
    number: int
    heard_s: float
    seen_s: float | None
    audio_delay_ms: float | None
    skew_ms: float | None


@dataclass(frozen=True)
class Timing:
    sent_at_s: float | None
    video_delay_ms: Spread | None
    audio_delay_ms: Spread | None
    skew_ms: Spread | None
    """Skew is positive when the sound comes after the picture."""
    pulses: list[PulseTiming]


@dataclass(frozen=True)
class Term:
    weight: float
    score: float | None
    source: str


@dataclass(frozen=True)
class Overall:
    value: float | None
    video: Term
    audio: Term
    sync: Term


@dataclass(frozen=True)
class ChainResults:
    system: str
    version: str
    clip: Clip
    recording: Recording
    tone: Tone
    colour: Colours
    matched_frames: MatchedFrames
    frames: Frames
    audio: Audio
    timing: Timing
    overall: Overall | None
    warnings: list[str] = field(default_factory=list)


def json_text(results: ChainResults) -> str:
    return json.dumps(asdict(results), ensure_ascii=False, allow_nan=False) + "\n"
