"""Warn of names in a file of votes that may be one name, typed in two ways."""

from collections.abc import Collection

from app.documents.rungs import joined
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName
from app.text import look_alike_warnings


def name_warnings(stimuli: list[StimulusLabels], viewers: Collection[ViewerName]) -> list[str]:
    # A name that is made of two labels would only repeat the warning on one of them.
    named = (each for each in stimuli if each.name != joined(each.source, each.condition))
    kinds = {
        "viewers": map(str, viewers),
        "sites": (viewer.site for viewer in viewers),
        "stimuli": (stimulus.name for stimulus in named),
        "sources": (stimulus.source for stimulus in stimuli),
        "conditions": (stimulus.condition for stimulus in stimuli),
        "systems": (stimulus.system for stimulus in stimuli),
    }
    return [text for kind, names in kinds.items() for text in look_alike_warnings(kind, names)]
