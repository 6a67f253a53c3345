"""Which votes count, by the manual's rules. It knows what people did, and nothing of the product.

Times are ticks of one clock, and no two events share one.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from statistics import fmean

EVERY_CUE = 3


@dataclass(eq=False)
class Showing:
    cell: int
    begun: int
    cues: int = 0
    """How many of slot A, slot B and the vote slate it has reached."""
    faulty: bool = False
    left_out: bool = False


@dataclass(eq=False)
class Run:
    id: int
    number: int
    group: int
    session: int
    cells: dict
    """The plan's cells by number, in this group's order."""
    repeat_choice: str | None = None
    on_paper: bool = False
    is_open: bool = True
    left_out: bool = False
    showings: list[Showing] = field(default_factory=list)

    def showings_of(self, cell):
        return [showing for showing in self.showings if showing.cell == cell]

    def has_shown(self, cell, slot):
        return any(showing.cues > slot for showing in self.showings_of(cell))

    def cells_left(self):
        return [cell for cell in self.cells if not self.has_shown(cell, EVERY_CUE - 1)]


@dataclass(eq=False)
class Viewer:
    id: int
    name: str
    group: int
    joined: dict[Run, int] = field(default_factory=dict)
    """When they came in, for each run that had begun without them."""
    vouched_for: set[Run] = field(default_factory=set)


@dataclass(eq=False)
class Vote:
    viewer: Viewer
    run: Run
    cell: int
    slot: int
    score: int | None
    cast: int
    on_paper: bool = False
    meant: tuple[Run, int] | None = None
    """The run and the cell that were showing, if the tablet was on another page."""
    late: bool = False
    decision: str | None = None

    @property
    def is_held(self):
        return self.late or self.meant is not None

    @property
    def place(self):
        """The run, cell and slot where it stands, or None while it stands nowhere."""
        if self.decision == "moved":
            return *self.meant, self.slot
        if self.is_held and self.decision != "accepted":
            return None
        return self.run, self.cell, self.slot


class Model:
    def __init__(self):
        self.runs, self.viewers, self.votes = [], [], []
        self.withdrawn, self.sheets = set(), []

    def standing(self):
        """Return each viewer's last word on each slot, by (viewer, run, cell, slot)."""
        in_order = sorted(self.votes, key=lambda vote: vote.cast)
        return {(vote.viewer, *vote.place): vote for vote in in_order if vote.place}

    def _chosen(self, role):
        """Return the votes that stand on cells of a role, each with its run and its stimulus."""
        by_lineup = defaultdict(list)
        standing = sorted(self.standing().items(), key=lambda item: item[0][1].number)
        for (viewer, run, number, slot), vote in standing:
            cell = run.cells[number]
            if cell["role"] != role or not _counts_in_its_run(vote, run, number):
                continue
            stimulus = cell["source"], cell["conditions"][slot]
            # Only the slot tells the two clips of an identical pair apart.
            side = slot if role == "trap" else frozenset(cell["conditions"])
            scores = by_lineup[viewer.name, stimulus, run.session, side]
            if run.repeat_choice == "new":
                scores.clear()
            if not (scores and run.repeat_choice == "earlier"):
                scores.append((run, vote.score))
        return [
            (viewer, run, stimulus, score)
            for (viewer, stimulus, *_), scores in by_lineup.items()
            for run, score in scores
        ]

    def trap_answers(self):
        """Return the gap between the scores of each trap that is judged, with its viewer."""
        cells = defaultdict(list)
        for viewer, run, stimulus, score in self._chosen("trap"):
            if stimulus not in self.withdrawn:
                cells[viewer, run].append(score)
        return sorted(
            (viewer, max(scores) - min(scores))
            for (viewer, _), scores in cells.items()
            if len(scores) == 2
        )

    def counting(self):
        """Return the votes that count, as sorted (site, viewer, source, condition, score)."""
        votes = [
            ("", viewer, *stimulus, score) for viewer, _, stimulus, score in self._chosen("scored")
        ]
        votes += self.sheet_that_counts().votes if self.sheet_that_counts() else []
        return sorted(vote for vote in votes if vote[2:4] not in self.withdrawn)

    def sheet_that_counts(self):
        return next((sheet for sheet in reversed(self.sheets) if not sheet.withdrawn), None)

    def mean_scores(self):
        """Return each stimulus's number of viewers and its MOS, in which a viewer weighs once."""
        scores = defaultdict(lambda: defaultdict(list))
        for site, viewer, source, condition, score in self.counting():
            scores[source, condition][site, viewer].append(score)
        return {
            stimulus: (len(by_viewer), fmean(map(fmean, by_viewer.values())))
            for stimulus, by_viewer in scores.items()
        }


@dataclass(eq=False)
class Sheet:
    """Another lab's imported votes."""

    id: int
    votes: list
    withdrawn: bool = False


def _counts_in_its_run(vote, run, cell):
    showings = run.showings_of(cell)
    if vote.score is None or run.left_out:
        return False
    if not run.has_shown(cell, vote.slot):
        return False
    begun = showings if vote.on_paper else [one for one in showings if one.begun < vote.cast]
    if showings[-1].left_out or (begun or showings[:1])[-1].left_out:
        return False
    joined = 0 if run in vote.viewer.vouched_for else vote.viewer.joined.get(run, 0)
    was_missed = showings[0].begun < joined and not any(one.begun > joined for one in begun)
    return vote.on_paper or not was_missed
