"""What the results say of the viewers who came by a link."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.documents.sheets import Row, Value

UNFAITHFUL_MEANS = (
    "a frame of a clip was dropped, playback stalled, or the picture was scaled where the link "
    "asked for pixel for pixel"
)


@dataclass(frozen=True)
class LinkSummary:
    notes: Sequence[tuple[str, Value]]
    """They say who these viewers were, what they were sent, and how it was shown."""
    unfaithful_votes: int
    """How many votes on scored cells were not shown faithfully, whether or not they count."""
    delivery_warnings: Sequence[str] = ()
    sent_clips: Sequence[Row] = ()
    """How each clip was sent, and what it lost."""
