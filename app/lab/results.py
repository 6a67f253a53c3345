"""An experiment's results, derived afresh from the log of votes."""

from collections import defaultdict
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Cell, Clip, Experiment, Run, Session, Viewer
from app.lab import plans, runs, viewers, vote_log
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

    @property
    def left_out(self) -> str:
        """Why it does not go into the ratings table; empty if it does."""
        vote = self.vote
        reasons = (
            (vote.late, "arrived after the run was closed"),
            (not vote.stands, "corrected later"),
            (vote.score is None, "struck out"),
            (not vote.shown, "clip not shown"),
            (self.cell.role != "scored", self.cell.role),
        )
        return next((reason for applies, reason in reasons if applies), "")


@dataclass(frozen=True)
class Results:
    experiment: Experiment
    method: Method
    sessions: list[Session]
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
    cells = [cell for session in sessions for cell in session.cells]
    slots = {slot.id: (cell, slot.clip) for cell in cells for slot in cell.slots}
    panel = {each.viewer.id: each.viewer for each in viewers.seated(db, experiment)}
    all_runs = {run.id: run for run in runs.of_experiment(db, experiment)}
    log = sorted(
        vote_log.of_experiment(db, experiment.id),
        key=lambda vote: (vote.viewer_id, vote.run_id, vote.cell_number, vote.position),
    )
    votes = [
        PlacedVote(vote, panel[vote.viewer_id], all_runs[vote.run_id], *slots[vote.slot_id])
        for vote in log
    ]

    clips = {_name(clip): clip for cell, clip in slots.values() if cell.role == "scored"}
    in_order = sorted(
        clips,
        key=lambda name: (
            natural_order(name.source),
            name.condition == REFERENCE,
            natural_order(name.condition),
        ),
    )
    ratings = [
        Rating(_name(each.clip), each.viewer.name, each.vote.score)
        for each in votes
        if not each.left_out and each.vote.score is not None
    ]
    analysis = analyse(
        tabulate(ratings, stimuli=in_order),
        screening,
        minimum_viewers=method.minimum_viewers,
        viewers_for_statistics=method.viewers_for_statistics,
    )
    warnings = list(analysis.warnings)
    if any(run.state != "closed" for run in all_runs.values()):
        warnings.insert(0, "A run is still open, so these figures may change.")
    rated_on = defaultdict(set)
    for stimulus, score in analysis.stimuli.items():
        if score.n:
            rated_on[stimulus.condition].add(stimulus.source)
    if (
        len(
            {
                frozenset(sources)
                for condition, sources in rated_on.items()
                if condition != REFERENCE
            }
        )
        > 1
    ):
        warnings.append(
            "Not every condition was rated on the same sources, so compare conditions source by "
            "source."
        )
    return Results(experiment, method, sessions, clips, votes, analysis, warnings)
