"""Copy a clip's own coded frames into an MP4 file that holds nothing else."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import ffmpeg

from app.errors import InputError, MediaError
from app.media.containers import open_video
from app.media.formats import ColourRange, VideoFormat
from app.media.lossless import track_timescale
from app.media.parts import ClipPart, Part, content_key
from app.media.progress import Progress, stage
from app.media.runner import FFmpeg, file_url
from app.media.signalling import Siting
from app.media.store import MediaStore
from app.media.stored_picture import UPRIGHT
from app.media.verification import same_frames

# Only parameter sets and pictures pass. Encoders write their names and settings into the rest.
_UNITS_KEPT = {"h264": "1-5|7|8", "hevc": "0-34", "av1": "1-4|6|7", "vp9": ""}
_HEVC_PARAMETER_SETS, _HVCC_FIXED_BYTES = (32, 33, 34), 22
_SITINGS = (
    *(Siting.LEFT, Siting.CENTRE, Siting.TOP_LEFT),
    *(Siting.TOP, Siting.BOTTOM_LEFT, Siting.BOTTOM),
)
# VP9 numbers its matrices in its own way. The keys are the numbers of ITU-T H.273.
_VP9_MATRICES = {1: "bt709", 5: "bt601", 6: "smpte170", 7: "smpte240", 9: "bt2020"}


class NotCopyableError(Exception):
    """The coded frames cannot be sent. The message is a sentence that says why."""


def key_of(part: Part) -> str:
    return content_key("original", part.video, part.key)


def why_not(part: Part) -> str:
    """Give a sentence on why the coded frames cannot be sent, as far as the recipe tells."""
    if not isinstance(part, ClipPart):
        return "Clips side by side are sent as one picture, which no file holds."
    recipe, clip = part.recipe, part.recipe.clip
    if clip.raw_layout or clip.demuxer == "yuv4mpegpipe" or clip.codec == "rawvideo":
        return "It is uncompressed, so it has no coded frames."
    if clip.codec not in _UNITS_KEPT:
        return f"Its codec is {clip.codec}, and only H.264, HEVC, VP9 and AV1 are sent as they are."
    if conversions := [step.sentence for step in recipe.steps if step.apply]:
        return " ".join(filter(None, ["It is converted to be shown.", *conversions]))
    if clip.crop or clip.orientation != UPRIGHT or clip.pixel_aspect != 1 or clip.field_order:
        return "A browser would crop, turn, stretch or deinterlace it, and the room does not."
    return ""


def copy(store: MediaStore, part: ClipPart, target: Path, progress: Progress) -> None:
    """Write the copy, and verify that it decodes to the frames of the rendered part."""
    import av

    with part.checked_file(stage(progress, 0, 0.05)), store.scratch(".mp4") as cut:
        try:
            order = _packets_shown(part, stage(progress, 0.05, 0.4))
            _cut(part, order, cut)
            colour_codes = _colour_codes(store.path_of(part))
            _strip(store.runner, cut, part.recipe.clip.codec, part.video, colour_codes, target)
        except (av.FFmpegError, InputError, MediaError, ValueError) as error:
            # A full disk is no property of the clip.
            if isinstance(error, OSError):
                raise
            raise NotCopyableError("Its coded frames cannot be put into an MP4 file.") from error
    if not same_frames(target, store.path_of(part), part.video, stage(progress, 0.4, 1)):
        raise NotCopyableError("A copy of its coded frames decodes to other frames than it should.")


def _packets_shown(part: ClipPart, progress: Progress) -> list[int]:
    """Return the place in the file of the packet of each frame, in the order shown.

    The decoder is asked, since a bare bitstream has no timestamps, and a container's may be wrong.
    """
    shown = part.recipe.frames_shown
    first, stop = shown[0], shown[-1] + 1
    places: list[int] = []
    key_frames = set()
    with open_video(part.path) as (container, stream):
        stream.codec_context.thread_type = "AUTO"
        for place, packet in enumerate(container.demux(stream)):
            if packet.is_keyframe:
                key_frames.add(place)
            if packet.size:
                packet.pts = packet.dts = place
            places += [frame.pts for frame in packet.decode() if frame.pts is not None]
            progress(min(1, len(places) / stop))
            if len(places) >= stop:
                break
    places = places[first:stop]
    if not places or min(places) not in key_frames:
        raise NotCopyableError("The part that is shown does not begin with a key frame.")
    if sorted(places) != list(range(min(places), min(places) + part.frames)):
        raise NotCopyableError("The part that is shown is coded with frames that are not shown.")
    return places


def _cut(part: ClipPart, places: Sequence[int], target: Path) -> None:
    """Write these packets alone, timed by their index as the room's frames are."""
    import av

    first, video = min(places), part.video
    frame_at = {place: frame for frame, place in enumerate(places)}
    delay = max(place - first - frame for place, frame in frame_at.items())
    timescale = {"video_track_timescale": str(track_timescale(video))}
    with (
        open_video(part.path) as (container, template),
        av.open(file_url(target), "w", "mp4", timescale) as output,
    ):
        stream = output.add_stream_from_template(template, opaque=True)
        if part.recipe.clip.codec == "hevc":
            stream.codec_context.extradata = _parameter_sets_only(template.codec_context.extradata)
        for place, packet in enumerate(islice(container.demux(template), first + len(places))):
            if place >= first:
                bare = av.Packet(bytes(packet))
                bare.stream, bare.is_keyframe = stream, packet.is_keyframe
                bare.time_base, bare.duration = 1 / video.rate, 1
                bare.pts, bare.dts = frame_at[place], place - first - delay
                output.mux(bare)


def _parameter_sets_only(record: bytes | None) -> bytes | None:
    """Drop the other units from an HEVC header record, which FFmpeg's filter leaves as it is."""
    if not record or record[0] != 1 or len(record) <= _HVCC_FIXED_BYTES:
        return record
    arrays, end = [], _HVCC_FIXED_BYTES + 1
    for _ in range(record[_HVCC_FIXED_BYTES]):
        start, end = end, end + 3
        for _ in range(int.from_bytes(record[start + 1 : end])):
            end += 2 + int.from_bytes(record[end : end + 2])
        if start < len(record) and record[start] & 63 in _HEVC_PARAMETER_SETS:
            arrays.append(record[start:end])
    return record[:_HVCC_FIXED_BYTES] + bytes([len(arrays)]) + b"".join(arrays)


def _colour_codes(rendered: Path) -> tuple[int, int, int]:
    """Return the primaries, the transfer and the matrix that the room's display is told."""
    with open_video(rendered) as (_, stream):
        context = stream.codec_context
        return context.color_primaries, context.color_trc, context.colorspace


def _tagging(codec: str, video: VideoFormat, codes: tuple[int, int, int]) -> str:
    """Return the filter that states the room's colours. A browser would guess others."""
    is_full = int(video.colour.range == ColourRange.FULL)
    if codec == "vp9":
        matrix = _VP9_MATRICES.get(codes[2], "unknown")
        return f"vp9_metadata=color_space={matrix}:color_range={is_full}"
    colours = "primaries={}:transfer_characteristics={}:matrix_coefficients={}".format(*codes)
    if codec == "av1":
        return f"av1_metadata=color_{colours}:color_range={is_full}"
    tagging = f"{codec}_metadata=colour_{colours}:video_full_range_flag={is_full}"
    if video.chroma == "420" and (siting := video.siting or Siting.LEFT) in _SITINGS:
        tagging += f":chroma_sample_loc_type={_SITINGS.index(siting)}"
    return tagging


def _strip(
    runner: FFmpeg,
    cut: Path,
    codec: str,
    video: VideoFormat,
    codes: tuple[int, int, int],
    target: Path,
) -> None:
    filters = [f"filter_units=pass_types={units}"] if (units := _UNITS_KEPT[codec]) else []
    reading = (
        video.mastering.as_options("mastering_display", "content_light") if video.mastering else {}
    )
    # Safari plays HEVC under this tag only.
    tag = {"tag:v": "hvc1"} if codec == "hevc" else {}
    output = ffmpeg.input(file_url(cut), f="mov", **reading)["v:0"].output(
        file_url(target),
        f="mp4",
        c="copy",
        map_metadata=-1,
        map_chapters=-1,
        fflags="+bitexact",
        movflags="+faststart+write_colr",
        video_track_timescale=track_timescale(video),
        color_primaries=codes[0],
        color_trc=codes[1],
        colorspace=codes[2],
        color_range="pc" if video.colour.range == ColourRange.FULL else "tv",
        **{"bsf:v": ",".join([*filters, _tagging(codec, video, codes)])},
        **tag,
    )
    runner.run(output)
