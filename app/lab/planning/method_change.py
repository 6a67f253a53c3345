"""Change an experiment's method, until it is frozen. What the change costs is said first."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment
from app.documents.templating import checksum
from app.errors import StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import questions, relabellings
from app.lab.clips.clips import labels_of
from app.lab.clips.lone_clips import relabel_lone_clips
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders
from app.lab.jobs import jobs
from app.lab.planning.carried_choices import Carried, Choices, carried_over, choices_of
from app.protocol.built_in import method_title
from app.protocol.method_forms import as_document, stored_form
from app.protocol.methods import REFERENCE, Method
from app.text import counted, listed


class UnagreedError(StateError):
    """The change has effects to which the caller has not agreed, so nothing was changed."""

    def __init__(self, effects: Sequence[str]) -> None:
        super().__init__(" ".join(effects))
        self.effects = effects


class ChangedElsewhereError(StateError):
    def __init__(self, current: Method) -> None:
        super().__init__(
            "Since this page showed it, the method has been changed elsewhere. It is now "
            f"“{method_title(current)}”."
        )
        self.checksum = checksum_of(current)


@dataclass(frozen=True)
class Earlier:
    """The method before the last change, and the choices that were dropped with it."""

    method: Method
    dropped: Choices


def earlier_of(experiment: Experiment) -> Earlier | None:
    stored = experiment.earlier_method
    return serialization.load(Earlier, stored) if stored else None


def checksum_of(method: Method) -> str:
    return checksum(stored_form(method))


def _regained(experiment: Experiment, method: Method) -> Choices:
    earlier = earlier_of(experiment)
    return earlier.dropped if earlier and earlier.method == method else Choices()


def foresee(lab: Lab, experiment_id: int, method: Method) -> Carried:
    """Return the choices that an experiment would have with this method. It is slow work."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        choices, regained = choices_of(experiment), _regained(experiment, method)
    return carried_over(choices, regained, experiment.method, method)


def change(
    lab: Lab,
    experiment_id: int,
    caller: Bearer,
    method: Method,
    *,
    shown: str | None = None,
    agreed: Collection[str] | None = None,
) -> list[str]:
    """Give an experiment a method that has been checked, and return a sentence on each effect.

    `shown` is the checksum of the method that the caller saw. If `agreed` is given, it must hold
    every effect. Going back to the earlier method brings back the choices that were dropped.
    This may search the machine's fonts, so it is slow work.
    """
    with upload_folders.locked(lab):
        with lab.read() as db:
            experiment = experiments.get(db, experiment_id)
            if (before := experiment.method) == method:
                return []
            _require_changeable(db, experiment, shown)
            choices, regained = choices_of(experiment), _regained(experiment, method)
        carried = carried_over(choices, regained, before, method)

        with tokens.write_as(lab, caller) as db:
            experiment = experiments.get(db, experiment_id)
            _require_changeable(db, experiment, checksum_of(before))
            if choices_of(experiment) != choices:
                raise StateError("The experiment has just been changed elsewhere. Try again.")
            effects = [questions.DISCARDING] if experiment.plan else []
            effects += [*carried.sentences, *_fit_clips(db, experiment, method)]
            if agreed is not None and not {*effects} <= {*agreed}:
                raise UnagreedError(effects)
            experiments.discard_plan(db, experiment, "The method was changed.")
            experiment.method = method
            experiment.earlier_method = serialization.dump(Earlier(before, carried.dropped))
            carried.store_in(experiment)
            detail = [_describe(before, method), *carried.sentences]
            audit.note(db, experiment, "Method changed", "\n".join(detail))
    return effects


def _require_changeable(db: Db, experiment: Experiment, shown: str | None) -> None:
    if reason := experiments.why_frozen(db, experiment):
        remedy = "Repeat it with another method" if experiment.clips else "Make a new experiment"
        raise StateError(f"{reason}, so this experiment's method is frozen. {remedy}.")
    if shown not in (None, checksum_of(experiment.method)):
        raise ChangedElsewhereError(experiment.method)


def _fit_clips(db: Db, experiment: Experiment, method: Method) -> Iterator[str]:
    """Label the lone clips as the new method takes them, and say which clips it cannot use."""
    if method.needs_reference == experiment.method.needs_reference or not experiment.clips:
        return
    before = {clip: labels_of(clip) for clip in experiment.clips}
    relabel_lone_clips(experiment.clips, method)
    sentences = [
        sentence
        for clip, labels in before.items()
        if (sentence := relabellings.describe(clip.name, labels, labels_of(clip)))
    ]
    relabellings.log(db, experiment, sentences)
    jobs.submit(db, experiment.id, JobKind.CHECK)
    if sentences:
        fate = "labelled as a reference" if method.needs_reference else "rated by itself"
        yield f"Each clip that is alone in its source is {fate}: {counted(len(sentences), 'clip')}."
    lacking = {clip.source for clip in experiment.clips} - {
        clip.source for clip in experiment.clips if clip.condition == REFERENCE
    }
    if lacking and method.needs_reference:
        yield f"Without a reference, the clips of {listed(sorted(lacking))} cannot be used."


def _describe(before: Method, after: Method) -> str:
    old, new = as_document(before), as_document(after)
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    titles = f"From “{method_title(before)}” to “{method_title(after)}”"
    return f"{titles}. These keys differ: {', '.join(keys)}."
