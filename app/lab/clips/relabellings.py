"""Tell the operator of each label that an edit changes without being asked to."""

from collections.abc import Iterable

from sqlalchemy import select

from app.db.access_models import AuditEntry
from app.db.engine import Db
from app.db.models import Experiment
from app.lab.clips.labels import Labels
from app.lab.core import audit
from app.text import counted, listed

_ACTION = "Labels changed to match"
_MOST_LOGGED = 50
_WORDS = {
    "source": "source",
    "condition": "condition",
    "system": "system",
    "rate_point": "rate point",
    "bitrate_kbps": "stated bitrate",
    "resolution": "resolution",
    "frame_rate": "coded frame rate",
}


def describe(name: str, before: Labels, after: Labels) -> str:
    """Return a sentence on how a clip's labels differ, or an empty string if they do not."""

    def shown(value: str | float | None) -> str:
        if not value:
            return "none"
        return f"“{value}”" if isinstance(value, str) else f"{value:g}"

    changes = [
        f"the {word} from {shown(getattr(before, label))} to {shown(getattr(after, label))}"
        for label, word in _WORDS.items()
        if getattr(before, label) != getattr(after, label)
    ]
    return f"{name}: this changed {listed(changes, len(_WORDS))}." if changes else ""


def log(db: Db, experiment: Experiment, sentences: Iterable[str]) -> None:
    lines = [*sentences]
    if (others := len(lines) - _MOST_LOGGED) > 0:
        lines[_MOST_LOGGED:] = [f"The labels of {counted(others, 'other clip')} changed too."]
    if lines:
        audit.note(db, experiment, _ACTION, "\n".join(lines))


def latest(db: Db, experiment: Experiment) -> list[str]:
    """Return the sentences of the last edit that had any."""
    details = select(AuditEntry.detail).filter_by(experiment_id=experiment.id, action=_ACTION)
    return (db.scalar(details.order_by(AuditEntry.id.desc()).limit(1)) or "").splitlines()
