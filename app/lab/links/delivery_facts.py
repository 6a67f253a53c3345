"""How a delivery sent each clip, and what it lost, for the operator and for results."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import select

from app.db.engine import Db
from app.db.measure_models import Measurement
from app.db.models import Experiment
from app.lab.core.installation import Lab
from app.lab.links import deliveries
from app.lab.measures import measurements
from app.lab.planning import plans
from app.media.sending import compatible
from app.media.sending.loss import Loss
from app.media.sending.sent_files import SentFile
from app.protocol.links.sent_clips import DeliveryFacts, SentClip, gaps_to_neighbours
from app.protocol.links.settings import Delivery
from app.protocol.methods import REFERENCE
from app.text import natural_order

Labels = tuple[str, str]


def facts(lab: Lab, db: Db, experiment: Experiment, delivery: Delivery) -> DeliveryFacts:
    """Describe the clips whose files are made. This reads every recipe, but no session."""
    parts = {
        labels: part
        for playout in reversed(plans.playouts(lab, db, experiment).values())
        for labels, part in playout.clips.items()
    }
    files: dict[str, list[SentFile]] = defaultdict(list)
    for file in deliveries.files_of(db, experiment.id, delivery).values():
        for key in file.clips:
            files[key].append(file)
    shown = {labels: part for labels, part in parts.items() if part.key in files}
    rows = {(clip.source, clip.condition): clip for clip in experiment.clips if clip.recipe}
    paired = measurements.paired({rows[labels]: part for labels, part in parts.items()})
    tested = {
        labels: clip
        for clip in measurements.tested(paired)
        if (labels := (clip.clip.source, clip.clip.condition)) in shown
    }
    gaps = _gaps(db, tested, parts) if delivery == Delivery.COMPATIBLE else {}
    clips = []
    for labels in sorted(shown, key=lambda labels: [*map(natural_order, labels)]):
        part = shown[labels]
        # Side by side, a clip is in several pictures. The one that lost the most is given.
        file = max(files[part.key], key=lambda file: _mse(file.losses.get(part.key)))
        clip = SentClip(
            *labels, file.sent_as, file.media_type, file.size, file.why_lossless, labels in tested
        )
        if loss := file.losses.get(part.key):
            clip = replace(
                clip,
                changes=tuple(compatible.changes_to(part.video)),
                psnr_y=loss.psnr_y,
                psnr_cb=loss.psnr_cb,
                psnr_cr=loss.psnr_cr,
                mse_y=loss.mse_y,
                gap_mse_y=gaps.get(labels),
            )
        clips.append(clip)
    settings = compatible.SETTINGS_IN_WORDS if delivery == Delivery.COMPATIBLE else ""
    return DeliveryFacts(delivery, settings, tuple(clips))


def _mse(loss: Loss | None) -> float:
    return loss.mse_y if loss else 0


def _gaps(
    db: Db, tested: Mapping[Labels, measurements.MeasuredClip], planned: Container[Labels]
) -> dict[Labels, float]:
    """Return how far each clip is from its neighbours, where all of its source are measured."""
    by_source: dict[str, list[measurements.MeasuredClip]] = defaultdict(list)
    for (source, _), clip in tested.items():
        if (source, REFERENCE) in planned:
            by_source[source].append(clip)
    return {
        (source, condition): gap
        for source, measured in by_source.items()
        for condition, gap in gaps_to_neighbours(dict(_errors(db, measured))).items()
    }


def _errors(
    db: Db, clips: Sequence[measurements.MeasuredClip]
) -> Iterator[tuple[str, float | None]]:
    """Yield each condition with its luma MSE against the reference, or None if not measured."""
    keys = {clip: clip.keys().get("psnr", "") for clip in clips}
    query = select(Measurement.key, Measurement.pooled).where(Measurement.key.in_(keys.values()))
    pooled = dict(db.execute(query).all())
    for clip, key in keys.items():
        condition = clip.clip.condition
        yield condition, 0 if condition == REFERENCE else pooled.get(key, {}).get("mse_y")
