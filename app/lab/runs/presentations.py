"""What is known of each presentation, and leaving out the votes on a faulty one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Experiment, Presentation, Run
from app.errors import StateError
from app.lab.core import audit
from app.lab.runs import runs
from app.protocol.playback import Evidence, PresentationStatus


@dataclass(frozen=True)
class Shown:
    run: Run
    presentation: Presentation
    evidence: Evidence | None
    is_last: bool
    """Of its cell in its run. Votes rest on that one: viewers can correct them after it."""

    @property
    def number(self) -> int:
        return self.presentation.cell.number

    @property
    def faults(self) -> list[str]:
        shown = self.presentation
        before_vote = shown.cues_passed <= len(shown.cell.slots)
        cut_short = (
            ["cut short"] if shown.state == PresentationStatus.INTERRUPTED and before_vote else []
        )
        return cut_short + (self.evidence.faults if self.evidence else [])

    @property
    def is_flagged(self) -> bool:
        return self.is_last and bool(self.faults)

    @property
    def votes_left_out(self) -> bool:
        return self.is_last and self.presentation.excluded


def of_run(run: Run) -> list[Shown]:
    begun = [each for each in run.presentations if each.started_at or each.cues_passed]
    last = {each.cell_id: each for each in begun}
    return [
        Shown(
            run,
            each,
            Evidence.model_validate(each.evidence) if each.evidence else None,
            last[each.cell_id] is each,
        )
        for each in begun
    ]


def of_runs(all_runs: Sequence[Run]) -> list[Shown]:
    return [shown for run in all_runs for shown in of_run(run)]


def set_excluded(
    db: Db, experiment: Experiment, presentation_ids: Collection[int], *, excluded: bool
) -> None:
    chosen = [
        each
        for each in of_runs([run for site in experiment.sites for run in runs.of_site(db, site)])
        if each.presentation.id in presentation_ids
    ]
    if len(chosen) != len(presentation_ids) or not all(each.is_flagged for each in chosen):
        raise StateError("Votes can be left out only where a cell's last showing was faulty.")
    for each in chosen:
        if each.presentation.excluded != excluded:
            each.presentation.excluded = excluded
            action = "Votes left out" if excluded else "Votes counted again"
            audit.note_at(
                db,
                each.run.site,
                action,
                f"{runs.title(each.run)}, cell {each.number}: {', '.join(each.faults)}.",
            )
