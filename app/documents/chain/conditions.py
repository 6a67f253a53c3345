"""Describe the measuring conditions in words."""

from app.documents.chain.results import AudioSignal, ChainResults, Recording, Rectangle, Timing
from app.documents.templating import figure
from app.text import counted

SKEW_SIGN = "Skew is positive when the sound comes after the picture."


def conditions(results: ChainResults) -> list[tuple[str, str]]:
    """Return the label and the text of each condition that is known."""
    clip, recording = results.clip, results.recording
    assumed = f" ({' and '.join(recording.assumed)} assumed)" if recording.assumed else ""
    rows = [
        ("System", results.system),
        (
            "Test clip",
            f"{clip.file}: {clip.width}×{clip.height}, {clip.rate:.4g} fps, {clip.frames} frames",
        ),
        ("Recording", _describe_recording(recording)),
        ("Colour read as", f"{recording.matrix}, {recording.range} range{assumed}"),
        ("Picture", _describe_placement(results)),
        ("Sound sent", audio_format(results.audio.sent)),
        ("Sound received", audio_format(results.audio.received)),
    ]
    return [(item, value) for item, value in rows if value]


def audio_format(signal: AudioSignal | None) -> str:
    if signal is None:
        return "none"
    return (
        f"{signal.codec}, {signal.sample_rate} Hz, {counted(signal.channels, 'channel')}, "
        f"{resolution(signal)}, {signal.bitrate_kbps:.0f} kbit/s"
    )


def resolution(signal: AudioSignal) -> str:
    if signal.bits is None:
        return "no stated resolution"
    laws = {"pcm_alaw": "A-law", "pcm_mulaw": "µ-law"}
    law = "floating point" if signal.codec.startswith("pcm_f") else laws.get(signal.codec, "linear")
    return f"{signal.bits}-bit {law}"


def delay_basis(timing: Timing) -> str:
    """Return a sentence that says from what moment delay is counted."""
    if timing.sent_at_s is None:
        return (
            "Delay counts from the start of the recording, so it is the chain's own only if "
            "the clip and the recording were started together."
        )
    side = "before" if timing.sent_at_s < 0 else "after"
    return (
        f"Delay counts from the start of the clip, given as {figure(abs(timing.sent_at_s), 3)} s "
        f"{side} that of the recording."
    )


def _describe_recording(recording: Recording) -> str:
    scan = " interlaced" if recording.interlaced else ""
    variable = "variable rate, mostly " if recording.variable_rate else ""
    return (
        f"{recording.file}: {recording.codec} in {recording.container}, "
        f"{recording.width}×{recording.height}{scan}, "
        f"{recording.pixel_format}, {variable}"
        f"{recording.rate:.4g} fps, {recording.bitrate_kbps:.0f} kbit/s, {recording.seconds:.1f} s"
    )


def _describe_placement(results: ChainResults) -> str:
    clip, recording, picture = results.clip, results.recording, results.recording.picture
    if picture == Rectangle(0, 0, recording.width, recording.height):
        place = "fills the frame"
    else:
        place = f"{picture.width}×{picture.height} at ({picture.left}, {picture.top}) in the frame"
    if (picture.width, picture.height) == (clip.width, clip.height):
        return place
    return f"{place}; scaled to {clip.width}×{clip.height} with Lanczos for comparing"
