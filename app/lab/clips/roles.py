"""What a clip is for: the test, the training, or a trap."""

import re
from collections.abc import Iterable

from app.db.models import Clip
from app.protocol.methods import REFERENCE
from app.protocol.sources import ClipRole
from app.protocol.trap_settings import TrapKind

_SAYS_TRAINING = re.compile(r"(?i)(?<![a-z])(training|practice)(?![a-z])")


def is_tested(clip: Clip) -> bool:
    """Return whether a clip is a stimulus that viewers' votes are counted for."""
    return clip.role == ClipRole.TEST and clip.condition != REFERENCE


def marked_kinds(clips: Iterable[Clip]) -> list[TrapKind]:
    roles = {clip.role.value for clip in clips}
    return [kind for kind in TrapKind if kind.value in roles]


def named_as_training(clips: Iterable[Clip]) -> list[Clip]:
    """Return the stimuli that only their names give to the training. No name decides a role."""
    tested = [*filter(is_tested, clips)]
    named = [clip for clip in tested if _SAYS_TRAINING.search(clip.name)]
    # If all have the word, it is the name of the whole test or of its content.
    return [clip for clip in named if clip.labels_proposed] if len(named) < len(tested) else []
