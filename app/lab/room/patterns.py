"""Test patterns, which a display shows while the operator measures it."""

from fractions import Fraction

from app.db.engine import Db
from app.db.models import Site
from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans
from app.lab.runs import runs
from app.media.cell_reader import CellReader
from app.media.formats import ASSUMED_COLOUR, VideoFormat
from app.media.parts import PatternPart
from app.media.patterns import PATTERNS
from app.media.progress import quietly
from app.protocol.playback import Playable

_PATTERN_RATE = Fraction(25)


def requested(site: Site) -> str | None:
    """Return the name of the pattern that the display has been asked to show."""
    return (site.room.request or {}).get("pattern")


def show_pattern(db: Db, site: Site, name: str | None) -> None:
    """Have the display show a pattern. With None it goes back to grey, and any check stops."""
    if name is not None:
        if name not in PATTERNS:
            raise NotFoundError("There is no such pattern.")
        runs.require_idle_display(db, site)
    site.room.request = {"pattern": name} if name else None
    sites.announce(site)


def requested_part(db: Db, site: Site) -> PatternPart | None:
    """Return the requested pattern, at the window's size and the clips' bit depth."""
    name, screen = requested(site), site.room.screen
    if not (name and screen):
        return None
    width, height = (max(16, screen[side] // 2 * 2) for side in ("width", "height"))
    depth = max((video.depth for video in plans.formats_shown(db, site.experiment)), default=8)
    return PatternPart(
        name, VideoFormat(width, height, _PATTERN_RATE, depth, "420", ASSUMED_COLOUR), 25
    )


def cell_for_display(lab: Lab, site_id: int, key: str) -> CellReader:
    with lab.read() as db:
        part = requested_part(db, db.get_one(Site, site_id))
    if part is None or part.key != key:
        raise NotFoundError("That pattern is no longer being shown.")
    lab.store.verify(part)
    lab.store.render([part], quietly)
    return lab.store.open_cell([part], room=site_id)


def playable(db: Db, site: Site) -> Playable | None:
    if (part := requested_part(db, site)) is None:
        return None
    return Playable(
        url=f"/display/patterns/{part.key}.mp4",
        width=part.video.width,
        height=part.video.height,
        rate=float(part.video.rate),
        frames=part.frames,
    )
