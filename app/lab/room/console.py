"""What the operator sees of a run: who has voted, never what."""

from collections import Counter
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Presentation, Run, Site
from app.lab.planning import plans
from app.lab.room import viewers
from app.lab.room.viewers import Seated
from app.lab.runs import presentations, runs
from app.lab.runs.presentations import Shown
from app.lab.votes import vote_log
from app.protocol.methods import method_named


@dataclass(frozen=True)
class RunView:
    run: Run
    live: Presentation | None
    shown: set[int]
    """The numbers of the cells that viewers have been asked to vote on."""
    panel: list[Seated]
    voted: Counter[tuple[int, int]]
    """By viewer and cell number, how many slots have a vote."""
    slots: int
    flagged: list[Shown]

    @property
    def missing(self) -> int:
        """Of those with tablets. A paper sheet is not missing, only not typed in yet."""
        return sum(
            self.slots - self.voted[each.viewer.id, cell]
            for each in self.panel
            if each.tablet
            for cell in self.shown
        )

    @property
    def awaited(self) -> list[Seated]:
        """Those with tablets who have yet to vote on the cell that was shown last."""
        last = self.run.presentations[-1].cell.number
        return [
            each
            for each in self.panel
            if each.tablet and self.voted[each.viewer.id, last] < self.slots
        ]


def view(db: Db, site: Site, run: Run) -> RunView:
    plans.load_cells(db, run.session)
    log = vote_log.of_run(db, run.id)
    voters = {vote.viewer_id for vote in log}
    panel = [
        each
        for each in viewers.seated(db, site)
        if each.viewer.id in voters
        or (each.viewer.group_id == run.group_id and not each.viewer.dismissed)
    ]
    slots = len(method_named(site.experiment.method).slots)
    return RunView(
        run,
        runs.live_presentation(run),
        {each.cell.number for each in run.presentations if each.cues_passed > slots},
        panel,
        Counter((vote.viewer_id, vote.cell_number) for vote in vote_log.standing(log)),
        slots,
        [each for each in presentations.of_run(run) if each.is_flagged],
    )
