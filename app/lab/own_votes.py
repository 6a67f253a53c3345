"""The votes that were cast in this installation's own runs, each with what it was about."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import Cell, Clip, Experiment, Run, Session
from app.documents.results.results import RawVote
from app.documents.sheets import Row
from app.documents.templating import counted, utc
from app.lab import evidence, plans, runs, viewers, vote_log
from app.lab.evidence import Shown
from app.lab.vote_log import LoggedVote
from app.protocol.methods import REFERENCE, method_named
from app.protocol.planner import session_title
from app.stats.check_cells import CheckCell
from app.stats.names import natural_order
from app.stats.ratings import StimulusLabels, ViewerName


@dataclass(frozen=True)
class PlacedVote:
    vote: LoggedVote
    viewer: ViewerName
    run: Run
    cell: Cell
    stimulus: StimulusLabels
    slot: str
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

    def details(self) -> Row:
        return {
            "group": self.run.group.number,
            "run": self.run.number,
            "session": session_title(self.run.session.kind, self.run.session.number),
            "cell": self.cell.number,
            "slot": self.slot,
            "role": self.cell.role,
            "origin": self.vote.origin,
            "late": self.vote.late,
            "received_utc": utc(self.vote.received_at),
        }


@dataclass(frozen=True)
class OwnVotes:
    sessions: list[Session]
    runs: list[Run]
    shown: list[Shown]
    stimuli: list[StimulusLabels]
    """Those of the plan's scored cells."""
    votes: list[PlacedVote]

    def raw(self) -> list[RawVote]:
        return [
            RawVote(each.stimulus, each.viewer, each.vote.score, each.left_out, each.details)
            for each in self.votes
        ]

    def check_cells(self) -> list[CheckCell]:
        on_references = defaultdict(list)
        for each in self.votes:
            if each.stimulus.condition == REFERENCE and not each.left_out:
                on_references[each.viewer, each.run.id, each.cell.id].append(each.vote.score or 0)
        return [
            CheckCell(viewer, *scores)
            for (viewer, _, _), scores in on_references.items()
            if len(scores) == 2
        ]

    def warnings(self) -> Iterator[str]:
        if any(run.state != "closed" for run in self.runs):
            yield "A run is still open, so these figures may change."
        if late := sum(each.vote.late and each.vote.accepted is None for each in self.votes):
            yield f"Not counted until accepted on the Run page: {counted(late, 'late vote')}."
        faulty = [
            each
            for each in self.shown
            if each.is_flagged and each.presentation.cell.role == "scored"
        ]
        for left_out, fate in ((True, "left out"), (False, "counted")):
            cells = [
                f"{runs.title(each.run)} cell {each.number}"
                for each in faulty
                if each.votes_left_out == left_out
            ]
            if cells:
                presentations = counted(len(cells), "faulty presentation")
                yield f"Votes on {presentations} are {fate}: {'; '.join(cells)}."


def labels_of(clip: Clip) -> StimulusLabels:
    measured = (clip.info or {}).get("bitrate_kbps")
    return StimulusLabels(
        f"{clip.source}_{clip.condition}",
        clip.source,
        clip.condition,
        clip.system,
        clip.rate_point,
        measured and round(measured, 3) if clip.bitrate_kbps is None else clip.bitrate_kbps,
    )


def _place_in_table(stimulus: StimulusLabels) -> tuple[object, ...]:
    return (
        natural_order(stimulus.source),
        stimulus.condition == REFERENCE,
        natural_order(stimulus.condition),
    )


def of_experiment(db: Db, experiment: Experiment) -> OwnVotes:
    if experiment.plan is None:
        return OwnVotes([], [], [], [], [])
    sessions, all_runs = (
        list(plans.sessions(db, experiment)),
        list(runs.of_experiment(db, experiment)),
    )
    shown = evidence.of_runs(all_runs)
    slots = {
        slot.id: (cell, labels_of(slot.clip))
        for session in sessions
        for cell in session.cells
        for slot in cell.slots
    }
    panel = {
        each.viewer.id: ViewerName(each.viewer.name) for each in viewers.seated(db, experiment)
    }
    run_of = {run.id: run for run in all_runs}
    left_out = {(each.run.id, each.number) for each in shown if each.votes_left_out}
    slot_names = method_named(experiment.method).slots
    log = vote_log.of_experiment(db, experiment.id)
    log.sort(key=lambda vote: (vote.viewer_id, vote.run_id, vote.cell_number, vote.position))
    votes = [
        PlacedVote(
            vote,
            panel[vote.viewer_id],
            run_of[vote.run_id],
            *slots[vote.slot_id],
            slot_names[vote.position],
            (vote.run_id, vote.cell_number) in left_out,
        )
        for vote in log
    ]
    scored = {stimulus for cell, stimulus in slots.values() if cell.role == "scored"}
    return OwnVotes(
        sessions,
        all_runs,
        shown,
        sorted(scored, key=lambda each: (_place_in_table(each), each)),
        votes,
    )
