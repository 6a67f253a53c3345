"""The notes on votes that waited for the operator or came on paper, and on late joiners."""

from collections import Counter
from collections.abc import Iterator

from app.db.enums import VoteOrigin
from app.documents.results.results import Note
from app.lab.results.dataset import Dataset
from app.lab.votes.counting import LeftOut
from app.lab.votes.site_record import SiteRecord
from app.text import counted, listed, plural


def voting_notes(dataset: Dataset) -> Iterator[Note]:
    for site, record in dataset.rooms.items():
        where = f" at {site}" if site else ""
        if decisions := [*_decisions(record)]:
            yield f"Late votes{where}", f"The operator {listed(decisions)}."
        if sentences := [*_late_joiners(record)]:
            yield f"Late joiners{where}", " ".join(sentences)
        counting = (vote for vote in record.votes if not vote.left_out)
        if typed := sum(vote.origin == VoteOrigin.PAPER for vote in counting):
            yield (
                f"Paper sheets{where}",
                f"{counted(typed, 'vote')} on scored cells "
                f"{plural(typed, 'was', 'were')} typed in by the operator.",
            )


def _decisions(record: SiteRecord) -> Iterator[str]:
    held = [vote for vote in record.votes if vote.late or vote.doubtful]
    reasons = Counter(vote.left_out for vote in held if not vote.refiled)
    unaccepted = reasons[LeftOut.LATE] + reasons[LeftOut.DOUBTFUL]
    moved = sum(vote.refiled and vote.left_out != LeftOut.MOVE_TAKEN_BACK for vote in held)
    if accepted := reasons.total() - unaccepted - reasons[LeftOut.MOVED]:
        yield f"accepted {counted(accepted, 'vote')}"
    declined = unaccepted - record.undecided_late_votes + record.declined_unfiled_votes
    if declined > 0:
        yield f"declined {counted(declined, 'vote')}"
    if moved:
        yield f"filed {counted(moved, 'vote')} on what was playing at the time of tapping"


def _late_joiners(record: SiteRecord) -> Iterator[str]:
    missed = Counter(vote.viewer for vote in record.votes if vote.left_out == LeftOut.MISSED)
    for viewer, count in missed.items():
        yield (
            f"{counted(count, 'vote')} of {viewer} {plural(count, 'is', 'are')} left out, "
            "on what was shown before they joined."
        )
    for run in record.runs:
        if viewers := run.vouched_for:
            yield (
                f"The operator says that {listed(viewers, most=len(viewers))} "
                f"{plural(len(viewers), 'was', 'were')} in the room for all of {run.title()}."
            )
