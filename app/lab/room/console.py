"""What the operator sees of a run. It shows who has voted, but never a score."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Presentation, Run, Site
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.room import attendance, viewers
from app.lab.room.viewers import Seated
from app.lab.runs import presentations, transitions
from app.lab.runs.presentations import Showing
from app.lab.votes import counting, vote_log
from app.lab.votes.counting import LoggedVote
from app.protocol.methods import Shown
from app.protocol.timeline import clips_after_cue


@dataclass(frozen=True)
class RunView:
    run: Run
    live: Presentation | None
    cells_called: set[int]
    """The numbers of the cells that viewers have been asked to vote on."""
    panel: list[Seated]
    voted: Counter[tuple[int, int]]
    """How many slots have a vote, by the viewer's id and the cell's number."""
    slots: int
    flagged: list[Showing]
    missed: set[tuple[int, int]]
    """A viewer's id and a cell's number, for each cell that was shown before they joined."""

    @property
    def on_screen(self) -> str:
        """Say what the live cell shows until its next cue. A display reports only its cues."""
        if self.live is None or self.live.cues_passed > self.slots:
            return ""
        experiment = self.run.site.experiment
        words, showings = (
            experiments.words_of(experiment),
            experiments.plan_options(experiment).showings,
        )

        def name(clip: Shown) -> str:
            if clip == Shown.SOURCE:
                return "the original"
            return words.slate(clip) if words.method.stimuli_a_cell == 2 else "the stimulus"

        steps = (
            " and ".join(map(name, sorted(clips, key=[*Shown].index)))
            + (" side by side" if len(clips) == 2 else "")
            for clips in clips_after_cue(words.method, showings, self.live.cues_passed)
        )
        return ", then ".join(dict.fromkeys(steps)) or "a slate"

    @property
    def missing(self) -> int:
        """Count the votes that are missing from tablets. Paper sheets are typed in later."""
        return sum(
            self.slots - self.voted[seated.viewer.id, cell]
            for seated in self.panel
            if seated.tablet
            for cell in self.cells_called
            if (seated.viewer.id, cell) not in self.missed
        )

    @property
    def awaited(self) -> list[Seated]:
        """Return the viewers with tablets who have yet to vote on the last cell shown."""
        last = self.run.presentations[-1].cell.number
        return [
            seated
            for seated in self.panel
            if seated.tablet
            and self.voted[seated.viewer.id, last] < self.slots
            and (seated.viewer.id, last) not in self.missed
        ]


def _panel(db: Db, site: Site, run: Run, voters: Collection[int]) -> list[Seated]:
    """Return the viewers who have voted, and the others of the run's group who are still here."""
    return [
        seated
        for seated in viewers.seated(db, site)
        if seated.viewer.id in voters
        or (seated.viewer.group_id == run.group_id and not seated.viewer.dismissed)
    ]


def _view_of(db: Db, site: Site, run: Run, log: list[LoggedVote]) -> RunView:
    slots = len(site.experiment.method.slots)
    return RunView(
        run,
        transitions.live_presentation(run),
        {
            presentation.cell.number
            for presentation in run.presentations
            if presentation.cues_passed > slots
        },
        _panel(db, site, run, {vote.viewer_id for vote in log}),
        Counter((vote.viewer_id, vote.cell_number) for vote in counting.current_scores(log)),
        slots,
        [showing for showing in presentations.of_run(run) if showing.is_flagged],
        {
            (viewer_id, cell)
            for viewer_id, last_missed in attendance.in_run(db, run).items()
            for cell in attendance.cells_missed(run, last_missed)
        },
    )


def view(db: Db, site: Site, run: Run) -> RunView:
    plans.load_cells(db, run.session)
    return _view_of(db, site, run, vote_log.of_run(db, run.id))


def view_of_last_cell(db: Db, run: Run) -> RunView:
    """Return a view with the last cell's votes alone, which is cheap enough for the write lock."""
    return _view_of(db, run.site, run, vote_log.of_cell(db, run.id, run.presentations[-1].cell_id))
