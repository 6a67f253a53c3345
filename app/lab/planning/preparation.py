"""The steps around the planner that the commands and the server share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from app.lab.clips.validation import Material
from app.lab.measures import clip_warnings
from app.lab.measures.measurements import MeasuredClip
from app.lab.planning.playout import Playout
from app.media.parts import ClipPart
from app.protocol.options import PlanOptions
from app.protocol.planner import Plan, make_plan
from app.protocol.side_balance import with_sides_even
from app.protocol.sources import Source
from app.protocol.wording import Words


@dataclass(frozen=True)
class PreparedPlan:
    plan: Plan
    playout: Playout
    sources: Sequence[Source]
    bitstreams: dict[str, Any] | None = None
    """The grid of a clip list whose files have bitstreams or MD5s, as a document."""

    def with_warnings(self, *, before: Sequence[str] = (), after: Sequence[str] = ()) -> Self:
        warnings = (*before, *self.plan.warnings, *after)
        return replace(self, plan=replace(self.plan, warnings=warnings))


def playout_of(material: Material, words: Words, options: PlanOptions) -> Playout:
    """Return the playout of the clips that can be used."""
    clips = {
        (entry.labels.source, entry.labels.condition): ClipPart(entry.path, entry.name, recipe)
        for entry, recipe in material.recipes.items()
    }
    return Playout(words, options, clips)


def prepare_plan(
    material: Material, words: Words, options: PlanOptions, measured: Sequence[MeasuredClip] = ()
) -> PreparedPlan:
    """Rank and plan the assessed clips, and gather the warnings about them."""
    plan = make_plan(words.method, clip_warnings.with_measures(material.sources, measured), options)
    plan = with_sides_even(words.method, plan, material.sources)
    prepared = PreparedPlan(plan, playout_of(material, words, options), material.sources)
    prepared.playout.require_encodable(plan.sessions)
    return prepared.with_warnings(after=material.warnings)
