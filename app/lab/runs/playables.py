"""Describing a cell to a display."""

from itertools import accumulate

from app.db.models import Cell
from app.lab.planning import plans
from app.lab.planning.playout import Playout
from app.media.parts import Part
from app.protocol.playback import Playable, near_clips


def clips_in(parts: list[Part]) -> list[tuple[Part, range]]:
    """Return each part of a cell that shows clips, with the frames that it takes up."""
    ends = accumulate(part.frames for part in parts)
    return [
        (part, range(end - part.frames, end))
        for part, end in zip(parts, ends, strict=True)
        if part.clips
    ]


def of_cell(playout: Playout, cell: Cell) -> Playable:
    planned = plans.planned_cell(cell)
    parts = playout.parts(planned)
    video = parts[0].video
    return Playable(
        url=f"/display/cells/{cell.address}.mp4",
        width=video.width,
        height=video.height,
        rate=float(video.rate),
        frames=sum(part.frames for part in parts),
        cues=playout.cues(planned),
        near_clips=near_clips([frames for _, frames in clips_in(parts)], float(video.rate)),
    )
