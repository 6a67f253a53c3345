"""Choose the picture in which a source's clips are shown, and refuse those that cannot take it."""

from collections.abc import Collection
from dataclasses import replace

from app.errors import InputError
from app.media.conversions.geometry import is_cropped, shown_part
from app.media.formats import ASSUMED_COLOUR, ClipInfo, Colour, VideoFormat
from app.media.signalling import Siting

_TAG_NAMES = ("colour matrix", "colour primaries", "transfer")
# These are different names for the same matrix or curve.
_SAME_MATRIX = {"bt470bg": "smpte170m"}
_SAME_TRANSFER = dict.fromkeys(("smpte170m", "bt2020-10", "bt2020-12"), "bt709")
_BLOCK_SIZES = (8, 16, 32, 64)


def shared_picture(
    source: ClipInfo, clips: Collection[ClipInfo], pinned: VideoFormat | None
) -> VideoFormat:
    """Return the format that all clips of a source take, at the source's own depth.

    Siting and mastering data come from the source alone, so they tell nothing of a condition.
    """
    if pinned:
        colour, keeps_crop = pinned.colour, is_cropped(source, pinned)
    else:
        colour = _shared_colour(source.format.colour, [clip.format.colour for clip in clips])
        # Stimuli of the whole coded picture show that the crop was not part of the test.
        sizes = {clip.format.size for clip in clips if not clip.crop}
        keeps_crop = source.cropped_format.size in sizes or source.format.size not in sizes
    siting = (source.siting or Siting.UNSTATED).turned(source.orientation).nearest_named
    is_usual = siting in (Siting.UNSTATED, Siting.LEFT) or source.format.chroma != "420"
    return replace(
        source.cropped_format if keeps_crop else source.format,
        colour=colour,
        siting=None if is_usual else siting,
        mastering=source.mastering,
    )


def alike_in_siting(clip: ClipInfo, source: ClipInfo) -> ClipInfo:
    """Forget a clip's siting if its source's was never read, so that all are scaled alike."""
    return clip if source.siting or not clip.siting else replace(clip, siting=None)


def require_matching_picture(clip: ClipInfo, shown: VideoFormat) -> None:
    video = shown_part(clip, shown)
    if video.width > shown.width or video.height > shown.height:
        _refuse_misleading_size(video, shown)
    synonyms: tuple[dict[str, str], ...] = (_SAME_MATRIX, {}, _SAME_TRANSFER)
    for name, tag, shared, aliases in zip(
        _TAG_NAMES, video.colour.tags, shown.colour.tags, synonyms, strict=False
    ):
        if tag and shared and aliases.get(tag, tag) != aliases.get(shared, shared):
            raise InputError(f"Its {name} is tagged {tag}; the source is shown as {shared}.")


def _refuse_misleading_size(video: VideoFormat, shown: VideoFormat) -> None:
    """Refuse a larger picture that scaling would put out of line with its source."""
    if (video.width - video.height) * (shown.width - shown.height) < 0:
        raise InputError(
            f"It is {video.size}, and the source is {shown.size}, so one of them is on its side. "
            "Give both the same rotation mark."
        )
    for block in _BLOCK_SIZES:
        padded = (side + -side % block for side in (shown.width, shown.height))
        is_same_shape = video.width * shown.height == video.height * shown.width
        if (video.width, video.height) == (*padded,) and not is_same_shape:
            raise InputError(
                f"It is {video.size}, which is the source's {shown.size} padded to blocks of "
                f"{block}, and it states no crop. Crop it."
            )


def _shared_colour(source: Colour, colours: list[Colour]) -> Colour:
    """Return the source's tags. Gaps take what all tagged clips agree on, or else BT.709."""
    stated = [
        {tag for tag in tags if tag}
        for tags in zip(*(colour.tags for colour in colours), strict=True)
    ]
    matrix, primaries, transfer, _ = (tags.pop() if len(tags) == 1 else None for tags in stated)
    # Range is never adopted: an encoder that tags full range has usually stretched the samples.
    return source.filled_from(Colour(matrix, primaries, transfer)).filled_from(ASSUMED_COLOUR)
