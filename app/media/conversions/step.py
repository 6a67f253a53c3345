"""One thing that is done to a clip to show it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from app.media.planes import Planes
from app.media.runner import Graph

Filter = Callable[[Graph], Graph]


class Stage(Enum):
    READING = auto()
    """Acts on all frames of the file, and gives the frames that `ClipInfo.frames` counts."""
    PICTURE = auto()
    """Acts on the frames that are used, one by one."""
    RATE = auto()
    """Brings the frames to the rate that is shown."""


@dataclass(frozen=True)
class Step:
    sentence: str
    """What the operator is told. It is empty if there is nothing to tell."""
    apply: Filter | None = None
    stage: Stage = Stage.PICTURE
    exact: bool = True
    """Whether every sample that comes out is one that went in."""
    key: str = ""
    """Whatever decides the frames and is not in the two formats. The part's key and the plan's
    fingerprint both include it, so it must never change."""
    refinement: str = ""
    """A share of the part's key alone, for what released versions do a little less well. Sites
    that run those must still recognise the plan."""
    undo: Callable[[Planes], Planes] | None = None
    """Gives back the frame that went in, so that verification covers this step too."""
    in_process: Callable[[Planes], Planes] | None = None
    """Does to one frame what `apply` does, which spares the measures a pipe from FFmpeg."""
