"""An experiment's results, derived afresh from the log of votes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Cell, Clip, Experiment, Run, Session, Viewer
from app.documents.templating import counted
from app.lab import evidence, plans, runs, viewers, vote_log
from app.lab.evidence import Shown
from app.lab.labels import natural_order
from app.lab.vote_log import LoggedVote
from app.protocol.methods import REFERENCE, Method, method_named
from app.stats.analysis import Analysis, Screening, analyse
from app.stats.ratings import Rating, StimulusName, tabulate


@dataclass(frozen=True)
class PlacedVote:
    """A row of the log, with whose it is and what it was about."""

    vote: LoggedVote
    viewer: Viewer
    run: Run
    cell: Cell
    clip: Clip
    faulty_showing: bool

    @property
    def left_out(self) -> str:
        """Why it does not go into the ratings table; empty if it does."""
        vote = self.vote
        reasons = (
            (vote.late and not vote.accepted, "arrived after the run was closed"),
            (not vote.stands, "corrected later"),
            (vote.score is None, "struck out"),
            (not vote.shown, "clip not shown"),
            (self.cell.role != "scored", self.cell.role),
            (self.faulty_showing, "faulty presentation"),
        )
        return next((reason for applies, reason in reasons if applies), "")


@dataclass(frozen=True)
class Results:
    experiment: Experiment
    method: Method
    sessions: list[Session]
    runs: list[Run]
    shown: list[Shown]
    clips: dict[StimulusName, Clip]
    votes: list[PlacedVote]
    analysis: Analysis
    warnings: list[str]

    def histogram(self, stimulus: StimulusName) -> list[int]:
        """How many accepted viewers gave each grade, lowest first; repeats averaged and rounded."""
        table, scale = self.analysis.accepted, self.method.scale
        scores = table.scores[table.stimuli.index(stimulus)]
        return [
            int(((scores >= grade - 0.5) & (scores < grade + 0.5)).sum())
            for grade in range(scale.lowest, scale.highest + 1)
        ]

    def by_source(self) -> dict[str, list[StimulusName]]:
        grouped = defaultdict(list)
        for stimulus in self.analysis.stimuli:
            grouped[stimulus.source].append(stimulus)
        return grouped


def _name(clip: Clip) -> StimulusName:
    return StimulusName(clip.source, clip.condition)


def results_of(db: Db, experiment: Experiment, screening: Screening) -> Results:
    method = method_named(experiment.method)
    sessions = list(plans.sessions(db, experiment))
    all_runs = list(runs.of_experiment(db, experiment))
    shown = evidence.of_runs(all_runs)
    cells = [cell for session in sessions for cell in session.cells]
    votes = _placed_votes(db, experiment, cells, all_runs, shown)
    clips = {
        _name(slot.clip): slot.clip
        for cell in cells
        if cell.role == "scored"
        for slot in cell.slots
    }
    ratings = [
        Rating(_name(each.clip), each.viewer.name, each.vote.score)
        for each in votes
        if not each.left_out and each.vote.score is not None
    ]
    analysis = analyse(
        tabulate(ratings, stimuli=sorted(clips, key=_place_in_table)),
        screening,
        minimum_viewers=method.minimum_viewers,
        viewers_for_statistics=method.viewers_for_statistics,
    )
    warnings = [*_warnings(all_runs, shown, votes, analysis), *analysis.warnings]
    return Results(experiment, method, sessions, all_runs, shown, clips, votes, analysis, warnings)


def _place_in_table(name: StimulusName) -> tuple[object, ...]:
    return natural_order(name.source), name.condition == REFERENCE, natural_order(name.condition)


def _placed_votes(
    db: Db, experiment: Experiment, cells: list[Cell], all_runs: list[Run], shown: list[Shown]
) -> list[PlacedVote]:
    slots = {slot.id: (cell, slot.clip) for cell in cells for slot in cell.slots}
    panel = {each.viewer.id: each.viewer for each in viewers.seated(db, experiment)}
    run_of = {run.id: run for run in all_runs}
    left_out = {(each.run.id, each.number) for each in shown if each.votes_left_out}
    log = vote_log.of_experiment(db, experiment.id)
    log.sort(key=lambda vote: (vote.viewer_id, vote.run_id, vote.cell_number, vote.position))
    return [
        PlacedVote(
            vote,
            panel[vote.viewer_id],
            run_of[vote.run_id],
            *slots[vote.slot_id],
            (vote.run_id, vote.cell_number) in left_out,
        )
        for vote in log
    ]


def _warnings(
    all_runs: list[Run], shown: list[Shown], votes: list[PlacedVote], analysis: Analysis
) -> Iterator[str]:
    if any(run.state != "closed" for run in all_runs):
        yield "A run is still open, so these figures may change."
    if late := sum(each.vote.late and each.vote.accepted is None for each in votes):
        yield f"Not counted until accepted on the Run page: {counted(late, 'late vote')}."
    faulty = [each for each in shown if each.is_flagged and each.presentation.cell.role == "scored"]
    for left_out, fate in ((True, "left out"), (False, "counted")):
        cells = [
            f"{runs.title(each.run)} cell {each.number}"
            for each in faulty
            if each.votes_left_out == left_out
        ]
        if cells:
            presentations = counted(len(cells), "faulty presentation")
            yield f"Votes on {presentations} are {fate}: {'; '.join(cells)}."
    rated_on = defaultdict(set)
    for stimulus, score in analysis.stimuli.items():
        if score.n and stimulus.condition != REFERENCE:
            rated_on[stimulus.condition].add(stimulus.source)
    if len(set(map(frozenset, rated_on.values()))) > 1:
        yield "Not every condition was rated on the same sources, so compare them source by source."
