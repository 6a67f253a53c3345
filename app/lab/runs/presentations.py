"""What is known of each presentation."""

from dataclasses import dataclass

from app.db.models import Presentation, Run
from app.protocol.playback import CUT_SHORT, Evidence, PresentationStatus


@dataclass(frozen=True)
class Showing:
    """A presentation that has begun, with what the display reported of it."""

    run: Run
    presentation: Presentation
    evidence: Evidence | None
    is_last: bool
    """Whether votes rest on it: it is its cell's last showing, or a version's last whole one."""

    @property
    def number(self) -> int:
        return self.presentation.cell.number

    @property
    def faults(self) -> list[str]:
        presentation = self.presentation
        before_vote = presentation.cues_passed <= len(presentation.cell.slots)
        if presentation.position is not None and before_vote:
            # A viewer may stop a version at will, and no vote rests on that showing.
            return []
        cut_short = (
            [CUT_SHORT]
            if presentation.state == PresentationStatus.INTERRUPTED and before_vote
            else []
        )
        return cut_short + (self.evidence.faults if self.evidence else [])

    @property
    def is_flagged(self) -> bool:
        return self.is_last and bool(self.faults)

    @property
    def votes_left_out(self) -> bool:
        return self.is_last and self.presentation.excluded


def of_run(run: Run) -> list[Showing]:
    """Return the showings of a run, in their order."""
    begun = [
        presentation
        for presentation in run.presentations
        if presentation.started_at or presentation.cues_passed
    ]
    last = {
        (presentation.cell_id, presentation.position): presentation
        for presentation in begun
        if presentation.position is None or presentation.state == PresentationStatus.ENDED
    }
    return [
        Showing(
            run,
            presentation,
            Evidence.model_validate(presentation.evidence) if presentation.evidence else None,
            last.get((presentation.cell_id, presentation.position)) is presentation,
        )
        for presentation in begun
    ]
