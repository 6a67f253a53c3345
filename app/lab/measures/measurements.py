"""Look up what has been measured of an experiment's clips.

Results are stored under a key of the frames that are shown, so equal clips share them.
"""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sqlalchemy import BindParameter, bindparam, select

from app.db.engine import Db
from app.db.measure_models import Measurement
from app.db.models import Clip, Experiment
from app.errors import NotFoundError
from app.lab.clips import inspection
from app.lab.clips.roles import is_tested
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
    """The part that the clip is compared with, or None if there is no such source."""
    is_scene: bool
    """Whether it stands for its source: it is the reference, or else the largest stimulus."""
    results: dict[str, Measurement] = field(default_factory=dict)
    """The stored results, by the measure's name."""

    @property
    def title(self) -> str:
        return f"{self.clip.source} {self.clip.condition}"

    @property
    def values(self) -> dict[str, float | None]:
        """The pooled value of each figure, by its name."""
        return {
            name: value for result in self.results.values() for name, value in result.pooled.items()
        }

    @property
    def per_frame(self) -> dict[str, list[float | None]]:
        return {
            name: values
            for result in self.results.values()
            for name, values in result.per_frame.items()
        }

    def accepts(self, measure: Measure) -> bool:
        """Return whether a measure applies. SI and TI describe a scene, so they are for sources."""
        if measure.name == "siti":
            return self.is_scene
        return bool(self.reference) or not measure.needs_reference

    def lacks(self, wanted: Sequence[Measure]) -> list[Measure]:
        """Return the wanted measures that apply to this clip and have no result yet."""
        return [
            measure
            for measure in wanted
            if self.accepts(measure) and measure.name not in self.results
        ]

    def keys(self) -> dict[str, str]:
        """Return the key that each measure's result is stored under, by the measure's name."""
        clip_key = self.part.key
        pair_key = f"{clip_key}|{self.reference.key if self.reference else ''}"
        keys = {}
        for measure in filter(self.accepts, MEASURES.values()):
            frames_key = pair_key if measure.needs_reference else clip_key
            text = f"{measure.name}|{measure.version}|{frames_key}"
            keys[measure.name] = hashlib.sha256(text.encode()).hexdigest()[:32]
        return keys


def wanted_by(experiment: Experiment) -> list[Measure]:
    """Return the default measures, and those that the operator has added."""
    extra = experiment.measures_asked or ()
    return [measure for measure in MEASURES.values() if measure.by_default or measure.name in extra]


def paired(parts: Mapping[Clip, ClipPart]) -> list[MeasuredClip]:
    """Return each clip with the part that it is measured against, and with no results."""

    def likeness_to_scene(clip: Clip) -> tuple[bool, bool, int, float]:
        info = parts[clip].recipe.clip
        pixels = info.format.width * info.format.height
        return clip.condition == REFERENCE, is_tested(clip), pixels, info.bitrate_kbps or math.inf

    scenes = {clip.source: clip for clip in sorted(parts, key=likeness_to_scene)}
    clips = []
    for clip, part in parts.items():
        scene = scenes[clip.source]
        reference = None if clip is scene or part.recipe.alone else parts[scene]
        clips.append(MeasuredClip(clip, part, reference, clip is scene))
    return clips


def of_inventory(db: Db, inventory: inspection.Inventory) -> list[MeasuredClip]:
    """Return the usable clips with their results, by source and with each reference first."""
    recipes = inventory.material.recipes
    parts = {
        clip: ClipPart(entry.path, entry.name, recipes[entry])
        for clip, entry in inventory.entries.items()
        if entry in recipes
    }
    clips = paired(parts)
    keys = [(measured, name, key) for measured in clips for name, key in measured.keys().items()]
    # The keys are written into the query, as there can be more than a database takes parameters.
    wanted: BindParameter[list[str]] = bindparam(
        "keys", [key for *_, key in keys], expanding=True, literal_execute=True
    )
    query = select(Measurement).where(Measurement.key.in_(wanted))
    rows = {row.key: row for row in db.scalars(query)}
    for measured, name, key in keys:
        if key in rows:
            measured.results[name] = rows[key]
    return sorted(
        clips,
        key=lambda measured: (
            natural_order(measured.clip.source),
            measured.clip.condition != REFERENCE,
            natural_order(measured.clip.condition),
        ),
    )


def tested(clips: Sequence[MeasuredClip]) -> list[MeasuredClip]:
    """Return the stimuli that are scored, with their references."""
    sources = {measured.clip.source for measured in clips if is_tested(measured.clip)}
    return [
        measured
        for measured in clips
        if is_tested(clip := measured.clip)
        or (clip.condition == REFERENCE and clip.source in sources)
    ]


def of_experiment(lab: Lab, db: Db, experiment: Experiment) -> list[MeasuredClip]:
    return of_inventory(db, inspection.inventory(lab, experiment))


def find(clips: Sequence[MeasuredClip], clip_id: int) -> MeasuredClip:
    for measured in clips:
        if measured.clip.id == clip_id:
            return measured
    raise NotFoundError("This experiment has no such clip that can be used.")
