"""What the operator chooses for a link. It is stored, so no field may be removed or renamed."""

from dataclasses import dataclass
from enum import StrEnum

from app.protocol.links.checks import OptionalCheck
from app.protocol.links.questionnaire import Question


class Delivery(StrEnum):
    LOSSLESS = "lossless"
    """The parts that the room plays."""
    ORIGINAL = "original"
    """The coded frames themselves."""
    COMPATIBLE = "compatible"
    """High-profile 4:2:0, which phones and Safari play."""


class Sizing(StrEnum):
    PIXEL_FOR_PIXEL = "pixel for pixel"
    FITTED = "fitted"


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    delivery: Delivery = Delivery.COMPATIBLE
    sizing: Sizing = Sizing.FITTED
    cells_per_viewer: int | None = None
    """How many scored cells a viewer is dealt. None stands for all."""
    votes_wanted: int | None = None
    """The target for each stimulus or pair. With None, only the cap on viewers ends the dealing."""
    idle_minutes: int = 30
    """After so long without a sign of a viewer, the cells that they have not rated go to others."""
    id_parameter: str = ""
    """The parameter of the address that holds a worker's id."""
    completion_url: str = ""
    consent_text: str = ""
    """The operator's own, in place of the supplied one."""
    contact: str = ""
    """Whom a viewer asks for erasure. By default it is the person who invited them."""
    questions: tuple[Question, ...] = ()
    device_check: bool = True
    """Whether the screen, the decoder and the line's speed are checked."""
    checks: tuple[OptionalCheck, ...] = ()
    must_pass_sight: bool = False
    """Whether failing the acuity or the colour check twice ends the test."""
    kits: bool = False
    """Whether viewers may download their cells, and play them in a player of their own."""
