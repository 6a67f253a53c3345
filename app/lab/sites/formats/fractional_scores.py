"""In a package, a vote's `score` is whole or null, as the API has promised.

So a score with a fraction travels in a field of its own, which no other vote has.
"""

from app.db.base import Document
from app.lab.votes.site_record import FRACTIONAL_SCORE


def set_apart(package: Document) -> None:
    for vote in _votes(package):
        if isinstance(vote["score"], float):
            vote[FRACTIONAL_SCORE], vote["score"] = vote["score"], None


def put_back(package: Document) -> None:
    for vote in _votes(package):
        if FRACTIONAL_SCORE in vote and vote.get("score") is None:
            vote["score"] = vote.pop(FRACTIONAL_SCORE)


def _votes(package: Document) -> list[Document]:
    """The package may be damaged. Validation comes later, and says where."""
    record = package.get("record")
    votes = record.get("votes") if isinstance(record, dict) else None
    return [vote for vote in votes if isinstance(vote, dict)] if isinstance(votes, list) else []
