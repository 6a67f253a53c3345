"""Warn of what a reader must know before trusting a chain's figures."""

from collections.abc import Iterator

from app.documents.chain.results import ChainResults
from app.documents.templating import signed
from app.text import counted

_MAX_MISFIT_CODES = 2.5


def warnings_for(results: ChainResults) -> Iterator[str]:
    yield from _video_warnings(results)
    yield from _audio_warnings(results)
    timing = results.timing
    delays = [spread.mean for spread in (timing.video_delay_ms, timing.audio_delay_ms) if spread]
    # A change of frame rate may bring a frame forward by less than its length.
    if min(delays, default=0) < -1000 / results.clip.rate:
        yield (
            "A delay is negative, so the recording began after the clip did, or lost its start. "
            "Give --sent-at. Skew does not depend on it."
        )
    if results.overall and results.overall.value is None:
        yield "Overall quality needs a skew, and none was measured. Give --sync-score."


def _video_warnings(results: ChainResults) -> Iterator[str]:
    frames, recording, curve = results.frames, results.recording, results.tone.curves["y"]
    if recording.decoding_errors:
        yield f"The recording is damaged: {counted(recording.decoding_errors, 'decoding error')}."
    if recording.clock_resets:
        yield "The recording's timestamps jump backwards, so delay and skew may be wrong."
    if recording.hdr:
        yield "The recording is tagged as HDR, but is read as sRGB. Its colour figures are void."
    if recording.geometries > 1:
        yield "The picture's size, place or format changes. The conditions give the commonest."
    if frames.first or frames.last < results.clip.frames - 1:
        yield (
            f"The recording starts at frame {frames.first} and ends at frame {frames.last}, of 0 "
            f"to {results.clip.frames - 1}. Frames before and after are not counted as lost."
        )
    if frames.passes > 1:
        yield f"The clip plays {frames.passes} times. Delay is of the first; all else is of all."
    if frames.unreadable:
        yield (
            f"{counted(frames.unreadable, 'frame')} may have arrived with an unreadable number. "
            "They are neither compared nor counted as lost."
        )
    if curve and curve.black_shift is not None:
        yield (
            f"Black shifts by {signed(curve.black_shift, 0)} codes, which describes the grey steps "
            "better than a gamma. A wrong range does this: see --range."
        )
    elif curve and curve.misfit > _MAX_MISFIT_CODES:
        yield "A gamma describes the grey steps poorly, so read their table."


def _audio_warnings(results: ChainResults) -> Iterator[str]:
    audio = results.audio.received
    if audio is None:
        yield "The recording has no sound, so audio delay and skew are not measured."
    elif not results.timing.pulses:
        yield "No pulse is found in its sound, so bandwidth, audio delay and skew are not measured."
    else:
        silent = [
            str(channel) for channel, pulses in enumerate(audio.pulses_by_channel, 1) if not pulses
        ]
        if silent:
            yield f"No pulse is found in audio channel {', '.join(silent)}."
        if results.timing.skew_ms is None:
            yield "No pulse was recorded along with its flash, so skew is not measured."
        flashes = results.frames.matched // results.clip.rate
        if len(results.timing.pulses) < 0.75 * flashes:
            yield (
                f"Only {counted(len(results.timing.pulses), 'pulse')} came through in "
                f"{flashes:.0f} s of the clip, which has one a second."
            )
