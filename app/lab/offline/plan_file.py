"""Read back the plan that `evp plan --json` prints, and that `evp render` writes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from app.documents.tables import decode_text
from app.errors import InputError
from app.protocol.built_in import method_named
from app.protocol.method_files import method_from_fields
from app.protocol.methods import Method
from app.protocol.planner import PlannedCell
from app.stats.labels import StimulusLabels


@dataclass(frozen=True)
class _Session:
    number: int
    cells: list[PlannedCell]


class _Stimulus(BaseModel):
    source: str
    condition: str
    system: str = ""
    rate_point: str = ""
    bitrate_kbps: float | None = None
    resolution: str = ""
    frame_rate: float | None = None
    source_class: str = Field(default="", alias="class")


class PlanFile(BaseModel):
    """Older releases wrote no definition, and the stimuli only if they had classes or ladders."""

    method_name: str = Field(alias="method")
    definition: dict[str, Any] | None = None
    seed: int
    sessions: list[_Session]
    stimuli: list[_Stimulus] = []

    @cached_property
    def method(self) -> Method:
        if self.definition:
            return method_from_fields(self.definition)
        return method_named(self.method_name)

    @cached_property
    def cells(self) -> dict[tuple[int, int], PlannedCell]:
        """The cells by the numbers of their session and their own."""
        return {
            (session.number, cell.number): cell
            for session in self.sessions
            for cell in session.cells
        }

    @cached_property
    def labels(self) -> dict[tuple[str, str], StimulusLabels]:
        """The labels of every clip in a cell, by source and condition."""
        classes = {one.source: one.source_class for one in self.stimuli}
        listed = {(one.source, one.condition): one for one in self.stimuli}
        shown = {(cell.source, name) for cell in self.cells.values() for name in cell.conditions}
        labels = {}
        for source, condition in sorted(shown):
            fields = listed.get((source, condition), _Stimulus(source=source, condition=condition))
            own = fields.model_copy(update={"source_class": classes.get(source, "")}).model_dump()
            labels[source, condition] = StimulusLabels(f"{source}_{condition}", **own)
        return labels


def read_plan(content: bytes) -> PlanFile:
    try:
        plan = PlanFile.model_validate_json(decode_text(content)[0])
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "its top"
        raise InputError(
            f"This is not a plan.json of evp plan or evp render. At {place}: {first['msg']}."
        ) from None
    if any(len(cell.conditions) != plan.method.stimuli_a_cell for cell in plan.cells.values()):
        raise InputError("Its cells do not have as many clips as its method shows.")
    return plan
