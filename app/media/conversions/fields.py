"""Show the fields of an interlaced clip as the operator has chosen."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from app.media.conversions.step import Stage, Step
from app.media.formats import Interlace, rate_text
from app.media.runner import Graph

if TYPE_CHECKING:
    from app.media.matching import Recipe


def deinterlacing(recipe: "Recipe") -> Iterator[Step]:
    clip, order = recipe.clip, recipe.clip.fields_shown
    if order is Interlace.WEAVE:
        sentence = "It is interlaced, and both fields are shown together, so that motion is combed."
        yield Step(sentence, stage=Stage.READING, key="fields woven")
    elif order:

        def deinterlaced(frames: Graph) -> Graph:
            return frames.filter("bwdif", mode="send_field", parity=order.value, deint="all")

        unmarked = "" if clip.field_order else " The file is not marked as interlaced."
        sentence = (
            f"Deinterlaced with bwdif, {order.first_field} field first: each field becomes a "
            f"frame, at {rate_text(clip.format.rate)} fps.{unmarked}"
        )
        yield Step(sentence, deinterlaced, Stage.READING, exact=False, key=f"bwdif {order}")
    elif clip.interlace:
        yield Step(f"It is not interlaced, so the choice “{clip.interlace}” does nothing to it.")
