"""Work out whether a plan that has not begun still fits the clips after an edit."""

from collections import Counter
from collections.abc import Sequence

from app.db.models import Clip
from app.lab.clips import inspection
from app.lab.clips.inspection import Inventory
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.media.matching import Recipe
from app.protocol.methods import REFERENCE, Method
from app.protocol.options import PlanOptions


def plan_still_fits(lab: Lab, clips: Sequence[Clip], method: Method, options: PlanOptions) -> bool:
    """Return whether a new plan would have the same clips, and show them in the same way.

    Only checking tells a usable file from a stray one. So files are checked here, in memory, until
    one is found that would join the plan. That is slow work.
    """
    while True:
        inventory = inspection.inventory_of(lab, clips, method, options)
        joining = _joining(inventory)
        if any(inventory.entries[clip] in inventory.material.recipes for clip in joining):
            return False
        if not (clip := _next_to_check(inventory, joining)):
            break
        inspection.check_in_memory(lab, clip, clips)
    # Even a clip that is left out has a say in its source's colour tags.
    recipes = inventory.material.recipes
    return all(
        entry in recipes and recipes[entry] == serialization.load(Recipe, clip.recipe)
        for clip, entry in inventory.entries.items()
        if clip.recipe
    )


def _joining(inventory: Inventory) -> list[Clip]:
    """Return the stimuli that the plan lacks, and that nothing is known against."""
    return [
        clip
        for clip, entry in inventory.entries.items()
        if not (clip.recipe or clip.condition == REFERENCE or entry in inventory.material.problems)
    ]


def _next_to_check(inventory: Inventory, joining: Sequence[Clip]) -> Clip | None:
    """Choose a clip that may decide the matter. A source's reference comes before its stimuli."""
    clips_of_source = Counter(clip.source for clip in inventory.entries)
    references = [clip for clip in inventory.unchecked if clip.condition == REFERENCE]
    if joining:
        candidates = [
            *(clip for clip in references if clip.source == joining[0].source),
            joining[0],
        ]
        return next(clip for clip in candidates if clip in inventory.unchecked)
    # A stimulus that could not be read may be readable with its new reference's format.
    return next((clip for clip in references if clips_of_source[clip.source] > 1), None)
