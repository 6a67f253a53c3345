"""How the clips were sent to the viewers by link who voted, under the names that results show."""

from dataclasses import asdict, replace

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.sheets import Row
from app.lab.amendments.display_names import Named
from app.lab.core.installation import Lab
from app.lab.links import delivery_facts
from app.lab.results.dataset import Dataset
from app.protocol.links.sent_clips import DeliveryFacts, SentClip
from app.protocol.links.settings import Delivery


def in_use(lab: Lab, db: Db, experiment: Experiment, dataset: Dataset) -> list[DeliveryFacts]:
    if not (record := dataset.by_link):
        return []
    conditions = {(one.own.source, one.own.condition): one.condition for one in dataset.all_stimuli}

    def shown(clip: SentClip) -> SentClip:
        source = dataset.renaming.shown(Named.SOURCE, clip.source)
        condition = conditions.get((clip.source, clip.condition), clip.condition)
        return replace(clip, source=source, condition=condition)

    used = {viewer.settings.delivery for viewer in record.voters_on_page}
    facts = (delivery_facts.facts(lab, db, experiment, one) for one in Delivery if one in used)
    return [replace(one, clips=[*map(shown, one.clips)]) for one in facts]


def clip_rows(facts: DeliveryFacts) -> list[Row]:
    """Return each clip's loss. Scripts rely on the columns' names."""
    return [
        {"delivery": str(facts.delivery)}
        | asdict(clip)
        | {"changes": " ".join(clip.changes), "is_loss_large": clip.is_loss_large}
        for clip in facts.clips
    ]
