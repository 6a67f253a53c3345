"""The plots of a chain's report."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from app.documents.chain.conditions import SKEW_SIGN
from app.documents.chain.results import FIGURES, ChainResults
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
_TIME = "Time in the recording, s"


def draw_all(results: ChainResults) -> dict[str, bytes]:
    """As SVG, by name: those that there is something to plot for."""
    painters: dict[str, Callable[[ChainResults, Figure], str]] = {"tone": _tone, "frames": _frames}
    if results.audio.received and results.audio.received.bandwidth:
        painters["response"] = _response
    painters["timing"] = _timing
    recording = results.recording
    provenance = (
        f"{short(recording.file)}: {recording.width}×{recording.height}, {recording.rate:.4g} fps, "
        f"{recording.bitrate_kbps:.0f} kbit/s"
    )
    provenance = "".join(filter(str.isprintable, provenance))
    return {
        name: render(partial(paint, results), provenance, "svg") for name, paint in painters.items()
    }


def _tone(results: ChainResults, figure: Figure) -> str:
    curve, change = panels(figure, 2, height=3.2)
    curve.plot([0, 255], [0, 255], color=GREY, linestyle=":")
    change.axhline(0, color=GREY, linestyle=":")
    handles = {}
    for at, (name, colour, marker) in enumerate(_CHANNELS):
        sent = [step.sent[at] for step in results.tone.steps]
        received = [step.received[at] for step in results.tone.steps]
        (handles[name],) = curve.plot(sent, received, color=colour, marker=marker)
        changes = [after - before for before, after in zip(sent, received, strict=True)]
        change.plot(sent, changes, color=colour, marker=marker)
    for axes, title in ((curve, "Received"), (change, "Received less sent")):
        axes.set(title=title, xlabel="Sent", xlim=(0, 255))
        axes.grid()
    legend(figure, handles)
    return "Mean R, G and B of the grey steps, from 0 to 255. The dotted line is a faithful chain."


def _frames(results: ChainResults, figure: Figure) -> str:
    difference, psnr = panels(figure, 2, columns=1, height=2.2)
    columns = results.matched_frames.per_frame
    # In a loop the numbers come round again.
    looped = results.frames.passes > 1
    places, label = (columns["time_s"], _TIME) if looped else (columns["number"], "Frame number")
    spacing = max(1, len(places) // 20)
    difference.plot(places, columns["delta_e"], color=GREY, marker=".", markevery=spacing)
    difference.set(title="Mean colour difference", ylabel="ΔE*ab")
    difference.set_ylim(0, max(1, 1.15 * max(columns["delta_e"])))
    handles = {}
    for name, style in styles_for(each for each in FIGURES if each != "delta_e").items():
        title = FIGURES[name].removesuffix(", dB")
        (handles[title],) = psnr.plot(places, columns[name], **style, markevery=spacing)
    psnr.set(title="PSNR", ylabel="dB", xlabel=label)
    for axes in (difference, psnr):
        axes.grid()
    legend(figure, handles)
    return "Each matched frame against the frame that was sent."


def _response(results: ChainResults, figure: Figure) -> str:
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


def _timing(results: ChainResults, figure: Figure) -> str:
    paired = [each for each in results.timing.pulses if each.skew_ms is not None]
    order, *rest = panels(figure, 2 if paired else 1)
    columns = results.matched_frames.per_frame
    order.plot(columns["time_s"], columns["number"], color=GREY, drawstyle="steps-post")
    handles = {}
    for kind, style in styles_for(("repeated", "lost", "unreadable", "late")).items():
        if events := [each for each in results.frames.events if each.kind == kind]:
            times, numbers = [each.time_s for each in events], [each.number for each in events]
            (handles[kind.capitalize()],) = order.plot(times, numbers, linestyle="", **style)
    order.set(title="Frames as they arrived", xlabel=_TIME, ylabel="Frame number")
    order.grid()
    for axes in rest:
        skews = [each.skew_ms or 0 for each in paired]
        axes.plot([each.heard_s for each in paired], skews, color=BLUE, marker="o")
        axes.axhline(0, color=GREY, linestyle=":")
        frame_ms = 1000 / results.clip.rate
        axes.set_ylim(min(0, *skews) - frame_ms, max(0, *skews) + frame_ms)
        axes.set(title="Skew at each pulse", xlabel=_TIME, ylabel="ms")
        axes.grid()
    legend(figure, handles)
    return SKEW_SIGN if paired else ""
