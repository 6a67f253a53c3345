"""A new experiment on another's clips. The store keeps them by content: none is encoded again."""

from dataclasses import replace

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.errors import StateError
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, wording
from app.lab.jobs import jobs
from app.protocol.methods import method_named

_LONGEST_STEM = 100


def copies_of_clips(experiment: Experiment) -> list[Clip]:
    kept = {column.key for column in Clip.__table__.columns} - {"id", "experiment_id", "recipe"}
    return [Clip(**{key: getattr(clip, key) for key in kept}) for clip in experiment.clips]


def repeat(lab: Lab, db: Db, original: Experiment, method_name: str, name: str = "") -> Experiment:
    """With its clips, their length, its language and its room's record; no plan, and no vote."""
    if not original.clips:
        raise StateError("This experiment has no clips to repeat it with.")
    method = method_named(method_name)
    name = name or f"{original.name[:_LONGEST_STEM]} ({method.name.upper()})"
    copy = experiments.create(db, name, method.name)
    options = replace(
        experiments.plan_options(copy), clip_s=experiments.plan_options(original).clip_s
    )
    copy.plan_options = serialization.dump(options)
    copy.wording = serialization.dump(
        wording.checked(method, experiments.wording_of(original).language, {})
    )
    copy.sites[0].room.conditions = original.sites[0].room.conditions
    copy.measures_asked = original.measures_asked
    copy.clips = copies_of_clips(original)
    for clip in copy.clips:
        # An upload goes when its experiment does.
        if (path := lab.data / clip.path).parent == lab.uploads_of(original.id):
            if not path.exists():
                raise StateError(f"{clip.name} is not here yet.")
            own = lab.uploads_of(copy.id) / path.name
            lab.store.link(path, own)
            clip.path = lab.stored_path(own)
    jobs.submit(db, copy.id, JobKind.CHECK)
    audit.note(db, copy, "Clips copied", f"From “{original.name}”")
    return copy
