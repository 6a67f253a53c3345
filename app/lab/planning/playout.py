"""From a planned cell to the rendered parts that make it up."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.errors import InputError
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.media.parts import ClipPart, Part, SlatePart
from app.media.side_by_side import WidePart, why_too_large, wide_picture
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.protocol.planner import PlannedCell, PlannedSession
from app.protocol.sides import is_mirrored
from app.protocol.sources import Source
from app.protocol.timeline import Segment, cell_segments
from app.protocol.wording import Words


class Conversion(NamedTuple):
    """One thing that is done to one clip in order to show it."""

    source: str
    condition: str
    conversion: str


def picture_for(method: Method, clips: VideoFormat) -> VideoFormat:
    """Return the format of a cell whose clips have that one. All of its parts share it."""
    return wide_picture(clips) if method.is_side_by_side else clips


def display_needed(method: Method, formats: Iterable[VideoFormat]) -> list[str]:
    """Say how large a display must be, if that is more than the size of the clips."""
    if not method.is_side_by_side or not (pictures := [*map(wide_picture, formats)]):
        return []
    width, height = max(one.width for one in pictures), max(one.height for one in pictures)
    return [f"Side by side, the clips need a display of at least {width}×{height} pixels."]


@dataclass(frozen=True)
class Playout:
    words: Words
    options: PlanOptions
    clips: Mapping[tuple[str, str], ClipPart]
    """The clips by source and condition."""

    def parts(self, cell: PlannedCell, number: int | None = None) -> list[Part]:
        """Return the parts. `number` is for the slates, if the viewer has numbers of their own."""
        video, is_wide = self.picture(cell), self.words.method.is_side_by_side

        def part(segment: Segment) -> Part:
            if clips := tuple(self.clips[cell.source, name] for name in segment.conditions):
                return WidePart(clips) if is_wide else clips[0]
            text, sides = self.words.slate_with_sides(
                segment.slate, segment.announces, number or cell.number
            )
            return SlatePart(text, video, segment.frames, sides)

        return [*map(part, self.segments(cell))]

    def picture(self, cell: PlannedCell) -> VideoFormat:
        return picture_for(self.words.method, self._first_clip(cell).video)

    def require_encodable(self, sessions: Iterable[PlannedSession]) -> None:
        """Refuse a plan that would put clips side by side which are too large for that."""
        if not self.words.method.is_side_by_side:
            return
        planned = {cell.source for session in sessions for cell in session.cells}
        for (source, _), clip in self.clips.items():
            if source in planned and (reason := why_too_large(wide_picture(clip.video))):
                raise InputError(
                    f"The {clip.video.size} clips of “{source}” cannot be shown side by side: "
                    f"{reason}. Use smaller clips, or a method that shows them in turn."
                )

    def all_parts(self, sessions: Iterable[PlannedSession]) -> list[Part]:
        """Return the parts of every cell, in the order shown."""
        return [part for session in sessions for cell in session.cells for part in self.parts(cell)]

    def distinct_parts(self, sessions: Iterable[PlannedSession]) -> list[Part]:
        """Return each part once, in the order in which they are first shown."""
        parts: dict[str, Part] = {}
        seen: set[object] = set()
        method = self.words.method
        is_wide = method.is_side_by_side
        for session in sessions:
            for cell in session.cells:
                # A cell's slates depend only on its format and its number, so most cells of a
                # large plan need nothing new.
                needs: set[object] = {(self._first_clip(cell).video, cell.number)}
                if is_wide:
                    needs.add((cell.source, cell.conditions, is_mirrored(method, cell.number)))
                else:
                    needs |= {(cell.source, condition) for condition in cell.conditions}
                if not needs <= seen:
                    seen |= needs
                    parts |= {part.key: part for part in self.parts(cell)}
        return list(parts.values())

    def seconds(self, cell: PlannedCell) -> float:
        parts = self.parts(cell)
        return float(sum(part.frames for part in parts) / parts[0].video.rate)

    def cues(self, cell: PlannedCell) -> list[float]:
        """Return the seconds into the cell at which each slot opens and the vote is called."""
        rate, frames, cues = self._first_clip(cell).video.rate, 0, []
        for segment in self.segments(cell):
            cues += [float(frames / rate)] * segment.cues
            frames += segment.frames
        return cues

    def _first_clip(self, cell: PlannedCell) -> ClipPart:
        """All clips of a cell have its format and its length."""
        return self.clips[cell.source, cell.conditions[0]]

    def segments(self, cell: PlannedCell) -> tuple[Segment, ...]:
        clip = self._first_clip(cell)
        source = Source(cell.source, (), clip.video.rate, clip.frames)
        return cell_segments(self.words.method, self.options, source, cell.conditions, cell.number)


def distinct_parts(
    playouts: Mapping[int, Playout], sessions: Sequence[PlannedSession]
) -> list[Part]:
    """Return once each part that the sessions need. The playouts are by block."""
    parts = {
        part.key: part
        for block, playout in playouts.items()
        for part in playout.distinct_parts(
            session for session in sessions if session.block == block
        )
    }
    return list(parts.values())


def list_conversions(recipes: Mapping[tuple[str, str], Recipe]) -> list[Conversion]:
    """List what is done to the clips. The recipes are by source and condition."""
    return [
        Conversion(*labels, conversion)
        for labels, recipe in recipes.items()
        for conversion in recipe.conversions
    ]
