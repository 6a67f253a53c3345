"""What clips are called on the pages, so that no two of an experiment look alike."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from app.db.models import Clip

_ORDINALS = {1: "first", 2: "second", 3: "third"}


def titles_of(clips: Sequence[Clip]) -> dict[Clip, str]:
    """Return each clip's name, with its order and its size if another clip has that name too."""
    namesakes = defaultdict(list)
    for clip in clips:
        namesakes[" ".join(unicodedata.normalize("NFC", clip.name).split())].append(clip)
    return {
        clip: _numbered(clip, number) if len(group) > 1 else clip.name
        for group in namesakes.values()
        for number, clip in enumerate(group, 1)
    }


def _numbered(clip: Clip, number: int) -> str:
    size = f", {clip.info['file_bytes']:,} bytes" if clip.info else ""
    return f"{clip.name} (added {_ORDINALS.get(number, f'as number {number}')}{size})"
