"""An experiment's clips in memory, while they are labelled, given files or removed."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.documents.results.amendments import Label
from app.errors import InputError, StateError, naming
from app.lab.amendments.corrections import Correction
from app.lab.clips import relabellings
from app.lab.clips.classes import classes_of
from app.lab.clips.clips import label, labels_of
from app.lab.clips.companions.model import Received
from app.lab.clips.companions.receiving import Receiver
from app.lab.clips.derived_labels import DerivedLabels
from app.lab.clips.labels import Labels, validate_labels
from app.lab.clips.lone_clips import relabel_lone_clips
from app.lab.clips.proposals import proposals_after_edit, stated_sources
from app.lab.clips.questions import Question
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.experiments.experiments import FreezeReason
from app.media.formats import FormatHints
from app.protocol.sources import ClipRole


class ClipEdit:
    """`edit_clips` makes one, and stores what is done to it."""

    def __init__(self, lab: Lab, db: Db, experiment: Experiment, ask: Collection[Question]) -> None:
        self.lab, self._db, self.experiment, self.ask = lab, db, experiment, ask
        self.clips = list(experiment.clips)
        self.reason = ""
        """What was done. It is empty while nothing but classes has been changed."""
        self.has_begun = experiments.has_begun(db, experiment)
        self.has_open_plan = experiment.plan is not None and not self.has_begun
        self.earlier_clips, self._earlier_sources = tuple(self.clips), stated_sources(self.clips)
        self.earlier_classes = classes_of(self.clips)
        self.name_pattern = experiment.name_pattern
        self.new_classes: dict[str, str] = {}
        self.relabelled: dict[Clip, str] = {}
        """A sentence for each clip with labels that changed without being asked to."""
        self.corrections: list[Correction] = []
        """What changes on frozen clips. The clips in memory keep their old labels."""
        self.remarks: list[str] = []
        self.replaced: list[Clip] = []
        self.taken_back: list[Clip] = []
        """The clips that got a file again with the content that was checked."""
        self.earlier_received = serialization.load(Received, experiment.companions or {})
        self.receiver = Receiver(self.earlier_received)
        self.replaces = False
        """Whether a different file under a known name replaces the earlier one."""
        self.picked: list[Clip] = []
        """The clips near whose files bitstreams and MD5 files are looked for."""
        self.absorbed: dict[Clip, Clip | None] = {}
        """The clips that turned out to be bitstreams, each with the clip that it fits."""
        self.events: list[tuple[str, str]] = []
        """Further entries for the log."""

    def note_change(self, reason: str) -> None:
        """Record that the clips change, or raise a StateError if the experiment takes none."""
        if not self.reason:
            experiments.require_takes_clips(self._db, self.experiment)
            self.reason = reason

    def is_frozen(self, clip: Clip) -> bool:
        return self.has_begun and bool(clip.recipe)

    def require_changeable(self, clip: Clip) -> None:
        if self.is_frozen(clip):
            raise frozen_error(self._db, self.experiment, clip.name)

    def append(self, name: str, stored_path: str) -> Clip:
        """Add a clip whose labels will be proposed from its name."""
        clip = Clip(
            experiment_id=self.experiment.id,
            name=name,
            path=stored_path,
            labels_proposed=True,
            given_format={},
            source_class="",
            role=ClipRole.TEST,
        )
        self.clips.append(clip)
        return clip

    def set_file(self, clip: Clip, stored_path: str) -> None:
        """Give a clip a file that is yet to be checked. It keeps its name and its labels."""
        self.require_changeable(clip)
        clip.path = stored_path
        clip.checked_as = clip.info = clip.problem = clip.md5 = None

    def check_again(self, clip_ids: Collection[int]) -> None:
        """Have some clips checked with their files as they are now."""
        for clip in self._select(clip_ids, "Clips were checked again."):
            self.set_file(clip, clip.path)

    def relabel(self, labels_by_id: Mapping[int, Labels], stated: Collection[str] = ()) -> None:
        """Validate and set the labels of some clips.

        What a corrected condition gave is derived again, unless it is changed too or is `stated`.
        """
        derived = DerivedLabels(self.clips)
        for clip in self.clips:
            if clip.id not in labels_by_id:
                continue
            with naming(clip.name):
                given = validate_labels(labels_by_id[clip.id])
            if given.source_class != clip.source_class:
                self.set_class(given.source, given.source_class)
            if replace(given, source_class=clip.source_class) != labels_of(clip):
                self.note_change("Labels were changed.")
                labels = derived.completed(clip, given, stated)
                self.set_labels(clip, labels)
                if not self.is_frozen(clip):
                    self._note_relabelling(clip, given)

    def set_labels(self, clip: Clip, labels: Labels) -> None:
        """Give a clip valid labels as the operator's own. A frozen clip takes only a bitrate."""
        if not self.is_frozen(clip):
            label(clip, labels)
            return
        others = replace(labels, source_class=clip.source_class, bitrate_kbps=clip.bitrate_kbps)
        if others != labels_of(clip):
            raise frozen_error(self._db, self.experiment, clip.name)
        self.correct(clip, labels)

    def correct(self, clip: Clip, labels: Labels) -> None:
        """Take a frozen clip's bitrate, system and rate point from `labels`, on record."""
        self.corrections += (
            Correction(clip.source, clip.condition, name, getattr(clip, name), new)
            for name in Label
            if (new := getattr(labels, name)) != getattr(clip, name)
        )

    def propose_labels(self, *, keep_planned: bool) -> None:
        """Propose labels that the operator has not set, since one name can explain another."""
        kept = {*self.clips}
        for clip, labels in self.proposals(keep_planned=keep_planned).items():
            before = labels_of(clip)
            label(clip, labels, proposed=True)
            if clip.id is not None and clip in kept:
                self._note_relabelling(clip, before)
        if any(clip.id is None for clip in self.clips):
            fixed = {clip for clip in self.clips if keep_planned and clip.recipe}
            relabel_lone_clips(self.clips, self.experiment.method, fixed)

    def proposals(
        self, *, keep_planned: bool, without: Collection[Clip] = ()
    ) -> dict[Clip, Labels]:
        """Return the labels that would be proposed. Bitstreams have no say in them."""
        silent = {*without, *self.absorbed}
        earlier, sources = self.earlier_clips, self._earlier_sources
        leaving = silent.intersection(earlier)
        added = [clip for clip in self.clips if clip.id is None and clip not in silent]
        fixed = [clip for clip in self.clips if keep_planned and clip.recipe]
        return proposals_after_edit(earlier, added, sources, fixed, self.name_pattern, leaving)

    def set_class(self, source: str, name: str) -> None:
        """Set the class of a source, for all of its clips. An empty name removes it."""
        self.new_classes[source] = name

    def set_format(self, clip_ids: Collection[int], hints: FormatHints) -> None:
        """Replace the format that was given for some clips."""
        for clip in self._select(clip_ids, "The format of clips was set."):
            self.set_format_of(clip, hints)

    def set_format_of(self, clip: Clip, hints: FormatHints) -> None:
        if hints != serialization.load(FormatHints, clip.given_format):
            self.require_changeable(clip)
            clip.given_format = serialization.dump(hints)

    def remove(self, clip_ids: Collection[int]) -> None:
        removed = self._select(clip_ids, "Clips were removed.")
        for clip in removed:
            self.require_changeable(clip)
        self.clips = [clip for clip in self.clips if clip.id not in clip_ids]

    def _select(self, clip_ids: Collection[int], reason: str) -> list[Clip]:
        selected = [clip for clip in self.clips if clip.id in clip_ids]
        if not selected:
            raise InputError("Tick the clips first.")
        self.note_change(reason)
        return selected

    def _note_relabelling(self, clip: Clip, before: Labels) -> None:
        if sentence := relabellings.describe(clip.name, before, labels_of(clip)):
            self.relabelled[clip] = sentence


def frozen_error(db: Db, experiment: Experiment, name: str) -> StateError:
    reason = experiments.why_frozen(db, experiment)
    remedy = "You can add another clip under a new condition, and plan further sessions for it."
    if reason is FreezeReason.SITE_INVITED:
        remedy = "To change it, first remove every invited site, on the Sites page."
    return StateError(
        f"{reason}, so the clips in the plan are frozen, and {name} is one. {remedy} A bitrate, a "
        "system or a rate point can still be corrected, under Bitrates and names."
    )
