"""Votes that arrived after their run was closed. They count once the operator accepts them."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from app.db.engine import Db
from app.db.models import LateDecision, Run, Site, Viewer
from app.lab.core import audit
from app.lab.runs import runs
from app.lab.votes import vote_log
from app.lab.votes.counting import LoggedVote


@dataclass(frozen=True)
class LateVotes:
    """One viewer's late votes in one run."""

    run: Run
    viewer: Viewer
    votes: list[LoggedVote]

    @property
    def cells(self) -> str:
        return ", ".join(map(str, sorted({vote.cell_number for vote in self.votes})))


def undecided(db: Db, site: Site) -> list[LateVotes]:
    """Return the late votes that the operator has neither accepted nor declined."""
    grouped = defaultdict(list)
    for vote in vote_log.late_of_site(db, site.id):
        if vote.awaits_decision:
            grouped[vote.run_id, vote.viewer_id].append(vote)
    return [
        LateVotes(db.get_one(Run, run), db.get_one(Viewer, viewer), votes)
        for (run, viewer), votes in grouped.items()
    ]


def decide(db: Db, site: Site, vote_ids: Collection[int], *, accept: bool) -> None:
    """Accept or decline the votes that the operator saw. Any that came since stay undecided."""
    for late in undecided(db, site):
        if decided_votes := [vote for vote in late.votes if vote.id in vote_ids]:
            db.add_all(LateDecision(vote_id=vote.id, accepted=accept) for vote in decided_votes)
            cells = LateVotes(late.run, late.viewer, decided_votes).cells
            action = "Late votes accepted" if accept else "Late votes declined"
            audit.note_at(
                db,
                site,
                action,
                f"{late.viewer.name}, {runs.title(late.run)}, cells {cells}.",
            )
