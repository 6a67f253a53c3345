"""What a station and the server tell each other. Nothing here names a source or a condition."""

from enum import StrEnum

from pydantic import BaseModel, Field

from app.protocol.links.settings import Sizing
from app.protocol.planner import SessionKind
from app.protocol.playback import Count, Evidence
from app.protocol.scales import Score


class Stage(StrEnum):
    """How far a viewer has come. The values are stored."""

    INVITED = "invited"
    """They have a personal link, and have not consented."""
    PREPARING = "preparing"
    """They have consented, and have yet to answer the questions and pass the checks."""
    WATCHING = "watching"
    FINISHED = "finished"
    FAILED_CHECK = "failed check"
    TAKEN_BACK = "taken back"
    """They stayed away for so long that the rest of their cells were dealt to others."""


class Obstacle(StrEnum):
    """Why a viewer cannot begin, or carry on. Each value names a phrase."""

    UNKNOWN = "unknown"
    CLOSED = "closed"
    EXPIRED = "expired"
    FULL = "full"
    NOT_READY = "not_ready"
    NO_ID = "no_id"
    ID_USED = "id_used"


class CellKind(StrEnum):
    """How the page takes a viewer through a cell. See static/js/station/cell-kinds.js."""

    TIMELINE = "timeline"
    """The steps are played once, in order, and then the viewer votes."""
    VERSIONS = "versions"
    """The steps are the named reference's. The viewer plays it and the versions at will."""


class ClipToPlay(BaseModel):
    url: str
    media_type: str
    width: int
    height: int
    rate: float
    frames: int


class Demands(BaseModel):
    """What a link's clips ask of a browser and its line."""

    samples: list[ClipToPlay]
    """The first half second of the hardest clip in each codec and profile."""
    largest_bytes: int
    """The size of the largest clip."""
    bytes_a_second: int
    """The size of all clips, over their length."""


class StepToPlay(BaseModel):
    """A slate, which the page draws itself, or a clip.

    Two clips side by side come as one wide one, as two players do not keep in step.
    """

    seconds: float
    text: str = ""
    sides: tuple[str, ...] = ()
    """A slate's names for the left and the right of the clip that follows."""
    clip: ClipToPlay | None = None


class VersionToPlay(BaseModel):
    letter: str
    """It is drawn for each viewer, and serves only to be read."""
    slot: int
    """The version's clip, its showings and its vote all go by this."""
    steps: list[StepToPlay]
    seen: bool = False


class CellToPlay(BaseModel):
    kind: CellKind = CellKind.TIMELINE
    number: int
    steps: list[StepToPlay]
    seen: bool
    """Whether the viewer has seen it whole, so that they may vote."""
    scores: list[Score | None]
    """The viewer's present vote on each slot."""
    versions: list[VersionToPlay] = []


class RunToPlay(BaseModel):
    id: int
    kind: SessionKind
    number: int
    """It counts the viewer's own sessions. The training is 0."""
    cell_count: int
    cells: list[CellToPlay]
    """The first cell that lacks a vote, and the next one, which can be loaded ahead."""


class StationState(BaseModel):
    stage: Stage
    sizing: Sizing
    session_count: int = 0
    run: RunToPlay | None = None
    obstacle: Obstacle | None = None
    completion_code: str = ""
    completion_url: str = ""
    has_kit: bool = False


class ShowingReport(BaseModel):
    """One attempt to show a cell. Sending it again changes nothing."""

    key: str = Field(pattern=r"^[\w-]{8,64}$")
    run: Count
    cell: Count
    slot: Count | None = None
    """That of the version shown, in a cell that is viewed at will."""
    seen_whole: bool
    evidence: Evidence
    began_ms_ago: Count | None = None
    ended_ms_ago: Count | None = None
    """A report may have waited for a connection, and the viewer's clock may be set to anything."""
