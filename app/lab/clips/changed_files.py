"""Notice the clips whose files have changed or vanished since they were checked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from app.db.models import Clip, Experiment
from app.lab.clips import file_hashes
from app.lab.clips.clips import checked_sha256, file_version, is_as_checked
from app.lab.clips.titles import titles_of
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.media.matching import Recipe
from app.media.parts import ClipPart

# Hashing this much takes about a second, which a page can wait for.
_BYTES_FOR_A_PAGE = 256 << 20


class FileState(StrEnum):
    MISSING = "missing"
    CHANGED = "changed"
    UNCONFIRMED = "unconfirmed"
    """It has a new time and its old size, and is too large to be compared while a page waits."""


@dataclass(frozen=True)
class ChangedFile:
    clip: Clip
    name: str
    state: FileState
    is_rendered: bool
    """Whether the plan shows the clip, and has a part with the frames that were verified."""


def states_of(
    lab: Lab, clips: Iterable[Clip], most_bytes: float = math.inf
) -> dict[Clip, FileState]:
    """Return the state of each checked clip whose file may not be what was checked.

    A file with a new time is compared by its content, until `most_bytes` have been read.
    """
    states = {}
    for clip in clips:
        if not clip.info or is_as_checked(lab, clip):
            continue
        path, size = lab.data / clip.path, clip.info["file_bytes"]
        if (version := file_version(lab, clip)) is None:
            states[clip] = FileState.MISSING
        elif version[0] != size:
            states[clip] = FileState.CHANGED
        elif (cost := 0 if file_hashes.remembered(lab, path) else size) > most_bytes:
            states[clip] = FileState.UNCONFIRMED
        else:
            most_bytes -= cost
            if (sha256 := file_hashes.sha256_of(lab, path)) != checked_sha256(clip):
                states[clip] = FileState.CHANGED if sha256 else FileState.MISSING
    return states


def changed_files(lab: Lab, experiment: Experiment, *, in_plan: bool = False) -> list[ChangedFile]:
    """List the clips whose files are not known to be what was checked. A page can wait for this.

    With `in_plan`, an experiment that has a plan lists only the clips in it.
    """
    clips = [clip for clip in experiment.clips if clip.recipe or not (in_plan and experiment.plan)]
    states = states_of(lab, clips, _BYTES_FOR_A_PAGE)
    titles = titles_of(experiment.clips) if states else {}
    return [
        ChangedFile(clip, titles[clip], state, _is_rendered(lab, clip))
        for clip, state in states.items()
    ]


def _is_rendered(lab: Lab, clip: Clip) -> bool:
    if not clip.recipe:
        return False
    part = ClipPart(lab.data / clip.path, clip.name, serialization.load(Recipe, clip.recipe))
    return not lab.store.examine([part], thorough=False)
