"""Put a chain's findings into words, for the head of the report and for a terminal."""

import math
import textwrap

from app.documents.chain.conditions import SKEW_SIGN, conditions, delay_basis
from app.documents.chain.results import FIGURES, ChainResults, FrameEventKind, Spread
from app.documents.templating import figure, signed
from app.text import counted, listed

Finding = tuple[str, str]
"""A headline, and its detail."""

# The keys are hue angles in CIELAB.
_HUES = {0: "pink", 35: "red", 65: "orange", 100: "yellow", 145: "green", 200: "cyan"}
_HUES |= {280: "blue", 325: "magenta", 360: "pink"}
_MIN_CAST = 1
_MAX_LISTED_EVENTS = 6


def findings(results: ChainResults) -> list[Finding]:
    describers = (_tone, _colour, _frames, _sound, _delay, _skew, _overall)
    return [finding for describe in describers if (finding := describe(results))]


def plain_text(results: ChainResults) -> str:
    lines = [*(f"{item:<16}{value}" for item, value in conditions(results)), ""]
    for headline, detail in findings(results):
        lines += [headline, *textwrap.wrap(detail, 98, initial_indent="  ", subsequent_indent="  ")]
    if results.warnings:
        lines += ["", *(f"Warning: {warning}" for warning in results.warnings)]
    return "\n".join(lines) + "\n"


def _tone(results: ChainResults) -> Finding:
    tone, curve = results.tone, results.tone.curves["y"]
    angle = math.degrees(math.atan2(tone.cast_b, tone.cast_a)) % 360
    hue = _HUES[min(_HUES, key=lambda hue_angle: abs(hue_angle - angle))]
    tinted = math.hypot(tone.cast_a, tone.cast_b) >= _MIN_CAST
    fit = f"Gamma {figure(curve.gamma)}, gain {figure(curve.gain)}" if curve else "No gamma fits"
    if curve and curve.black_shift is not None:
        fit = f"Black shifted by {signed(curve.black_shift, 0)} codes"
    return (
        f"{fit}; {f'a cast towards {hue}' if tinted else 'no colour cast'}",
        f"The greys move by {signed(tone.cast_a, 1)} in a* and {signed(tone.cast_b, 1)} in b*. "
        "A gamma above 1 darkens the middle tones.",
    )


def _colour(results: ChainResults) -> Finding:
    matched = results.matched_frames
    psnrs = ", ".join(
        f"{figure(matched.means[name], 1)} {title.removeprefix('PSNR ').removesuffix(', dB')}"
        for name, title in FIGURES.items()
        if name != "delta_e"
    )
    return (
        f"Colour difference {figure(results.colour.mean_delta_e)} on the patches, "
        f"{figure(matched.means['delta_e'])} on whole frames",
        f"PSNR in dB, over {counted(matched.compared, 'frame')}: {psnrs}.",
    )


def _frames(results: ChainResults) -> Finding:
    frames = results.frames
    details = [f"{frames.matched} matched."]
    losses = [
        str(event.number)
        if event.count == 1
        else f"{event.number}–{event.number + event.count - 1}"
        for event in frames.events
        if event.kind == FrameEventKind.LOST
    ]
    if losses:
        details.append(f"Lost, by number: {listed(losses, _MAX_LISTED_EVENTS)}.")
    if frames.late:
        details.append(f"{frames.late} out of order.")
    if frames.skipped_by_rate or frames.repeated_by_rate:
        details.append(
            f"Besides, the change of frame rate skips {frames.skipped_by_rate} "
            f"and repeats {frames.repeated_by_rate}."
        )
    if frames.longest_hold_ms is not None:
        details.append(f"The longest wait for a new frame is {frames.longest_hold_ms:.0f} ms.")
    unreadable = f", {frames.unreadable} unreadable" if frames.unreadable else ""
    return (
        f"{counted(frames.lost, 'frame')} lost, {frames.repeated} repeated{unreadable}",
        " ".join(details),
    )


def _sound(results: ChainResults) -> Finding | None:
    band = results.audio.received and results.audio.received.bandwidth
    if not band:
        return None
    return (
        f"Sound from {band.low_hz} Hz to {figure(band.high_hz / 1000, 1)} kHz",
        f"Within 3 dB; within 20 dB it reaches {figure(band.cutoff_hz / 1000, 1)} kHz. "
        f"Its level changes by {signed(band.gain_db, 1)} dB.",
    )


def _delay(results: ChainResults) -> Finding | None:
    timing = results.timing
    spreads = {"sound": timing.audio_delay_ms, "picture": timing.video_delay_ms}
    delays = [f"{name} {figure(spread.mean, 0)} ms" for name, spread in spreads.items() if spread]
    return (f"Delay: {', '.join(delays)}", delay_basis(timing)) if delays else None


def _skew(results: ChainResults) -> Finding | None:
    skew = results.timing.skew_ms
    if skew is None:
        return None
    order = "in step with" if not round(skew.mean) else "after" if skew.mean > 0 else "before"
    return (
        f"Skew {signed(skew.mean, 0)} ms: the sound comes {order} the picture",
        f"{_describe_spread(skew)} {SKEW_SIGN}",
    )


def _describe_spread(skew: Spread) -> str:
    return (
        f"From {signed(skew.min, 1)} to {signed(skew.max, 1)} ms over {counted(skew.n, 'pulse')}; "
        f"SD {figure(skew.sd, 1)} ms."
    )


def _overall(results: ChainResults) -> Finding | None:
    overall = results.overall
    if overall is None or overall.value is None:
        return None
    terms = {"Video": overall.video, "Audio": overall.audio, "Sync": overall.sync}
    return (
        f"Overall quality {figure(overall.value)}",
        " ".join(
            f"{name} {figure(term.score)} ({term.source}), weight {term.weight:g}."
            for name, term in terms.items()
            if term.weight
        ),
    )
