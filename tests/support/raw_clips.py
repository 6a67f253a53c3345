"""Clips whose bytes are the same on every machine, so that their hashes can be pinned."""

import hashlib

WIDTH, HEIGHT = 64, 48


def write_y4m(path, frames=5, rate=25):
    """Write frames of noise that depend only on the file's name."""
    content = f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F{rate}:1 Ip A1:1 C420jpeg\n".encode()
    for frame in range(frames):
        noise = hashlib.shake_128(f"{path.name} {frame}".encode()).digest(WIDTH * HEIGHT * 3 // 2)
        content += b"FRAME\n" + bytes(96 + sample % 64 for sample in noise)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def write_ladder(folder, sources=("Alps", "Brook", "City")):
    """Write each source's reference, and two systems at two rate points."""
    for number, source in enumerate(sources):
        for suffix in ("", "_hm_r1", "_hm_r2", "_vvc_r1", "_vvc_r2"):
            write_y4m(folder / f"{source}{suffix}.y4m", frames=5 + number)
    return folder
