"""Compute the PSNR and MSE of each plane with FFmpeg's psnr filter."""

from collections.abc import Iterator
from pathlib import Path

import ffmpeg

from app.media.runner import Graph

_PLANES = {"y": "y", "u": "cb", "v": "cr"}
PSNR_SCORES = tuple(f"{kind}_{plane}" for kind in ("psnr", "mse") for plane in _PLANES.values())
PSNR_CAP_DB = 100.0
# FFmpeg prints six decimals, so an MSE below this is derived more exactly from the PSNR.
_SMALL_MSE = 0.01


def with_psnr(stimulus: Graph, reference: Graph, log: Path) -> Graph:
    """Pass the stimulus's frames through the psnr filter, and write the scores to `log`.

    The filter's own log has only two decimals, so the frames' metadata is printed instead.
    """
    scored = ffmpeg.filter([stimulus, reference], "psnr", shortest=1)
    return scored.filter("metadata", mode="print", file=f"file:{log}")


def psnr_of_frames(log: Path, depth: int) -> Iterator[dict[str, float]]:
    """Yield each frame's scores from the log that `with_psnr` wrote."""
    printed: dict[str, float] = {}
    with log.open(errors="replace") as lines:
        for line in lines:
            key, _, value = line.partition("=")
            if key.startswith("lavfi.psnr."):
                printed[key.removeprefix("lavfi.psnr.")] = float(value)
            if key == "lavfi.psnr.psnr_avg":
                scores: dict[str, float] = {}
                for letter, plane in _PLANES.items():
                    psnr, mse = printed[f"psnr.{letter}"], printed[f"mse.{letter}"]
                    if mse < _SMALL_MSE:
                        mse = (2**depth - 1) ** 2 / 10 ** (psnr / 10)
                    scores |= {f"psnr_{plane}": min(psnr, PSNR_CAP_DB), f"mse_{plane}": mse}
                yield scores
