"""How many threads a codec gets. Each holds several frames, so large frames get fewer."""

import os

from app.media.formats import VideoFormat

# Four threads for 2160p 10-bit, which then renders in under 1.5 GB on any number of cores.
_FRAME_BYTES_IN_FLIGHT = 100_000_000
_MOST = 16


def codec_threads(video: VideoFormat) -> int:
    busy = (os.cpu_count() or 1) * 3 // 2
    return min(busy, _MOST, max(2, _FRAME_BYTES_IN_FLIGHT // video.frame_bytes))
