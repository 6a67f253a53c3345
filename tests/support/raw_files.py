"""Raw files in many layouts, which FFmpeg writes from frames that NumPy draws."""

import numpy as np
from scipy.ndimage import gaussian_filter

from tests.support.video import ffmpeg

WIDTH, HEIGHT, FRAMES = 96, 64, 12
_V_FIRST = {"yv12": "yuv420p", "yv16": "yuv422p", "yv24": "yuv444p"}


def scene(size=(WIDTH, HEIGHT), frames=FRAMES):
    """A slow pan over coarse and fine detail, as frames of Y, Cb and Cr at full size."""
    random, (width, height) = np.random.default_rng(5), size

    def plane(middle, contrast):
        noise = random.normal(size=(2, height, width + frames))
        coarse, fine = gaussian_filter(noise[0], 7), gaussian_filter(noise[1], 1.5)
        return middle + contrast * (coarse / coarse.std() + 0.3 * fine / fine.std())

    wide = np.stack([plane(125, 25), plane(118, 8), plane(140, 8)])
    return np.stack([wide[:, :, frame : frame + width] for frame in range(frames)]).round()


def write_raw(folder, frames, layouts):
    """Write the frames in each layout, and return the files by layout."""
    folder.mkdir(parents=True, exist_ok=True)
    (source := folder / "source").write_bytes(frames.astype("u1").tobytes())
    outputs = []
    for layout in layouts:
        coding = ["-c:v", "v210"] if layout == "v210" else []
        pixels = "yuv422p10le" if coding else _V_FIRST.get(layout, layout)
        is_rgb = any(name in layout for name in ("rgb", "bgr", "gbr"))
        scaling = "in_color_matrix=bt709" if is_rgb else "out_range=tv:flags=accurate_rnd+bitexact"
        # FFmpeg stretches grey to full range, unless it is told that it is so already.
        scaling = "in_range=pc" if layout.startswith("gray") else f"in_range=tv:{scaling}"
        filters = f"scale={scaling},format={pixels}" + ",swapuv" * (layout in _V_FIRST)
        outputs += ["-vf", filters, *coding, "-threads", 1, "-f", "rawvideo", folder / layout]
    size = f"{frames.shape[3]}x{frames.shape[2]}"
    ffmpeg("-f", "rawvideo", "-pixel_format", "yuv444p", "-s", size, "-i", source, *outputs)
    return {layout: folder / layout for layout in layouts}
