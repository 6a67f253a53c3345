"""The sizes and rates that words such as "cif" and "1080p50" suggest, without stating a width."""

import re

from app.media.format_words import NUMBER, Facts, timing_in

Size = tuple[int, int]
_WIDTHS = {
    240: (426, 416, 320, 352),
    288: (352, 512),
    480: (854, 720, 640, 832),
    486: (720,),
    576: (720, 1024, 704),
    1080: (1920, 2048, 1440),
    2160: (3840, 4096),
}
_NAMED: dict[str, tuple[Size, ...]] = {
    "sqcif": ((128, 96),),
    "qcif": ((176, 144),),
    "cif": ((352, 288),),
    "4cif": ((704, 576),),
    "sif": ((352, 240), (352, 288)),
    "qvga": ((320, 240),),
    "wqvga": ((416, 240), (400, 240)),
    "vga": ((640, 480),),
    "wvga": ((832, 480), (800, 480)),
    "xga": ((1024, 768),),
    "fhd": ((1920, 1080),),
    "fullhd": ((1920, 1080),),
    "2k": ((2048, 1080), (1920, 1080)),
    "uhd": ((3840, 2160),),
    "4k": ((3840, 2160), (4096, 2160)),
    "8k": ((7680, 4320), (8192, 4320)),
}
_HEIGHTS = (144, 180, 270, 360, 432, 540, 720, 1440, 4320, *_WIDTHS)
USUAL_SIZES = frozenset(
    {
        *(size for sizes in _NAMED.values() for size in sizes),
        *((width, height) for height, widths in _WIDTHS.items() for width in widths),
        *((height * 16 // 9, height) for height in _HEIGHTS if height % 9 == 0),
    }
)


def picture_facts(word: str) -> Facts | None:
    """Return a word's `sizes`, the most usual first, and any rate and scan that it has."""
    if word in _NAMED:
        return {"sizes": _NAMED[word]}
    match = re.fullmatch(rf"(\d{{3,4}})([pi])(?:({NUMBER})(?:fps|hz)?)?", word)
    if not match or (height := int(match[1])) < 144:
        return None
    widths = _WIDTHS.get(height, (round(height * 8 / 9) * 2,))
    sizes = tuple((width, height) for width in widths if width <= 16384)
    return {"sizes": sizes} | timing_in(match[2], match[3])
