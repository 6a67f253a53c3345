"""Writing a submission's content in parts, so that no live vote waits long for it.

The parts are written first, in batches. They count for nothing until a submission names their key,
and those that none names are swept away.
"""

import secrets
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import delete, exists, func, insert, select

from app.db.base import Document, encode_json, now
from app.db.engine import Db
from app.db.result_models import Submission, SubmissionPart
from app.errors import StateError
from app.lab.core.installation import Lab

_PART_CHARACTERS = 250_000
_BATCH_CHARACTERS = 1_000_000
_PARTS_PER_SWEEP = 16
# Writing takes seconds, so parts of this age that no submission names will never be named.
_ABANDONED_AFTER = timedelta(minutes=15)


class EncodedContent(NamedTuple):
    key: str
    parts: list[str]


def encode(content: Document) -> EncodedContent:
    """Encode a content under a new key. This is slow, so call it in a child process."""
    text = encode_json(content)
    starts = range(0, len(text), _PART_CHARACTERS)
    return EncodedContent(
        secrets.token_hex(12), [text[start : start + _PART_CHARACTERS] for start in starts]
    )


def _batches(contents: Sequence[EncodedContent]) -> Iterator[list[dict[str, object]]]:
    rows: list[dict[str, object]] = []
    characters = 0
    for content in contents:
        for position, text in enumerate(content.parts):
            rows.append({"content_key": content.key, "position": position, "text": text})
            if (characters := characters + len(text)) >= _BATCH_CHARACTERS:
                yield rows
                rows, characters = [], 0
    if rows:
        yield rows


def write(lab: Lab, contents: Sequence[EncodedContent]) -> None:
    """Write the parts. Other writers get their turn between the batches."""
    for rows in _batches(contents):
        with lab.database.write_without_orm() as connection:
            connection.execute(insert(SubmissionPart), rows)


def require_whole(db: Db, contents: Sequence[EncodedContent]) -> None:
    """Raise if a part has been swept since it was written, as after a jump of the clock."""
    is_theirs = SubmissionPart.content_key.in_([content.key for content in contents])
    stored = db.scalar(select(func.count(SubmissionPart.id)).where(is_theirs))
    if stored != sum(len(content.parts) for content in contents):
        raise StateError("These votes were cleared away while they were stored. Send them again.")


def sweep_batch(lab: Lab) -> bool:
    """Delete some parts of refused or deleted submissions. Return whether there were any."""
    is_named = exists().where(Submission.content_key == SubmissionPart.content_key)
    is_recent = SubmissionPart.written_at.between(
        now() - _ABANDONED_AFTER, now() + _ABANDONED_AFTER
    )
    unwanted = select(SubmissionPart.id).where(~is_named, ~is_recent).limit(_PARTS_PER_SWEEP)
    if not lab.database.look_up(unwanted):
        return False
    with lab.database.write_without_orm() as connection:
        connection.execute(
            delete(SubmissionPart).where(SubmissionPart.id.in_(unwanted.correlate(None)))
        )
    return True
