"""Draw the charts of a chain's report. Each painter returns its chart's caption."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from app.documents.chain.conditions import SKEW_SIGN
from app.documents.chain.results import FIGURES, ChainResults, FrameEventKind
from app.documents.charts.canvas import (
    BLUE,
    GREY,
    ORANGE,
    legend,
    panels,
    render,
    short,
    styles_for,
)

_CHANNELS = (("R", ORANGE, "o"), ("G", "#009E73", "s"), ("B", BLUE, "D"))
_TIME_LABEL = "Time in the recording, s"


def draw_all(results: ChainResults) -> dict[str, bytes]:
    """Return an SVG, by name, of each chart that has something to plot."""
    painters: dict[str, Callable[[ChainResults, Figure], str]] = {
        "tone": _paint_tone,
        "frames": _paint_frames,
    }
    if results.audio.received and results.audio.received.bandwidth:
        painters["response"] = _paint_response
    painters["timing"] = _paint_timing
    recording = results.recording
    provenance = (
        f"{short(recording.file)}: {recording.width}×{recording.height}, {recording.rate:.4g} fps, "
        f"{recording.bitrate_kbps:.0f} kbit/s"
    )
    return {
        name: render(partial(paint, results), provenance, "svg") for name, paint in painters.items()
    }


def _paint_tone(results: ChainResults, figure: Figure) -> str:
    curve, change = panels(figure, 2, height=3.2)
    curve.plot([0, 255], [0, 255], color=GREY, linestyle=":")
    change.axhline(0, color=GREY, linestyle=":")
    handles = {}
    for index, (name, colour, marker) in enumerate(_CHANNELS):
        sent = [step.sent[index] for step in results.tone.steps]
        received = [step.received[index] for step in results.tone.steps]
        (handles[name],) = curve.plot(sent, received, color=colour, marker=marker)
        changes = [after - before for before, after in zip(sent, received, strict=True)]
        change.plot(sent, changes, color=colour, marker=marker)
    for axes, title in ((curve, "Received"), (change, "Received minus sent")):
        axes.set(title=title, xlabel="Sent", xlim=(0, 255))
        axes.grid()
    legend(figure, handles)
    return "Mean R, G and B of the grey steps, from 0 to 255. The dotted line is a faithful chain."


def _paint_frames(results: ChainResults, figure: Figure) -> str:
    difference, psnr = panels(figure, 2, columns=1, height=2.2)
    columns = results.matched_frames.per_frame
    # In a loop the frame numbers recur, so time is plotted instead.
    looped = results.frames.passes > 1
    positions, label = (
        (columns["time_s"], _TIME_LABEL) if looped else (columns["number"], "Frame number")
    )
    spacing = max(1, len(positions) // 20)
    difference.plot(positions, columns["delta_e"], color=GREY, marker=".", markevery=spacing)
    difference.set(title="Mean colour difference", ylabel="ΔE*ab")
    difference.set_ylim(0, max(1, 1.15 * max(columns["delta_e"])))
    handles = {}
    for name, style in styles_for(
        figure_name for figure_name in FIGURES if figure_name != "delta_e"
    ).items():
        title = FIGURES[name].removesuffix(", dB")
        (handles[title],) = psnr.plot(positions, columns[name], **style, markevery=spacing)
    psnr.set(title="PSNR", ylabel="dB", xlabel=label)
    for axes in (difference, psnr):
        axes.grid()
    legend(figure, handles)
    return "Each matched frame against the frame that was sent."


def _paint_response(results: ChainResults, figure: Figure) -> str:
    (axes,) = panels(figure, 1)
    handles = {}
    signals = (("Sent", results.audio.sent, GREY), ("Received", results.audio.received, BLUE))
    for name, signal, colour in signals:
        if signal and (band := signal.bandwidth):
            (handles[name],) = axes.semilogx(band.frequencies_hz, band.response_db, color=colour)
    axes.axhline(-3, color=GREY, linestyle=":")
    ticks = (50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set(title="Frequency response", xlabel="Hz", ylabel="dB", xlim=(25, 24000), ylim=(-60, 10))
    axes.grid()
    legend(figure, handles)
    return "Relative to the level from 500 to 2000 Hz. The dotted line is 3 dB down."


def _paint_timing(results: ChainResults, figure: Figure) -> str:
    paired = [pulse for pulse in results.timing.pulses if pulse.skew_ms is not None]
    order, *rest = panels(figure, 2 if paired else 1)
    columns = results.matched_frames.per_frame
    order.plot(columns["time_s"], columns["number"], color=GREY, drawstyle="steps-post")
    handles = {}
    for kind, style in styles_for(FrameEventKind).items():
        if events := [event for event in results.frames.events if event.kind == kind]:
            times, numbers = [event.time_s for event in events], [event.number for event in events]
            (handles[kind.capitalize()],) = order.plot(times, numbers, linestyle="", **style)
    order.set(title="Frames as they arrived", xlabel=_TIME_LABEL, ylabel="Frame number")
    order.grid()
    for axes in rest:
        skews = [pulse.skew_ms or 0 for pulse in paired]
        axes.plot([pulse.heard_s for pulse in paired], skews, color=BLUE, marker="o")
        axes.axhline(0, color=GREY, linestyle=":")
        frame_ms = 1000 / results.clip.rate
        axes.set_ylim(min(0, *skews) - frame_ms, max(0, *skews) + frame_ms)
        axes.set(title="Skew at each pulse", xlabel=_TIME_LABEL, ylabel="ms")
        axes.grid()
    legend(figure, handles)
    return SKEW_SIGN if paired else ""
