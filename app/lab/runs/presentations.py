"""What is known of each presentation, and leaving out the votes on a faulty one."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import subqueryload

from app.db.engine import Db
from app.db.models import Experiment, Presentation, Run, Site
from app.errors import StateError
from app.lab.core import audit
from app.lab.runs import runs
from app.protocol.playback import Evidence, PresentationStatus


@dataclass(frozen=True)
class Showing:
    """A presentation that has begun, with what the display reported of it."""

    run: Run
    presentation: Presentation
    evidence: Evidence | None
    is_last: bool
    """Whether it is its cell's last showing in the run. Votes rest on that one."""

    @property
    def number(self) -> int:
        return self.presentation.cell.number

    @property
    def faults(self) -> list[str]:
        presentation = self.presentation
        before_vote = presentation.cues_passed <= len(presentation.cell.slots)
        cut_short = (
            ["cut short"]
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
    last = {presentation.cell_id: presentation for presentation in begun}
    return [
        Showing(
            run,
            presentation,
            Evidence.model_validate(presentation.evidence) if presentation.evidence else None,
            last[presentation.cell_id] is presentation,
        )
        for presentation in begun
    ]


def set_excluded(
    db: Db, experiment: Experiment, presentation_ids: Collection[int], *, excluded: bool
) -> None:
    """Leave out the votes that rest on faulty presentations, or count them again."""
    of_experiment = select(Run).join(Site).where(Site.experiment_id == experiment.id)
    showings = [
        showing
        for run in db.scalars(
            of_experiment.options(subqueryload(Run.presentations)).order_by(Run.id)
        )
        for showing in of_run(run)
        if showing.presentation.id in presentation_ids and showing.is_flagged
    ]
    if len(showings) != len(presentation_ids):
        raise StateError("Votes can be left out only where a cell's last showing was faulty.")
    for showing in showings:
        if showing.presentation.excluded != excluded:
            showing.presentation.excluded = excluded
            action = "Votes left out" if excluded else "Votes counted again"
            place = f"{runs.title(showing.run)}, cell {showing.number}"
            audit.note_at(db, showing.run.site, action, f"{place}: {', '.join(showing.faults)}.")
