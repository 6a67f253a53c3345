"""What proponents hand in: decoded YUV, bitstreams and MD5 sums."""

import hashlib

from tests.support.raw_clips import HEIGHT, WIDTH

FORMAT = f"{WIDTH}x{HEIGHT}_25fps_8bit_420"
# Five frames last 0.2 s, so 25 bytes of a bitstream are 1 kbit/s.
BYTES_PER_KBPS = 25
SOURCES = ("Alps", "Brook", "City")
REACHED_KBPS = {("hm", 100): 98, ("hm", 200): 196, ("vtm", 100): 90, ("vtm", 200): 199}
WRONG_MD5 = "0123456789abcdef" * 2


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_yuv(path, frames=5):
    """Write ramps, which look like a picture, with some noise that depends on the whole path."""
    noise = hashlib.shake_128(str(path).encode()).digest(WIDTH * HEIGHT)
    luma = bytes(40 + at % WIDTH + 2 * (at // WIDTH) + value % 4 for at, value in enumerate(noise))
    return write(path, (luma + bytes([128]) * (len(luma) // 2)) * frames)


def write_bitstream(path, kbps):
    return write(path, hashlib.shake_128(str(path).encode()).digest(kbps * BYTES_PER_KBPS))


def md5(path):
    return hashlib.md5(path.read_bytes(), usedforsecurity=False).hexdigest()


def stem(source, system, target):
    return f"{source}_{FORMAT}_{system}_{target}kbps"


def decoded(source, system, target):
    return f"{system}/dec/{stem(source, system, target)}.yuv"


def bitstream(source, system, target):
    return f"{system}/bin/{stem(source, system, target)}.bin"


def write_submission(folder, sources=SOURCES):
    """hm has one list of MD5s, as Windows writes it, and vtm an MD5 file beside each clip."""
    listed = []
    for source in sources:
        write_yuv(folder / "originals" / f"{source}_{FORMAT}.yuv")
        for (system, target), kbps in REACHED_KBPS.items():
            clip = write_yuv(folder / decoded(source, system, target))
            coded = write_bitstream(folder / bitstream(source, system, target), kbps)
            if system == "hm":
                listed += [
                    f"{md5(file).upper()} *D:\\out\\{file.parent.name}\\{file.name}\r\n"
                    for file in (clip, coded)
                ]
            else:
                write(clip.with_suffix(".md5"), f"MD5 ({clip.name}) = {md5(clip)}\n")
    write(folder / "hm" / "md5sums.txt", "\ufeff" + "".join(listed))
    return folder


def damage(path):
    """Change one sample, as a faulty copy does."""
    content = bytearray(path.read_bytes())
    content[100] ^= 1
    path.write_bytes(content)
