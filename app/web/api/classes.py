"""The classes of an experiment's sources."""

from app.lab.imports import source_classes
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    example,
    reading,
    router_for,
)
from app.web.threads import in_child_process, slow_threads

router = router_for("Clips")


class SourceClasses(ResponseModel):
    classes: dict[str, str]
    """The class of every source. It is empty for a source that has none."""


class ClassChanges(RequestModel):
    model_config = example(classes={"Harbour": "A1"})
    classes: dict[str, str | None]
    """The classes by source. A source that is left out keeps its class, and null clears it."""


@router.get(EXPERIMENT + "/classes")
@in_child_process
def get_classes(experiment_id: ExperimentId, lab: TheLab) -> SourceClasses:
    """List the sources of the clips or of the imported votes, with their classes."""
    with reading(lab, experiment_id) as (db, experiment):
        return SourceClasses(classes=source_classes.classes_of(db, experiment))


@router.patch(EXPERIMENT + "/classes")
@slow_threads.route
def change_classes(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, changes: ClassChanges
) -> SourceClasses:
    """Set the classes of sources. This keeps the plan and the votes, and works at any time."""
    wanted = {source: name or "" for source, name in changes.classes.items()}
    return SourceClasses(classes=source_classes.set_classes(lab, experiment_id, caller, wanted))
