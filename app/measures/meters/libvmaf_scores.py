"""The measures that libvmaf computes inside FFmpeg."""

from dataclasses import dataclass

from app.media.libvmaf import VMAF


@dataclass(frozen=True)
class LibvmafScore:
    column: str
    smallest_side: int
    """Below this, libvmaf fails or reads beyond the picture."""


LIBVMAF_SCORES = {
    "ssim": LibvmafScore("float_ssim", 11),
    "ms_ssim": LibvmafScore("float_ms_ssim", 176),
    "vmaf": LibvmafScore(VMAF, 33),
}
