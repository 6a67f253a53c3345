"""Describe every measure. Pages import this module, so it imports none of the arithmetic."""

from collections.abc import Iterable

from app.errors import InputError
from app.measures.interface import Figure, Measure, PictureKind

ERROR_MAP_LEVELS = 32
LEGENDS = {
    PictureKind.ERROR: (
        "Mid-grey is no error in luma; lighter is where the stimulus is brighter than its source, "
        f"and darker where it is darker, up to white and black at {ERROR_MAP_LEVELS} levels of 255."
    ),
    PictureKind.SSIM: (
        "White is where the stimulus keeps the structure of its source (SSIM 1), mid-grey is 0.5, "
        "and black is where it keeps none (0 or less)."
    ),
}
_PLANES = {"y": "Y", "cb": "Cb", "cr": "Cr"}

_ALL = (
    Measure(
        "siti",
        "Spatial and temporal information",
        "ITU-T P.910. SI and TI are of luma turned into light and coded as PQ, and are the mean "
        "over frames. The classic pair is of the stored luma, and is the maximum over frames.",
        (
            Figure("si", "SI"),
            Figure("ti", "TI"),
            Figure("si_classic", "SI, classic"),
            Figure("ti_classic", "TI, classic"),
        ),
        needs_reference=False,
        by_default=True,
    ),
    Measure(
        "psnr",
        "PSNR and MSE",
        "Of each plane's stored samples, with a peak of 2^bits − 1. Both are the mean of "
        "the frames' values. A frame's PSNR is at most 100 dB.",
        (
            *(Figure(f"psnr_{key}", f"PSNR {name}", "dB", True) for key, name in _PLANES.items()),
            *(Figure(f"mse_{key}", f"MSE {name}", "", False) for key, name in _PLANES.items()),
        ),
        needs_reference=True,
        by_default=True,
    ),
    Measure(
        "pae",
        "Peak absolute error",
        "The largest difference in each plane's stored samples, in any frame.",
        tuple(Figure(f"pae_{key}", f"PAE {name}", "", False) for key, name in _PLANES.items()),
        needs_reference=True,
        by_default=True,
    ),
    Measure(
        "ssim",
        "SSIM",
        "libvmaf's float_ssim of luma, which first reduces a picture to about 256 lines. "
        "The mean over frames.",
        (Figure("ssim", "SSIM", "", True),),
        needs_reference=True,
        by_default=True,
    ),
    Measure(
        "ms_ssim",
        "Multi-scale SSIM",
        "libvmaf's float_ms_ssim of luma, at five scales. The mean over frames.",
        (Figure("ms_ssim", "MS-SSIM", "", True),),
        needs_reference=True,
        by_default=False,
    ),
    Measure(
        "vmaf",
        "VMAF",
        "libvmaf with the model vmaf_v0.6.1, at the size shown. The mean over frames.",
        (Figure("vmaf", "VMAF", "", True),),
        needs_reference=True,
        by_default=False,
    ),
    Measure(
        "cw_ssim",
        "Complex wavelet SSIM",
        "Of luma, in the third scale of a complex steerable pyramid, with 8 orientations and "
        "7×7 windows. The mean over windows, orientations and frames.",
        (Figure("cw_ssim", "CW-SSIM", "", True),),
        needs_reference=True,
        by_default=False,
    ),
    Measure(
        "vqm",
        "DCT video quality metric",
        "After Xiao: the difference in local contrast of luma's 8×8 DCT coefficients, weighted "
        "by MPEG's intra matrix. 0 is identical. The mean over frames. It is not NTIA's VQM.",
        (Figure("vqm", "DCT VQM", "", False),),
        needs_reference=True,
        by_default=False,
    ),
    Measure(
        "blurring",
        "Blurring",
        "The mean step in luma from a pixel to its neighbours, in 8-bit levels; higher is "
        "sharper. The mean over frames.",
        (Figure("blurring", "Blurring (higher is sharper)", "levels", True),),
        needs_reference=False,
        by_default=True,
    ),
    Measure(
        "blocking",
        "Blocking",
        "How far the mean step in luma across the 8×8 grid exceeds that inside the blocks, in "
        "8-bit levels; 0 is none. The mean over frames.",
        (Figure("blocking", "Blocking", "levels", False),),
        needs_reference=False,
        by_default=True,
    ),
    Measure(
        "flicker",
        "Brightness flicker",
        "The mean absolute change in luma from the frame before, in 8-bit levels, to which "
        "motion adds. The mean over frames.",
        (Figure("flicker", "Flicker", "levels", False),),
        needs_reference=False,
        by_default=True,
    ),
    Measure(
        "dropped",
        "Dropped frames",
        "The number of frames that repeat the one before: luma changes by under 0.25 of an 8-bit "
        "level on average, and by under 2 in every 16×16 block. A still scene counts too.",
        (Figure("dropped", "Dropped frames", "frames", False),),
        needs_reference=False,
        by_default=True,
    ),
    Measure(
        "colour",
        "Colour difference and PSNR",
        "IEC TR 62251, 5.4 and 5.5, with R'G'B' taken as sRGB: the mean CIE 1976 difference, and "
        "PSNR of at most 100 dB in five spaces. Each is the mean over frames.",
        (
            Figure("delta_e", "Colour difference", "ΔE*ab", False),
            Figure("psnr_lab", "PSNR CIELAB", "dB", True),
            Figure("psnr_sycc", "PSNR sYCC", "dB", True),
            Figure("psnr_srgb", "PSNR sRGB", "dB", True),
            Figure("psnr_lightness", "PSNR L*", "dB", True),
            Figure("psnr_sycc_y", "PSNR Y of sYCC", "dB", True),
        ),
        needs_reference=True,
        by_default=False,
    ),
    Measure(
        "wavelet",
        "Wavelet sub-band errors",
        "IEC TR 62251, Annex B: the sum of squared errors in each band of a three-level "
        "orthonormal Haar transform of R', G' and B' from 0 to 1. The mean over frames.",
        tuple(Figure(f"wavelet_{band}", f"Wavelet C{band}", "", False) for band in range(1, 11)),
        needs_reference=True,
        by_default=False,
    ),
    Measure(
        "alignment",
        "Alignment with the source",
        "Compares small copies of the frames, to warn of a frame offset, wrong content, a range "
        "or level shift, and frozen frames.",
        (),
        needs_reference=True,
        by_default=True,
    ),
)
MEASURES: dict[str, Measure] = {measure.name: measure for measure in _ALL}


def measures_named(names: Iterable[str]) -> list[Measure]:
    """Look up measures by name, in the order given and without duplicates."""
    distinct = list(dict.fromkeys(names))
    if unknown := [name for name in distinct if name not in MEASURES]:
        raise InputError(f"There is no measure “{unknown[0]}”. Choose from: {', '.join(MEASURES)}.")
    return [MEASURES[name] for name in distinct]
