"""The labels that follow from a condition, and are derived again when it is corrected."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from app.db.models import Clip
from app.lab.clips.clips import is_outranked_by_file, labels_of
from app.lab.clips.filename_labels import read_condition
from app.lab.clips.labels import Labels
from app.protocol.methods import REFERENCE

_PAIRING = ("system", "rate_point")
_CODING = ("bitrate_kbps", "resolution", "frame_rate")


class DerivedLabels:
    """It knows the clips' labels as they were before any correction."""

    def __init__(self, clips: Iterable[Clip]) -> None:
        self._pairings: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._ladder_sources = set()
        for clip in clips:
            if clip.system and clip.rate_point:
                self._pairings[clip.condition].add((clip.system, clip.rate_point))
            if clip.resolution or clip.frame_rate:
                self._ladder_sources.add(clip.source)

    def completed(self, clip: Clip, labels: Labels, stated: Collection[str]) -> Labels:
        """Return a clip's new labels, with what its old condition gave derived from the new one.

        A label is left alone if it is `stated`, or if it is not the one that the clip has.
        """
        if labels.condition in (clip.condition, REFERENCE):
            return labels
        old, new = read_condition(clip.condition), read_condition(labels.condition)
        derived: dict[str, Any] = {
            name: getattr(new, name)
            for name in (*_PAIRING, *_CODING)
            if getattr(new, name) != getattr(old, name)
            and (name in _PAIRING or getattr(clip, name) in (getattr(old, name), None, ""))
        }
        # Other clips may have the new condition already, with labels that its name does not give.
        if len(pairings := self._pairings[labels.condition]) == 1:
            derived |= zip(_PAIRING, min(pairings), strict=True)
        if "bitrate_kbps" in derived and is_outranked_by_file(clip, new.bitrate_kbps):
            derived["bitrate_kbps"] = None
        if labels.source not in self._ladder_sources:
            derived |= {
                name: getattr(Labels("", ""), name)
                for name in ("resolution", "frame_rate")
                if name in derived
            }
        current = labels_of(clip)
        return replace(
            labels,
            **{
                name: value
                for name, value in derived.items()
                if name not in stated and getattr(labels, name) == getattr(current, name)
            },
        )
