"""The states and kinds that the tables store. Their values are part of the stored format."""

from enum import StrEnum


class RunStatus(StrEnum):
    ASSIGNED = "assigned"
    """A station plays the run by itself, whenever its viewer likes, until it is closed."""
    PLAYING = "playing"
    WAITING = "waiting"
    """A self-paced run waits for the votes on the cell that has ended."""
    PAUSING = "pausing"
    """The run pauses when the cell that is playing ends."""
    PAUSED = "paused"
    FINISHED = "finished"
    """Every cell has been shown, and viewers can still vote."""
    CLOSED = "closed"


class RepeatChoice(StrEnum):
    """Which vote counts where a viewer has voted on the same cell in two runs of a session.

    Where a viewer has voted in only one of them, that vote counts under every choice.
    """

    NEW = "new"
    EARLIER = "earlier"
    BOTH = "both"
    """The votes are averaged."""


class VoteOrigin(StrEnum):
    TABLET = "tablet"
    PAPER = "paper"
    SIMULATED = "simulated"


class JobKind(StrEnum):
    CHECK = "check"
    RENDER = "render"
    PULL = "pull"
    DEMO = "demo"
    MEASURE = "measure"
    VERIFY = "verify"
    DELIVER = "deliver"


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    WAITING = "waiting"
    """The job has given way to other work, and holds no worker."""
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class TokenRole(StrEnum):
    LINK = "link"
    """A link that signs an operator in once."""
    OPERATOR = "operator"
    API = "api"
    SITE = "site"
    DISPLAY = "display"
    VIEWER = "viewer"
    STATION = "station"


class CodeRole(StrEnum):
    VIEWER = "viewer"
    DISPLAY = "display"


class GuessTarget(StrEnum):
    CODE = "code"
    PASSWORD = "password"
