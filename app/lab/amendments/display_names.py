"""Names that results use in place of a system's, a source's or a condition's own.

Everything that is stored or sent keeps the own name, so a display name changes no identity.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import InputError
from app.lab.core import audit, serialization
from app.stats.labels import StimulusLabels


class Named(StrEnum):
    """What can have a display name. Each value is an attribute of `StimulusLabels`."""

    SYSTEM = "system"
    SOURCE = "source"
    CONDITION = "condition"


Subject = tuple[Named, str]
"""A system, a source or a condition, by its own name."""


@dataclass(frozen=True)
class DisplayName:
    kind: Named
    own: str
    shown: str
    before_start: str
    """What it was called when the test began. For a test that has not begun, it is `shown`."""


@dataclass(frozen=True)
class _Stored:
    names: tuple[DisplayName, ...] = ()


def of_experiment(experiment: Experiment) -> Sequence[DisplayName]:
    return serialization.load(_Stored, experiment.display_names or {}).names


def copy(original: Experiment, new: Experiment) -> None:
    """Give a new experiment another's display names, as names that it had from the start."""
    given = (name for name in of_experiment(original) if name.shown != name.own)
    if names := tuple(replace(name, before_start=name.shown) for name in given):
        new.display_names = serialization.dump(_Stored(names))


def subjects_of(stimuli: Iterable[StimulusLabels]) -> list[Subject]:
    subjects = ((kind, getattr(stimulus.own, kind)) for stimulus in stimuli for kind in Named)
    return [subject for subject in dict.fromkeys(subjects) if subject[1]]


def _clashes(shown: Mapping[Subject, str], subjects: Collection[Subject]) -> dict[Subject, str]:
    """Map each subject whose display name is another's name, in any case, to that other."""
    users: dict[Subject, list[str]] = {}
    for (kind, own), name in (*((subject, subject[1]) for subject in subjects), *shown.items()):
        users.setdefault((kind, name.casefold()), []).append(own)
    return {
        (kind, own): other
        for (kind, own), name in shown.items()
        for other in users[kind, name.casefold()]
        if other != own
    }


def _shown(names: Iterable[DisplayName]) -> dict[Subject, str]:
    return {(name.kind, name.own): name.shown for name in names if name.shown != name.own}


class Renaming:
    """The display names that are in force among some stimuli.

    One that a later clip or sheet has taken as its own name is `suspended`.
    """

    def __init__(
        self, names: Sequence[DisplayName] = (), stimuli: Iterable[StimulusLabels] = ()
    ) -> None:
        subjects = set(subjects_of(stimuli))
        wanted = {subject: name for subject, name in _shown(names).items() if subject in subjects}
        clashing = _clashes(wanted, subjects)
        self.suspended = {subject: wanted[subject] for subject in clashing}
        self.in_force = {subject: wanted[subject] for subject in wanted if subject not in clashing}
        self._own = {(kind, name): own for (kind, own), name in self.in_force.items()}

    def shown(self, kind: Named, name: str) -> str:
        return self.in_force.get((kind, name), name)

    def own(self, kind: Named, name: str) -> str:
        return self._own.get((kind, name), name)

    def shown_labels(self, stimulus: StimulusLabels) -> StimulusLabels:
        labels = _renamed(stimulus, self.in_force) if self.in_force else stimulus
        return stimulus if labels == stimulus else stimulus.shown_as(labels)

    def own_labels(self, stimulus: StimulusLabels) -> StimulusLabels:
        """Return the labels that a file means, if it was made from the results."""
        return _renamed(stimulus, self._own)


def _renamed(stimulus: StimulusLabels, names: Mapping[Subject, str]) -> StimulusLabels:
    """Replace labels, and the stimulus's name too if it is built from them."""
    labels = {kind.value: getattr(stimulus, kind) for kind in Named}
    new = {label: names.get((Named(label), name), name) for label, name in labels.items()}
    is_built = stimulus.name == f"{stimulus.source}_{stimulus.condition}"
    name = f"{new['source']}_{new['condition']}" if is_built else stimulus.name
    return stimulus._replace(name=name, **new)


def change(
    db: Db,
    experiment: Experiment,
    wanted: Mapping[Subject, str],
    subjects: Collection[Subject],
    *,
    has_begun: bool,
) -> None:
    """Give some of the `subjects` display names. An empty one brings back the own name."""
    names = {(name.kind, name.own): name for name in of_experiment(experiment)}
    entries, changed = [], []
    for (kind, own), text in wanted.items():
        earlier = names.get((kind, own), DisplayName(kind, own, own, own))
        if (shown := text or own) != earlier.shown:
            before_start = earlier.before_start if has_begun else shown
            names[kind, own] = DisplayName(kind, own, shown, before_start)
            detail = f"The {kind} {own}: from “{earlier.shown}” to “{shown}”"
            entries.append(("Display name changed", detail))
            changed.append((kind, own))
    clashes = _clashes(_shown(names.values()), subjects)
    for kind, own in changed:
        if other := clashes.get((kind, own)):
            raise InputError(
                f"The {kind} {own} cannot be called “{names[kind, own].shown}”, because the "
                f"{kind} {other} has that name. Choose another."
            )
    if entries:
        kept = (name for name in names.values() if {name.shown, name.before_start} != {name.own})
        experiment.display_names = serialization.dump(_Stored((*kept,)))
        audit.note_all(db, experiment, entries)


def start_afresh(experiment: Experiment) -> None:
    """Take the present names as those with which the test begins. The log keeps the changes."""
    names = (
        DisplayName(name.kind, name.own, name.shown, before_start=name.shown)
        for name in of_experiment(experiment)
        if name.shown != name.own
    )
    experiment.display_names = serialization.dump(_Stored((*names,)))
