"""What has been measured of an experiment's clips. It is kept by the frames that are shown."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import BindParameter, bindparam, select

from app.db.engine import Db
from app.db.measure_models import Measurement
from app.db.models import Clip, Experiment
from app.errors import NotFoundError
from app.lab.clips import inspection
from app.lab.core.installation import Lab
from app.measures.catalogue import MEASURES
from app.measures.interface import Measure
from app.media.parts import ClipPart
from app.protocol.methods import REFERENCE
from app.text import natural_order


@dataclass(frozen=True, eq=False)
class MeasuredClip:
    clip: Clip
    part: ClipPart
    reference: ClipPart | None
    """None for a source's own clip."""
    found: dict[str, Measurement] = field(default_factory=dict)
    """By the measure's name."""

    @property
    def title(self) -> str:
        return f"{self.clip.source} {self.clip.condition}"

    @property
    def values(self) -> dict[str, float | None]:
        return {name: value for each in self.found.values() for name, value in each.pooled.items()}

    @property
    def per_frame(self) -> dict[str, list[float | None]]:
        return {name: own for each in self.found.values() for name, own in each.per_frame.items()}

    def takes(self, measure: Measure) -> bool:
        """SI and TI describe a scene, so they are taken of its source alone."""
        return measure.name != "siti" if self.reference else not measure.needs_reference

    def lacks(self, wanted: Sequence[Measure]) -> list[Measure]:
        return [each for each in wanted if self.takes(each) and each.name not in self.found]

    def keys(self) -> dict[str, str]:
        """By the measure's name."""
        alone = self.part.key
        both = f"{alone}|{self.reference.key if self.reference else ''}"
        return {
            name: hashlib.sha256(
                f"{name}|{each.version}|{both if each.needs_reference else alone}".encode()
            ).hexdigest()[:32]
            for name, each in MEASURES.items()
            if self.takes(each)
        }


def wanted_by(experiment: Experiment) -> list[Measure]:
    asked = experiment.measures_asked or ()
    return [each for each in MEASURES.values() if each.by_default or each.name in asked]


def of_inventory(db: Db, inventory: inspection.Inventory) -> list[MeasuredClip]:
    """The clips that can be used, each source's own first."""
    recipes = inventory.material.recipes
    parts = {
        clip: ClipPart(entry.path, entry.name, recipes[entry])
        for clip, entry in inventory.entries.items()
        if entry in recipes
    }
    sources = {clip.source: part for clip, part in parts.items() if clip.condition == REFERENCE}
    clips = [
        MeasuredClip(clip, part, None if clip.condition == REFERENCE else sources[clip.source])
        for clip, part in parts.items()
    ]
    keys = [(each, name, key) for each in clips for name, key in each.keys().items()]
    # Written out in the query, as there can be more digests than a database takes parameters.
    wanted: BindParameter[list[str]] = bindparam(
        "keys", [key for *_, key in keys], expanding=True, literal_execute=True
    )
    query = select(Measurement).where(Measurement.key.in_(wanted))
    rows = {row.key: row for row in db.scalars(query)}
    for each, name, key in keys:
        if key in rows:
            each.found[name] = rows[key]
    return sorted(
        clips,
        key=lambda each: (
            natural_order(each.clip.source),
            each.reference is not None,
            natural_order(each.clip.condition),
        ),
    )


def of_experiment(lab: Lab, db: Db, experiment: Experiment) -> list[MeasuredClip]:
    return of_inventory(db, inspection.inventory(lab, experiment))


def find(clips: Sequence[MeasuredClip], clip_id: int) -> MeasuredClip:
    if found := next((each for each in clips if each.clip.id == clip_id), None):
        return found
    raise NotFoundError("This experiment has no such clip that can be used.")
