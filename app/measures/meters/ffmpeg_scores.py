"""The measures that are computed inside FFmpeg, so that no frame has to leave it for them."""

from dataclasses import dataclass

from app.media.ffmpeg_scoring import VMAF
from app.media.psnr import PSNR_SCORES


@dataclass(frozen=True)
class FFmpegScore:
    columns: tuple[str, ...]
    """FFmpeg's name for each of the measure's figures."""
    smallest_side: int = 1
    """Below this many pixels, libvmaf fails or reads beyond the picture."""


LIBVMAF_SCORES = {
    "ssim": FFmpegScore(("float_ssim",), 11),
    "ms_ssim": FFmpegScore(("float_ms_ssim",), 176),
    "vmaf": FFmpegScore((VMAF,), 33),
}
FFMPEG_SCORES = {"psnr": FFmpegScore(PSNR_SCORES), **LIBVMAF_SCORES}
