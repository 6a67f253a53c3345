"""Label clips that are no versions of one another, such as a phone's, for rating by themselves."""

from collections import Counter
from collections.abc import Collection, Sequence

from app.db.models import Clip
from app.protocol.methods import REFERENCE, Method

AS_RECORDED = "as recorded"
"""The condition of such a clip. No file's name gives it, as names are split at spaces."""


def relabel_lone_clips(clips: Sequence[Clip], method: Method, fixed: Collection[Clip] = ()) -> None:
    """Decide whether each clip that is named only by its source is a reference or a stimulus.

    One is rated if the method needs no reference and most sources have just one clip. Where few
    do, it is more likely a reference whose coded versions are missing.
    """
    sizes = Counter(clip.source for clip in clips)
    rates_them = not method.needs_reference and 2 * [*sizes.values()].count(1) > len(sizes)
    for clip in clips:
        is_plain = clip.labels_proposed and clip.condition in (REFERENCE, AS_RECORDED)
        if is_plain and clip not in fixed:
            clip.condition = AS_RECORDED if rates_them and sizes[clip.source] == 1 else REFERENCE
