"""Take over the labels and classes that the coordinator has corrected. No recipe rests on them."""

from dataclasses import dataclass, field

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.results.amendments import Label
from app.lab.amendments import corrections
from app.lab.amendments.corrections import Correction
from app.lab.clips import classes
from app.lab.sites.formats.packages import Invitation
from app.text import counted, listed


@dataclass
class LabelUpdates:
    corrections: list[Correction] = field(default_factory=list)
    old_classes: dict[str, str] = field(default_factory=dict)
    new_classes: dict[str, str] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """Count the changes, as in "2 bitrates and 1 class". It is empty if there is none."""
        labels = [correction.label for correction in self.corrections]
        counts = [counted(labels.count(label), label.words) for label in Label if label in labels]
        if self.new_classes:
            counts.append(counted(len(self.new_classes), "class", "classes"))
        return listed(counts)


def between(experiment: Experiment, stored: Invitation, later: Invitation) -> LabelUpdates:
    """Find what the coordinator has changed. A class that was changed only here stays."""
    files_before, files_now = stored.planned_files(), later.planned_files()
    updates = LabelUpdates()
    by_stimulus = corrections.clips_by_stimulus(experiment)
    for stimulus, clip in sorted(by_stimulus.items(), key=lambda item: item[1].id):
        if stimulus not in files_before or stimulus not in files_now:
            continue
        before, now = files_before[stimulus].labels, files_now[stimulus].labels
        updates.corrections += (
            Correction(*stimulus, label, getattr(clip, label), getattr(now, label))
            for label in Label
            if getattr(now, label) not in (getattr(before, label), getattr(clip, label))
        )
        if now.source_class not in (before.source_class, clip.source_class):
            updates.old_classes[clip.source] = clip.source_class
            updates.new_classes[clip.source] = now.source_class
    return updates


def apply(db: Db, experiment: Experiment, updates: LabelUpdates) -> None:
    """Change the labels, and record that as a correction made here would be."""
    corrections.apply(db, experiment, updates.corrections)
    for clip in experiment.clips:
        clip.source_class = updates.new_classes.get(clip.source, clip.source_class)
    classes.log_changes(db, experiment, updates.old_classes, updates.new_classes)
