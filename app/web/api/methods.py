"""The built-in methods, and an experiment's own definition."""

from typing import Annotated, Any

from pydantic import Field

from app.errors import InputError, naming
from app.lab.planning import method_change
from app.protocol.built_in import METHODS, is_built_in, method_label, method_named, method_title
from app.protocol.deviations import definition_deviations
from app.protocol.method_files import definition_text, method_from_fields, read_definition
from app.protocol.method_forms import every_field
from app.protocol.methods import Method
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

router = router_for("Experiments")
Definition = Annotated[
    str | dict[str, Any] | None,
    Field(
        description="A method of your own, in place of `method`: the text of a TOML definition, "
        "or an object with its keys."
    ),
]


class MethodChange(RequestModel):
    model_config = example(method="acr-hr")
    method: str | None = None
    """The name of a built-in method."""
    definition: Definition = None


class MethodState(ResponseModel):
    name: str
    title: str
    fits: str
    label: str
    """The short name to show, such as "EVP" or "EVP, customised"."""
    built_in: bool
    """Whether it is a built-in method in every key, and not only by its name."""
    definition: dict[str, Any]
    toml: str
    """The definition as a file."""
    deviations: list[str]
    """How it departs from the built-in method that it is based on."""


class ChangedMethod(MethodState):
    effects: list[str]
    """What the change did to the plan, its options, the wording and the clips."""


def requested_method(name: str | None, definition: Definition) -> Method:
    """Return the method that a request names or defines."""
    if name is not None and definition is None:
        return method_named(name)
    if name is not None or definition is None:
        raise InputError("Give either “method” or “definition”.")
    with naming("definition"):
        if isinstance(definition, str):
            return read_definition(definition)
        return method_from_fields(definition)


def _state_of(method: Method) -> MethodState:
    return MethodState(
        name=method.name,
        title=method_title(method),
        fits=method.fits,
        label=method_label(method),
        built_in=is_built_in(method),
        definition=every_field(method),
        toml=definition_text(method),
        deviations=[*map(str, definition_deviations(method, with_lengths=True))],
    )


@router.get("/methods")
def list_methods() -> list[MethodState]:
    """List the built-in methods, with their definitions."""
    return [*map(_state_of, METHODS.values())]


@router.get(EXPERIMENT + "/method")
def get_method(experiment_id: ExperimentId, lab: TheLab) -> MethodState:
    """Return the method that the experiment has stored, with its definition."""
    with reading(lab, experiment_id) as (_, experiment):
        return _state_of(experiment.method)


@router.put(EXPERIMENT + "/method")
@slow_threads.route
def change_method(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, change: MethodChange
) -> ChangedMethod:
    """Replace the method, unless the experiment is frozen. A plan is discarded."""
    method = requested_method(change.method, change.definition)
    effects = method_change.change(lab, experiment_id, caller, method)
    return ChangedMethod(**vars(_state_of(method)), effects=effects)
