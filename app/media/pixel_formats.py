"""Choose the planar YUV format in which frames of any pixel format are shown."""

from dataclasses import replace

from app.errors import InputError
from app.media.formats import ClipInfo
from app.media.stored_picture import ColourModel, StoredSamples

# These are keyed by how many pixels share a chroma sample, across and down.
_CHROMAS = {
    (1, 1): "444",
    (2, 1): "422",
    (2, 2): "420",
    (1, 2): "440",
    (4, 1): "411",
    (4, 4): "410",
}
_CHROMA_THAT_HOLDS = {"440": "444", "411": "422", "410": "420", "400": "420"}


def stored_as(clip: ClipInfo, pixel_format: str) -> ClipInfo:
    """Return a clip whose frames decode to `pixel_format`, with the depth and chroma to show.

    The clip must have its size, orientation and crop already.
    """
    samples = samples_of(pixel_format)
    video = replace(
        clip.format, depth=8 if samples.depth <= 8 else 10, chroma=_chroma(clip, samples)
    )
    is_shown_as_it_is = pixel_format.replace("yuvj", "yuv") == video.pixel_format
    return replace(clip, format=video, samples=None if is_shown_as_it_is else samples)


def samples_of(pixel_format: str) -> StoredSamples:
    """Describe one of FFmpeg's pixel formats, or refuse one that holds no ordinary picture."""
    import av

    try:
        layout = av.VideoFormat(pixel_format, 16, 16)
    except ValueError:
        raise InputError(f"“{pixel_format}” is not a pixel format that FFmpeg knows.") from None
    components = layout.components
    if not components or layout.is_bayer or layout.name.startswith("xyz"):
        raise InputError(
            f"Its pixel format, {pixel_format}, cannot be shown. Supply YUV, RGB or grey samples."
        )
    depth, alpha = max(part.bits for part in components), len(components) in (2, 4)
    if layout.is_rgb or layout.has_palette:
        return StoredSamples(layout.name, ColourModel.RGB, depth, "444", alpha)
    if len(components) < 3:
        return StoredSamples(layout.name, ColourModel.GREY, depth, "400", alpha)
    chroma = _CHROMAS[16 // layout.chroma_width(16), 16 // layout.chroma_height(16)]
    return StoredSamples(layout.name, ColourModel.YUV, depth, chroma, alpha)


def _chroma(clip: ClipInfo, samples: StoredSamples) -> str:
    """Return the coarsest sampling that H.264 has and that loses none of the clip's chroma."""
    chroma, video = _CHROMA_THAT_HOLDS.get(samples.chroma, samples.chroma), clip.format
    across, down = [video.width], [video.height]
    if crop := clip.crop:
        across, down = [*across, crop.left, crop.right], [*down, crop.top, crop.bottom]
    has_odd_side = any(pixels % 2 for pixels in across + down * (chroma == "420"))
    return "444" if has_odd_side or (chroma == "422" and clip.orientation.transposed) else chroma
