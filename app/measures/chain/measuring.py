"""Measure a recording against its test clip."""

import statistics
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from app.documents.chain import results as data
from app.errors import InputError, naming
from app.measures.chain import reproduction, sequence
from app.measures.chain.bandwidth import bandwidth
from app.measures.chain.cautions import cautions
from app.measures.chain.comparing import area_colours
from app.measures.chain.design import Design
from app.measures.chain.drawing import Drawing
from app.measures.chain.layout import WHOLE_FRAME
from app.measures.chain.listening import Heard, listen
from app.measures.chain.making import design_of
from app.measures.chain.overall import Weighting, overall_quality
from app.measures.chain.timing import measure_timing
from app.measures.chain.watching import Watched, watch
from app.media.chain_reading import Pictures, open_recording
from app.media.formats import ASSUMED_COLOUR, Colour
from app.media.progress import Report
from app.media.psnr import PSNR_CAP_DB
from app.media.sound import first_sound
from app.resources import product_version

_DAY_S = 86400


@dataclass(frozen=True)
class Choices:
    system: str = ""
    sent_at: float | None = None
    colour: Colour = field(default_factory=Colour)
    every: int = 1
    weighting: Weighting | None = None

    def __post_init__(self) -> None:
        if self.sent_at is not None and not abs(self.sent_at) <= _DAY_S:
            raise InputError(f"--sent-at takes seconds within a day, not {self.sent_at}.")


def measure_chain(
    clip: Path, recording: Path, choices: Choices, report: Report
) -> data.ChainResults:
    report(0, "Reading the test clip")
    with naming(clip):
        design = design_of(clip)
        sent_audio, _, _ = _audio(design, clip)
    with naming(recording):
        pictures, watched = _pictures(design, recording, choices, report)
        _refuse_foreign(watched, clip)
        report(1, "Finding the pulses")
        received_audio, heard, sound_errors = _audio(design, recording)

    starts = [watched.sightings[0].time, *([] if heard.start is None else [heard.start])]
    # What comes before time zero is priming, which no player plays.
    origin = max(0.0, min(starts))
    passes = sequence.split_passes(design, watched.sightings)
    timing = measure_timing(design, passes, heard.clearest.pulses, origin, choices.sent_at)
    sent = area_colours(Drawing(design).frame(0), design.video, WHOLE_FRAME)
    received = (watched.colour_sums / watched.compared).astype(np.float32)
    matched = _matched_frames(watched, origin, choices.every)
    weighting = choices.weighting
    results = data.ChainResults(
        system=_printable(choices.system),
        version=product_version(),
        clip=data.Clip(
            _printable(clip.name), design.width, design.height, float(design.rate), design.frames
        ),
        recording=_conditions(recording, pictures, watched, sound_errors),
        tone=reproduction.tone(sent, received),
        colour=reproduction.colours(sent, received),
        matched_frames=matched,
        frames=sequence.count_frames(design, watched.sightings, passes, origin),
        audio=data.Audio(sent_audio, received_audio),
        timing=timing,
        overall=overall_quality(weighting, matched.means, timing) if weighting else None,
    )
    return replace(results, warnings=list(cautions(results)))


def _pictures(
    design: Design, path: Path, choices: Choices, report: Report
) -> tuple[Pictures, Watched]:
    with open_recording(path) as container:
        pictures, size = Pictures(container), path.stat().st_size
        return pictures, watch(
            design,
            pictures,
            choices.colour,
            choices.every,
            lambda: report(pictures.decoding.position / size, "Comparing frames"),
        )


def _refuse_foreign(watched: Watched, clip: Path) -> None:
    if not watched.sightings:
        raise InputError("It holds no frame that can be decoded.")
    if not watched.compared:
        raise InputError(
            f"It is not a recording of {clip.name}: none of its {len(watched.sightings)} frames "
            "shows a frame number of that clip. A test clip of another size, rate or length does "
            "not match. The picture must be upright, with its four corner markers in view."
        )


def _audio(design: Design, path: Path) -> tuple[data.AudioSignal | None, Heard, int]:
    """Also the count of decoding errors."""
    with open_recording(path) as container:
        sound = first_sound(container)
        heard = listen(design, sound or ())
    errors = sound.decoding.errors if sound else 0
    if sound is None or not heard.seconds:
        return None, heard, errors
    channel = heard.clearest
    signal = data.AudioSignal(
        codec=sound.codec,
        sample_rate=heard.rate,
        channels=len(heard.channels),
        bits=sound.bits,
        bitrate_kbps=sound.decoding.bytes / 125 / heard.seconds,
        pulses_by_channel=[len(each.pulses) for each in heard.channels.values()],
        bandwidth=bandwidth(design, channel.spectrum_sum / max(1, channel.spectra)),
    )
    return signal, heard, errors


def _matched_frames(watched: Watched, origin: float, every: int) -> data.MatchedFrames:
    rows = [
        {"number": each.number, "time_s": each.time - origin, **asdict(each.errors)}
        for each in watched.sightings
        if each.errors
    ]
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    means = {name: statistics.fmean(columns[name]) for name in data.FIGURES}
    return data.MatchedFrames(len(rows), every, PSNR_CAP_DB, means, columns)


def _conditions(
    path: Path, pictures: Pictures, watched: Watched, sound_errors: int
) -> data.Recording:
    (video, placement), _ = watched.geometries.most_common(1)[0]
    rate, steady = sequence.recorded_rate(watched.sightings)
    steps = [after.time - before.time for before, after in pairwise(watched.sightings)]
    seconds = sum(step for step in steps if step > 0) + 1 / (rate or float(video.rate))
    colour = video.colour.filled_from(ASSUMED_COLOUR)
    return data.Recording(
        file=_printable(path.name),
        container=pictures.container,
        codec=pictures.codec,
        pixel_format=pictures.pixel_format,
        width=video.width,
        height=video.height,
        rate=rate,
        variable_rate=not steady or any(step * rate > 1.5 for step in steps),
        interlaced=pictures.interlaced,
        frames=len(watched.sightings),
        seconds=seconds,
        bitrate_kbps=pictures.decoding.bytes / 125 / seconds,
        matrix=str(colour.matrix),
        range=str(colour.range),
        assumed=[name for name in ("matrix", "range") if getattr(video.colour, name) is None],
        hdr=video.colour.transfer in ("smpte2084", "arib-std-b67"),
        picture=data.Rectangle(
            round(placement.left * video.width),
            round(placement.top * video.height),
            round((placement.right - placement.left) * video.width),
            round((placement.bottom - placement.top) * video.height),
        ),
        geometries=len(watched.geometries),
        decoding_errors=pictures.decoding.errors + sound_errors,
        clock_resets=sum(step < -0.5 for step in steps),
    )


def _printable(text: str) -> str:
    """A name from the command line may hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()
