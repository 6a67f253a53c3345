"""Files that operators upload, which the product then owns."""

import secrets
import time
from contextlib import suppress
from pathlib import Path

from app.errors import InputError
from app.lab.clips import clips
from app.lab.core.installation import Lab
from app.lab.experiments import experiments

_LONGEST_NAME = 500
_ABANDONED_AFTER_S = 3600


def begin(lab: Lab, experiment_id: int, name: str, size: int) -> Path:
    """Where to write an upload. The user's name for it is never part of a path."""
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"A file's name must be 1 to {_LONGEST_NAME} printable characters.")
    with lab.read() as db:
        experiments.require_unfrozen(db, experiments.get(db, experiment_id))
    lab.store.require_space(size, "This upload")
    folder = lab.uploads_of(experiment_id)
    folder.mkdir(exist_ok=True)
    return folder / f"{secrets.token_hex(12)}.partial"


def finish(lab: Lab, experiment_id: int, name: str, partial: Path, actor: str) -> int:
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        (clip,) = clips.add(lab, db, experiment, {partial.with_suffix(""): name})
        partial.rename(partial.with_suffix(""))
    delete_unused(lab, experiment_id)
    return clip.id


def delete_unused(lab: Lab, experiment_id: int) -> None:
    """Delete uploads that no clip refers to. As a writer, so that none is half added."""
    with lab.write() as db:
        used = {lab.data / clip.path for clip in experiments.get(db, experiment_id).clips}
        for path in set(lab.uploads_of(experiment_id).glob("*")) - used:
            with suppress(OSError):
                if not path.suffix or path.stat().st_mtime < time.time() - _ABANDONED_AFTER_S:
                    path.unlink()
