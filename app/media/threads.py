"""Choose a codec's thread count. Each thread holds several frames, so large frames get fewer."""

import os

from app.media.formats import VideoFormat

# This gives four threads for 2160p 10-bit, which then renders in under 1.5 GB on any machine.
_FRAME_BYTES_IN_FLIGHT = 100_000_000
_MAX_THREADS = 16


def codec_threads(video: VideoFormat) -> int:
    for_all_cores = (os.cpu_count() or 1) * 3 // 2
    return min(for_all_cores, _MAX_THREADS, max(2, _FRAME_BYTES_IN_FLIGHT // video.frame_bytes))
