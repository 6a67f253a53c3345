"""Everything that is done to a clip to show it, in order.

Rendering, the measures, the part's key and the list that the operator reads all follow from here.
"""

from typing import TYPE_CHECKING

from app.media.conversions import colour, fields, geometry, orientation, rate, samples
from app.media.conversions.step import Step

if TYPE_CHECKING:
    from app.media.matching import Recipe

_IN_ORDER = (
    samples.plane_order,
    samples.unpacking,
    fields.deinterlacing,
    geometry.cropping,
    orientation.turning,
    geometry.resampling,
    colour.range_conversion,
    rate.retiming,
    samples.deepening,
    colour.assumed_tags,
    colour.replaced_signalling,
)


def steps_of(recipe: "Recipe") -> tuple[Step, ...]:
    """Return a recipe's steps. Those of each stage are applied in this order."""
    return tuple(step for steps in _IN_ORDER for step in steps(recipe))
