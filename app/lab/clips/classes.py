"""The classes of the clips' sources. No plan depends on them, so they can change at any time."""

from collections.abc import Iterable, Mapping

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.documents.rungs import first_classes
from app.lab.core import audit
from app.text import listed

_MOST_LOGGED = 50


def classes_of(clips: Iterable[Clip]) -> dict[str, str]:
    """Return the class of each source. It is empty for a source that has none."""
    return first_classes((clip.source, clip.source_class) for clip in clips)


def log_changes(
    db: Db, experiment: Experiment, before: Mapping[str, str], after: Mapping[str, str]
) -> None:
    """Record each source whose class in `after` is not the one that it had."""

    def shown(name: str) -> str:
        return f"“{name}”" if name else "none"

    if changes := [
        f"{source} from {shown(before.get(source, ''))} to {shown(name)}"
        for source, name in after.items()
        if name != before.get(source, "")
    ]:
        audit.note(db, experiment, "Classes changed", listed(changes, _MOST_LOGGED))
