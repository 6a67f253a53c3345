"""Withdraw stimuli, bring them back and give display names, for clips and for imported votes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import InputError, NotFoundError, StateError
from app.lab.amendments import display_names, withdrawals
from app.lab.amendments.display_names import Named, Renaming, Subject
from app.lab.amendments.withdrawals import Identity, Withdrawal
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.results import amended
from app.lab.results.analysis_options import usual_reference
from app.lab.results.dataset import dataset_of, without_withdrawn
from app.lab.votes.counting import LeftOut
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names
from app.text import clean_name, natural_order

_LONGEST_REASON = 500


class Selection(NamedTuple):
    """The stimuli that have all the labels that are given, by their own or their display names."""

    stimulus: str = ""
    source: str = ""
    condition: str = ""
    system: str = ""


@dataclass(frozen=True)
class ListedStimulus:
    name: str
    """It is built from own names, and no other stimulus has it."""
    labels: StimulusLabels
    identity: Identity
    votes: int
    """How many votes count for it, or would if no stimulus were withdrawn."""
    withdrawal: Withdrawal | None


@dataclass(frozen=True)
class Overview:
    stimuli: list[ListedStimulus]
    lost: list[Withdrawal]
    """The withdrawals whose stimulus the votes no longer have."""
    subjects: list[Subject]
    """All systems, sources and conditions, by their own names."""
    renaming: Renaming

    @property
    def display_names(self) -> dict[Subject, str]:
        """The display name of each subject that may have one. It is empty if it has none."""
        given = self.renaming.in_force | self.renaming.suspended
        return {
            subject: given.get(subject, "")
            for subject in self.subjects
            if not _means_reference(*subject)
        }

    def selected(self, selection: Selection) -> list[ListedStimulus]:
        if not any(selection):
            raise InputError("Name a stimulus, a source, a condition or a system.")
        labels = {
            kind.value: self.renaming.own(kind, name)
            for kind in Named
            if (name := getattr(selection, kind))
        }
        return [
            listed
            for listed in self.stimuli
            if all(getattr(listed.labels, label) == name for label, name in labels.items())
            and (
                selection.stimulus in ("", listed.name)
                or selection.stimulus == self.renaming.shown_labels(listed.labels).name
            )
        ]


def _means_reference(kind: Named, name: str) -> bool:
    return kind == Named.CONDITION and bool(usual_reference([StimulusLabels("", condition=name)]))


def overview_of(db: Db, experiment: Experiment) -> Overview:
    """List the stimuli, with what has been amended. Call this in a child process."""
    dataset, stored = dataset_of(db, experiment), withdrawals.of_experiment(experiment)
    stimuli = sorted(dataset.all_stimuli, key=lambda labels: [*map(natural_order, labels[1:3])])
    names, identities = distinct_names(stimuli), withdrawals.identities(stimuli)
    withdrawn = withdrawals.among(stimuli, stored)
    votes = Counter(
        stimulus
        for vote in dataset.votes
        if vote.left_out in ("", LeftOut.WITHDRAWN)
        for stimulus in {vote.stimulus, vote.against}
    )
    subjects = display_names.subjects_of(amended.named_stimuli(experiment, dataset))
    found = {*withdrawn.values()}
    return Overview(
        [
            ListedStimulus(
                names[labels], labels, identities[labels], votes[labels], withdrawn.get(labels)
            )
            for labels in stimuli
        ],
        [withdrawal for withdrawal in stored if withdrawal not in found],
        sorted(subjects, key=lambda subject: natural_order(subject[1])),
        amended.renaming_of(experiment, dataset),
    )


def _amendable(db: Db, experiment_id: int) -> Experiment:
    experiment = experiments.get(db, experiment_id)
    if sites.coordinator_of(db, experiment):
        raise StateError("Another lab coordinates this test, and only it can change the stimuli.")
    return experiment


def _not_found(selection: Selection) -> NotFoundError:
    labels = (f"{label} “{name:.200}”" for label, name in selection._asdict().items() if name)
    return NotFoundError(f"No stimulus of this experiment matches the {' and the '.join(labels)}.")


def _to_withdraw(
    lab: Lab, experiment_id: int, selections: Sequence[Selection]
) -> dict[Identity, str]:
    with lab.read() as db:
        experiment = _amendable(db, experiment_id)
        if not experiments.has_begun(db, experiment) and experiment.clips:
            raise StateError("The test has not begun, so remove the clips on Clips instead.")
        overview, names = overview_of(db, experiment), dict[Identity, str]()
        for selection in selections:
            if not (chosen := overview.selected(selection)):
                raise _not_found(selection)
            names |= {listed.identity: listed.name for listed in chosen if not listed.withdrawal}
        trial = [Withdrawal(identity, name, "") for identity, name in names.items()]
        if names and not without_withdrawn(dataset_of(db, experiment), trial).stimuli:
            raise StateError("That would leave nothing to give results for. Withdraw less.")
        return names


def withdraw(
    lab: Lab, experiment_id: int, caller: Bearer, selections: Sequence[Selection], reason: str
) -> None:
    """Leave stimuli out of the results. One that is withdrawn already keeps its reason."""
    if not selections:
        raise InputError("Tick the stimuli, or choose a system or a source.")
    if not (reason := clean_name(reason, "The reason", longest=_LONGEST_REASON)):
        raise InputError("Give a reason. It is recorded, and stated in every report.")
    work = partial(_to_withdraw, lab, experiment_id, selections)
    names = child_process.run(work, child_process.COMPUTING)
    with tokens.write_as(lab, caller) as db:
        withdrawals.add(db, experiments.get(db, experiment_id), names, reason)


def _read(lab: Lab, experiment_id: int) -> Overview:
    with lab.read() as db:
        return overview_of(db, _amendable(db, experiment_id))


def _overview(lab: Lab, experiment_id: int) -> Overview:
    return child_process.run(partial(_read, lab, experiment_id), child_process.COMPUTING)


def bring_back(
    lab: Lab, experiment_id: int, caller: Bearer, selections: Sequence[Selection]
) -> None:
    """Count the votes of withdrawn stimuli again."""
    if not selections:
        raise InputError("Tick the stimuli to bring back.")
    overview, undone = _overview(lab, experiment_id), set[Identity]()
    for selection in selections:
        chosen = [listed.withdrawal for listed in overview.selected(selection)]
        chosen += (lost for lost in overview.lost if lost.name == selection.stimulus)
        if not chosen:
            raise _not_found(selection)
        undone |= {withdrawal.identity for withdrawal in chosen if withdrawal}
    with tokens.write_as(lab, caller) as db:
        withdrawals.remove(db, experiments.get(db, experiment_id), undone)


def _checked_names(overview: Overview, wanted: Mapping[Subject, str]) -> dict[Subject, str]:
    """Return display names as they are stored, or raise an error that names the fault."""
    names, subjects = {}, {*overview.subjects}
    for (kind, own), text in wanted.items():
        if (kind, own) not in subjects:
            raise InputError(f"This experiment has no {kind} whose own name is “{own:.200}”.")
        name = names[kind, own] = clean_name(text, f"The display name of {own}")
        if name not in ("", own) and (_means_reference(kind, own) or _means_reference(kind, name)):
            raise InputError(
                f"The condition {own} cannot be called “{name}”, because results know a "
                "reference by its name."
            )
    return names


def set_display_names(
    lab: Lab, experiment_id: int, caller: Bearer, wanted: Mapping[Subject, str]
) -> None:
    """Set the display names of some systems, sources and conditions. An empty one is removed."""
    overview = _overview(lab, experiment_id)
    names = _checked_names(overview, wanted)
    with tokens.write_as(lab, caller) as db:
        experiment = experiments.get(db, experiment_id)
        has_begun = bool(experiments.why_frozen(db, experiment))
        display_names.change(db, experiment, names, overview.subjects, has_begun=has_begun)
