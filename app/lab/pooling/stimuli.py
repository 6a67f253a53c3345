"""A plan's stimuli, as the ratings table names them."""

from collections.abc import Iterable

from app.db.models import Clip, Experiment, Session
from app.protocol.methods import REFERENCE
from app.stats.names import natural_order
from app.stats.ratings import StimulusLabels


def labels_of(clip: Clip) -> StimulusLabels:
    measured = (clip.info or {}).get("bitrate_kbps")
    return StimulusLabels(
        f"{clip.source}_{clip.condition}",
        clip.source,
        clip.condition,
        clip.system,
        clip.rate_point,
        measured and round(measured, 3) if clip.bitrate_kbps is None else clip.bitrate_kbps,
    )


def shown(experiment: Experiment) -> dict[tuple[str, str], StimulusLabels]:
    """By source and condition."""
    return {
        (clip.source, clip.condition): labels_of(clip) for clip in experiment.clips if clip.recipe
    }


def scored(sessions: Iterable[Session]) -> list[StimulusLabels]:
    clips = {
        clip
        for session in sessions
        for cell in session.cells
        if cell.role == "scored"
        for slot in cell.slots
        for clip in slot.clips
    }
    return sorted(
        map(labels_of, clips),
        key=lambda each: (
            natural_order(each.source),
            each.condition == REFERENCE,
            natural_order(each.condition),
            each,
        ),
    )
