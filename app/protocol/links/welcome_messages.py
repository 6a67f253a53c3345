"""What a station and the server tell each other between consent and the instructions."""

from enum import StrEnum
from typing import Annotated

from pydantic import BaseModel, Field

from app.protocol.links.checks import Failure
from app.protocol.links.messages import Demands, Obstacle
from app.protocol.links.questionnaire import MOST_QUESTIONS, AnswerFault
from app.protocol.playback import Count, Evidence, Screen

SCREEN_PATTERN = r"^[0-9]{1,6}x[0-9]{1,6}$"


class Step(StrEnum):
    """What a viewer has to do next, in this order."""

    QUESTIONS = "questions"
    DEVICE = "device"
    SIZE = "size"
    ACUITY = "acuity"
    COLOUR = "colour"
    ENDED = "ended"
    """A sight check that had to be passed was not."""


class Direction(StrEnum):
    """Where the gap of a ring is. They go clockwise from the right."""

    RIGHT = "right"
    DOWN = "down"
    LEFT = "left"
    UP = "up"


class Welcome(BaseModel):
    step: Step | None
    """With None, the viewer may go on to the instructions."""
    obstacle: Obstacle | None = None
    failure: Failure | None = None
    """Why the last try at this step failed."""
    demands: Demands | None = None
    """For the device's check. It is None until the clips are ready."""
    pictures: list[str] = []
    """The addresses of a sight check's rings or plates."""
    tries: int = 0
    distance_cm: int | None = None
    wait_s: float | None = None
    scale: float | None = None
    faults: dict[int, AnswerFault] = {}
    """What is wrong with the answers that were sent, by each question's place from 0."""


class AnswersReport(BaseModel):
    answers: list[str] = Field(max_length=MOST_QUESTIONS)


class DeviceReport(BaseModel):
    window: Screen
    samples: list[Evidence] = Field(max_length=100)
    """How each sample played."""
    probe_bytes: Annotated[int, Field(ge=0, le=2**31)]
    probe_ms: Annotated[float, Field(ge=0.1, le=3_600_000)]


class SizeReport(BaseModel):
    window: Screen
    card_pixels: Annotated[float, Field(ge=50, le=3000)]
    """The short side of the card, in device pixels."""


class SightReport(BaseModel):
    tries: Count
    """As `Welcome` gave it, so that sending a report again does not use up a try."""
    seen: list[Direction | None] = Field(max_length=20)
