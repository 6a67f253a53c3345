"""The pattern by which an experiment's clips are labelled from their names."""

from typing import Annotated

from fastapi import Query

from app.lab.clips import name_patterns
from app.lab.clips.editing import edit_clips
from app.lab.clips.naming.pattern import EXAMPLE
from app.lab.core.installation import Lab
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
from app.web.threads import slow_threads

router = router_for("Clips")


class ReadName(ResponseModel):
    id: int
    name: str
    source: str
    condition: str
    system: str
    rate_point: str
    resolution: str
    frame_rate: float | None
    guess: str | None
    """Why the labels are a guess, or null if they are none."""
    kept: bool
    """Whether the clip keeps the labels that it has, whatever the pattern."""


class ReadNames(ResponseModel):
    pattern: str | None
    fits: int
    """How many of the names the pattern fits."""
    clips: list[ReadName]


class NamePattern(RequestModel):
    model_config = example(pattern="{source}_{system}_{rate}")
    pattern: str | None
    """Null removes it."""


def _read_names(lab: Lab, experiment_id: int, pattern: str | None) -> ReadNames:
    with reading(lab, experiment_id) as (db, experiment):
        tried = experiment.name_pattern if pattern is None else pattern
        trial = name_patterns.try_pattern(db, experiment, tried or "")
        return ReadNames(
            pattern=tried or None,
            fits=trial.fit_count,
            clips=[
                ReadName(
                    id=clip.id,
                    name=clip.name,
                    **vars(found.labels),
                    guess=found.doubt,
                    kept=clip in trial.kept,
                )
                for clip, found in trial.readings.items()
            ],
        )


@router.get(EXPERIMENT + "/name-pattern")
@slow_threads.route
def try_name_pattern(
    experiment_id: ExperimentId,
    lab: TheLab,
    pattern: Annotated[str | None, Query(description=f"A pattern such as {EXAMPLE}.")] = None,
) -> ReadNames:
    """Show the labels that a pattern would give the clips, or else the experiment's own does."""
    return _read_names(lab, experiment_id, pattern)


@router.put(EXPERIMENT + "/name-pattern")
@slow_threads.route
def set_name_pattern(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, request: NamePattern
) -> ReadNames:
    """Label the clips by a pattern, and later ones too. A plan that this changes is discarded."""
    with edit_clips(lab, experiment_id, caller) as edit:
        name_patterns.use_pattern(edit, request.pattern or "")
    return _read_names(lab, experiment_id, None)
