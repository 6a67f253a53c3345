"""Measure a recording against its test clip."""

import statistics
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from app.documents.chain import results as model
from app.errors import InputError, naming
from app.measures.chain import frame_sequence, reproduction
from app.measures.chain.audio_analysis import AudioAnalysis, analyse_audio
from app.measures.chain.bandwidth import bandwidth
from app.measures.chain.clip_file import design_of
from app.measures.chain.clip_frames import ClipFrames
from app.measures.chain.design import Design
from app.measures.chain.frame_comparison import area_colours
from app.measures.chain.layout import WHOLE_FRAME
from app.measures.chain.overall_quality import Weighting, overall_quality
from app.measures.chain.timing import measure_timing
from app.measures.chain.video_analysis import VideoAnalysis, analyse_video
from app.measures.chain.warnings import warnings_for
from app.media.formats import ASSUMED_COLOUR, Colour, HdrTransfer
from app.media.progress import StatusCallback
from app.media.psnr import PSNR_CAP_DB
from app.media.recorded_audio import first_audio
from app.media.recorded_video import RecordedVideo, open_recording
from app.resources import product_version

_DAY_S = 86400


@dataclass(frozen=True)
class ChainOptions:
    """The options of `evp chain measure`."""

    system: str = ""
    sent_at: float | None = None
    colour: Colour = field(default_factory=Colour)
    every: int = 1
    weighting: Weighting | None = None

    def __post_init__(self) -> None:
        if self.sent_at is not None and not abs(self.sent_at) <= _DAY_S:
            raise InputError(f"--sent-at takes seconds within a day, not {self.sent_at}.")


def measure_chain(
    clip: Path, recording: Path, options: ChainOptions, report: StatusCallback
) -> model.ChainResults:
    """Analyse the video and the sound of a recording of `clip`, and return every result."""
    report(0, "Reading the test clip")
    with naming(clip):
        design = design_of(clip)
        sent_audio, _, _ = _read_audio(design, clip)
    with naming(recording):
        stream, video_analysis = _read_video(design, recording, options, report)
        _require_recording_of(video_analysis, clip)
        report(1, "Finding the pulses")
        received_audio, audio_analysis, sound_errors = _read_audio(design, recording)

    starts = [
        video_analysis.frames[0].time,
        *([] if audio_analysis.start is None else [audio_analysis.start]),
    ]
    # What comes before time zero is priming, which no player plays.
    origin = max(0.0, min(starts))
    passes = frame_sequence.split_passes(design, video_analysis.frames)
    timing = measure_timing(design, passes, audio_analysis.clearest.pulses, origin, options.sent_at)
    sent = area_colours(ClipFrames(design).frame(0), design.video, WHOLE_FRAME)
    received = (video_analysis.colour_sums / video_analysis.compared).astype(np.float32)
    matched = _matched_frames(video_analysis, origin, options.every)
    weighting = options.weighting
    results = model.ChainResults(
        system=_printable(options.system),
        version=product_version(),
        clip=model.Clip(
            _printable(clip.name), design.width, design.height, float(design.rate), design.frames
        ),
        recording=_describe_recording(recording, stream, video_analysis, sound_errors),
        tone=reproduction.tone(sent, received),
        colour=reproduction.colours(sent, received),
        matched_frames=matched,
        frames=frame_sequence.count_frames(design, video_analysis.frames, passes, origin),
        audio=model.Audio(sent_audio, received_audio),
        timing=timing,
        overall=overall_quality(weighting, matched.means, timing) if weighting else None,
    )
    return replace(results, warnings=list(warnings_for(results)))


def _read_video(
    design: Design, path: Path, options: ChainOptions, report: StatusCallback
) -> tuple[RecordedVideo, VideoAnalysis]:
    with open_recording(path) as container:
        stream, size = RecordedVideo(container), path.stat().st_size
        return stream, analyse_video(
            design,
            stream,
            options.colour,
            options.every,
            lambda: report(stream.decoder.position / size, "Comparing frames"),
        )


def _require_recording_of(video_analysis: VideoAnalysis, clip: Path) -> None:
    if not video_analysis.frames:
        raise InputError("It holds no frame that can be decoded.")
    if not video_analysis.compared:
        raise InputError(
            f"It is not a recording of {clip.name}: none of its {len(video_analysis.frames)} "
            "frames shows a frame number of that clip. A test clip of another size, rate or length "
            "does not match. The picture must be upright, with its four corner markers in view."
        )


def _read_audio(design: Design, path: Path) -> tuple[model.AudioSignal | None, AudioAnalysis, int]:
    """Return a file's audio signal, its analysis and the number of decoding errors."""
    with open_recording(path) as container:
        sound = first_audio(container)
        audio_analysis = analyse_audio(design, sound or ())
    errors = sound.decoder.errors if sound else 0
    if sound is None or not audio_analysis.seconds:
        return None, audio_analysis, errors
    channel = audio_analysis.clearest
    signal = model.AudioSignal(
        codec=sound.codec,
        sample_rate=audio_analysis.rate,
        channels=len(audio_analysis.channels),
        bits=sound.bits,
        bitrate_kbps=sound.decoder.bytes / 125 / audio_analysis.seconds,
        pulses_by_channel=[len(track.pulses) for track in audio_analysis.channels.values()],
        bandwidth=bandwidth(design, channel.spectrum_sum / max(1, channel.spectra)),
    )
    return signal, audio_analysis, errors


def _matched_frames(
    video_analysis: VideoAnalysis, origin: float, every: int
) -> model.MatchedFrames:
    rows = [
        {"number": frame.number, "time_s": frame.time - origin, **asdict(frame.errors)}
        for frame in video_analysis.frames
        if frame.errors
    ]
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    means = {name: statistics.fmean(columns[name]) for name in model.FIGURES}
    return model.MatchedFrames(len(rows), every, PSNR_CAP_DB, means, columns)


def _describe_recording(
    path: Path, stream: RecordedVideo, video_analysis: VideoAnalysis, sound_errors: int
) -> model.Recording:
    (video, placement), _ = video_analysis.geometries.most_common(1)[0]
    rate, steady = frame_sequence.recorded_rate(video_analysis.frames)
    steps = [after.time - before.time for before, after in pairwise(video_analysis.frames)]
    seconds = sum(step for step in steps if step > 0) + 1 / (rate or float(video.rate))
    colour = video.colour.filled_from(ASSUMED_COLOUR)
    return model.Recording(
        file=_printable(path.name),
        container=stream.container,
        codec=stream.codec,
        pixel_format=stream.pixel_format,
        width=video.width,
        height=video.height,
        rate=rate,
        variable_rate=not steady or any(step * rate > 1.5 for step in steps),
        interlaced=stream.interlaced,
        frames=len(video_analysis.frames),
        seconds=seconds,
        bitrate_kbps=stream.decoder.bytes / 125 / seconds,
        matrix=str(colour.matrix),
        range=str(colour.range),
        assumed=[name for name in ("matrix", "range") if getattr(video.colour, name) is None],
        hdr=video.colour.transfer in tuple(HdrTransfer),
        picture=model.Rectangle(
            round(placement.left * video.width),
            round(placement.top * video.height),
            round((placement.right - placement.left) * video.width),
            round((placement.bottom - placement.top) * video.height),
        ),
        geometries=len(video_analysis.geometries),
        decoding_errors=stream.decoder.errors + sound_errors,
        clock_resets=sum(step < -0.5 for step in steps),
    )


def _printable(text: str) -> str:
    """A name from the command line may hold bytes that are not UTF-8."""
    return text.encode(errors="replace").decode()
