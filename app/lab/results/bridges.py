"""The bridges of a plan's extensions, from the votes that count."""

from collections import defaultdict
from collections.abc import Sequence

from app.documents.results.results import RawVote
from app.lab.votes.counting import judgements
from app.stats.base import BaseAnalysis
from app.stats.bridges import Bridge, bridges_of


def bridges_from(analysis: BaseAnalysis, votes: Sequence[RawVote], extensions: int) -> list[Bridge]:
    by_block = defaultdict(list)
    for vote in votes if extensions else ():
        if vote.block:
            by_block[vote.block].append(vote)
    counted = {block: judgements(in_block) for block, in_block in by_block.items()}
    return bridges_of(analysis, counted, extensions + 1)
