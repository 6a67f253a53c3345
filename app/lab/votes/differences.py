"""Where differences are scored, the two votes of a cell make one."""

from collections import defaultdict
from collections.abc import Sequence

from app.documents.results.results import CellDifference, RawVote
from app.lab.votes.counting import LeftOut
from app.protocol.methods import REFERENCE
from app.stats.ratings import difference_of


def as_difference(vote: RawVote) -> RawVote:
    """Mark the vote of a sheet, which is a difference already."""
    return vote._replace(score=None, difference=CellDifference(value=vote.score))


def with_differences(votes: Sequence[RawVote]) -> list[RawVote]:
    """Give each vote on a stimulus its difference from the same viewer's other vote in its cell.

    A vote that is alone in its cell is left out. A check cell gives no difference.
    """
    paired = [vote._replace(difference=vote.difference or CellDifference()) for vote in votes]
    cells, withdrawn = defaultdict(list), set()
    for index, vote in enumerate(votes):
        if vote.difference is None and vote.left_out in ("", LeftOut.WITHDRAWN):
            details = vote.details()
            place = vote.viewer, details["run"], details["cell"]
            if vote.left_out:
                withdrawn.add(place)
            else:
                cells[place].append(index)
    for place, indices in cells.items():
        *others, last = sorted(indices, key=lambda at: votes[at].stimulus.condition != REFERENCE)
        if not others:
            reason = LeftOut.WITHDRAWN if place in withdrawn else LeftOut.HALF_A_CELL
            paired[last] = paired[last]._replace(left_out=reason)
        elif votes[last].stimulus.condition != REFERENCE:
            reference, own = votes[others[0]].score or 0, votes[last].score or 0
            difference = CellDifference(reference, difference_of(reference, own))
            paired[last] = paired[last]._replace(difference=difference)
    return paired
