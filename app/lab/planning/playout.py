"""From a planned cell to the rendered parts that make it up."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from app.media.parts import ClipPart, Part, SlatePart
from app.protocol.methods import REFERENCE
from app.protocol.options import PlanOptions
from app.protocol.planner import PlannedCell, PlannedSession
from app.protocol.sources import Source
from app.protocol.timeline import Segment, cell_segments
from app.protocol.wording import Words


@dataclass(frozen=True)
class Playout:
    words: Words
    options: PlanOptions
    clips: Mapping[tuple[str, str], ClipPart]
    """By source and condition."""

    def parts(self, cell: PlannedCell) -> list[Part]:
        video = self.clips[cell.source, REFERENCE].video
        return [
            self.clips[cell.source, segment.condition]
            if segment.condition
            else SlatePart(self.words.slate(segment.slate, cell.number), video, segment.frames)
            for segment in self._segments(cell)
        ]

    def all_parts(self, sessions: Iterable[PlannedSession]) -> list[Part]:
        return [part for session in sessions for cell in session.cells for part in self.parts(cell)]

    def seconds(self, cell: PlannedCell) -> float:
        parts = self.parts(cell)
        return float(sum(part.frames for part in parts) / parts[0].video.rate)

    def cues(self, cell: PlannedCell) -> list[float]:
        """The seconds into the cell at which each slot opens, and at which the vote is called."""
        rate, frames, cues = self.clips[cell.source, REFERENCE].video.rate, 0, []
        for segment in self._segments(cell):
            if segment.is_cue:
                cues.append(float(frames / rate))
            frames += segment.frames
        return cues

    def _segments(self, cell: PlannedCell) -> tuple[Segment, ...]:
        reference = self.clips[cell.source, REFERENCE]
        source = Source(cell.source, (), reference.video.rate, reference.frames)
        return cell_segments(self.words.method, self.options, source, cell.conditions)
