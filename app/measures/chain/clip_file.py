"""Write a test clip, and recognise one from its file."""

from pathlib import Path

from app.errors import InputError
from app.measures.chain import pulses
from app.measures.chain.clip_frames import ClipFrames
from app.measures.chain.design import Design
from app.measures.chain.frame_code import read_number
from app.measures.chain.layout import WHOLE_FRAME
from app.measures.colour import compare_planes
from app.media.chain_clip import write_clip
from app.media.progress import StatusCallback
from app.media.recorded_video import RecordedVideo, count_frames, open_recording
from app.media.runner import FFmpeg

# The MP4 form is well above this, and a copy that went through a chain seldom is.
_MIN_PSNR_DB = 50
_NOT_THE_CLIP = (
    "It is not a test clip as `evp chain make` wrote it. "
    "Name the test clip first, and the recording second."
)


def make_clip(path: Path, design: Design, runner: FFmpeg, report: StatusCallback) -> None:
    clip_frames = ClipFrames(design)
    frames = (
        b"".join(plane.tobytes() for plane in clip_frames.frame(number))
        for number in range(design.frames)
    )
    write_clip(
        path,
        design.video,
        frames,
        pulses.SAMPLE_RATE,
        pulses.sound_track(design),
        runner,
        lambda done: report(done / design.frames, "Writing the test clip"),
    )


def design_of(path: Path) -> Design:
    """Return the design of a test clip, and refuse any other file.

    The check bits in the first frame confirm the size, rate and length that the file has.
    """
    with open_recording(path) as container:
        first = next(iter(RecordedVideo(container)), None)
    if first is None:
        raise InputError(_NOT_THE_CLIP)
    video, frames = first.video, count_frames(path)
    try:
        design = Design(video.width, video.height, video.rate, round(frames / video.rate))
    except InputError:
        raise InputError(_NOT_THE_CLIP) from None
    if frames != design.frames or read_number(design, first.planes[0], WHOLE_FRAME) != 0:
        raise InputError(_NOT_THE_CLIP)
    errors = compare_planes(ClipFrames(design).frame(0), design.video, first.planes, video)
    if errors.psnr_y < _MIN_PSNR_DB:
        raise InputError(_NOT_THE_CLIP)
    return design
