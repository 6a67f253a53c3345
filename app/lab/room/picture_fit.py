"""Whether a room's display is large enough for the cells, which are never scaled to fit."""

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.lab.planning import plans
from app.lab.planning.playout import picture_for
from app.lab.room import viewing_conditions
from app.lab.runs import runs
from app.media.formats import VideoFormat


def pictures_of(db: Db, experiment: Experiment) -> list[VideoFormat]:
    """Return the distinct formats of the plan's cells."""
    return [picture_for(experiment.method, clips) for clips in plans.formats_shown(db, experiment)]


def warnings(db: Db, site: Site) -> list[str]:
    """Name the sizes that do not fit the connected display, or without one the recorded panel."""
    method, room = site.experiment.method, viewing_conditions.conditions_of(site)
    if screen := runs.connected_screen(db, site):
        whose, width, height = "the display’s", screen.width, screen.height
    elif room.width_px and room.height_px:
        whose, width, height = "the recorded panel’s", room.width_px, room.height_px
    else:
        return []
    sentences = []
    for clips in plans.formats_shown(db, site.experiment):
        picture = picture_for(method, clips)
        if picture.width > width or picture.height > height:
            paired = f", which take {picture.size} side by side," if method.is_side_by_side else ""
            sentences.append(
                f"The {clips.size} clips{paired} do not fit {whose} {width}×{height} pixels, and "
                "would be cropped."
            )
    return [*dict.fromkeys(sentences)]
