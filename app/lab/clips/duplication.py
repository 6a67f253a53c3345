"""Make a new experiment from another's clips. No file is copied, and no clip is encoded again."""

from dataclasses import replace

from sqlalchemy import insert, literal, select

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.errors import StateError
from app.lab.amendments import display_names
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips.lone_clips import relabel_lone_clips
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, wording
from app.lab.jobs import jobs
from app.protocol.built_in import method_label
from app.protocol.methods import Method
from app.protocol.trap_cells import carried_settings

_LONGEST_NAME = 120
_COPIED_COLUMNS = [
    column for column in Clip.__table__.columns if column.key not in ("id", "experiment_id")
]


def copy_clips(db: Db, original: Experiment, copy: Experiment) -> None:
    """Give `copy` the clips of `original`. They share the files, uploads included."""
    rows = select(literal(copy.id), *_COPIED_COLUMNS).where(Clip.experiment_id == original.id)
    names = ["experiment_id", *(column.key for column in _COPIED_COLUMNS)]
    db.execute(insert(Clip).from_select(names, rows.order_by(Clip.id)))
    copy.companions = original.companions
    db.expire(copy, ["clips"])
    copy.name_pattern = original.name_pattern


def repeat(lab: Lab, original_id: int, caller: Bearer, method: Method, name: str = "") -> int:
    """Make an experiment with another method, and return its id.

    It takes the original's clips, their length, their display names, its language and its viewing
    conditions. It has no plan and no votes.
    """
    with lab.read() as db:
        original = _repeatable(db, original_id)
        language = experiments.wording_of(original).language
        for clip in original.clips:
            # A joined test's clips are listed before they have been fetched.
            path = lab.data / clip.path
            if path.parent == lab.uploads_of(original_id) and not path.exists():
                raise StateError(f"{clip.name} is not here yet.")
    supplied_wording = wording.validate_wording(method, language, {})
    with tokens.write_as(lab, caller) as db:
        original = _repeatable(db, original_id)
        ending = f" ({method_label(method)})"
        name = name or original.name[: _LONGEST_NAME - len(ending)] + ending
        copy = experiments.create(db, name, method)
        options = experiments.plan_options(original)
        traps = carried_settings(options.traps, original.method, method)
        # The Plan page saves the method's own length too, which must not hide the new method's.
        clip_s = None if options.clip_s == original.method.clip_s else options.clip_s
        copy.plan_options = serialization.dump(
            replace(experiments.plan_options(copy), clip_s=clip_s, traps=traps)
        )
        copy.wording = serialization.dump(supplied_wording)
        copy.sites[0].room.conditions = original.sites[0].room.conditions
        copy.measures_asked = original.measures_asked
        copy_clips(db, original, copy)
        relabel_lone_clips(copy.clips, method)
        display_names.copy(original, copy)
        jobs.submit(db, copy.id, JobKind.CHECK)
        audit.note(db, copy, "Clips copied", f"From “{original.name}”")
    return copy.id


def _repeatable(db: Db, experiment_id: int) -> Experiment:
    experiment = experiments.get(db, experiment_id)
    if db.scalar(select(Clip.id).filter_by(experiment_id=experiment_id).limit(1)) is None:
        raise StateError("This experiment has no clips to repeat it with.")
    return experiment
