"""Stimuli that the operator has withdrawn. Their votes are kept, and count for nothing."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.core import audit, serialization
from app.stats.labels import StimulusLabels
from app.text import listed

_MOST_LOGGED = 50
# Those that can be corrected later come last, as a correction must not bring a stimulus back.
_LABELS = (
    *("source", "condition", "resolution", "frame_rate", "name"),
    *("system", "rate_point", "bitrate_kbps", "source_class"),
)
_FEWEST_LABELS = 2

Identity = tuple[str | float | None, ...]
"""A stimulus's source and condition, and as many more of `_LABELS` as tell it from the others."""


@dataclass(frozen=True)
class Withdrawal:
    identity: Identity
    name: str
    """What the stimulus was called when it was withdrawn."""
    reason: str


@dataclass(frozen=True)
class _Stored:
    stimuli: tuple[Withdrawal, ...] = ()


def of_experiment(experiment: Experiment) -> Sequence[Withdrawal]:
    return serialization.load(_Stored, experiment.withdrawals or {}).stimuli


def withdrawn_labels(experiment: Experiment) -> set[tuple[str, str]]:
    """Return the source and the condition of each withdrawn stimulus."""
    identities = (withdrawal.identity for withdrawal in of_experiment(experiment))
    return {(str(source), str(condition)) for source, condition, *_ in identities}


def _candidates(stimulus: StimulusLabels) -> list[Identity]:
    """Return all that could identify a stimulus, the shortest first."""
    labels = attrgetter(*_LABELS)(stimulus)
    fewest = _FEWEST_LABELS if stimulus.condition else _LABELS.index("name") + 1
    return [labels[:length] for length in range(fewest, len(_LABELS) + 1)]


def identities(stimuli: Collection[StimulusLabels]) -> dict[StimulusLabels, Identity]:
    """Return the fewest labels that tell each stimulus from the others."""
    users = Counter(identity for stimulus in stimuli for identity in _candidates(stimulus))
    return {
        stimulus: next(identity for identity in _candidates(stimulus) if users[identity] == 1)
        for stimulus in stimuli
    }


def among(
    stimuli: Iterable[StimulusLabels], withdrawals: Sequence[Withdrawal]
) -> dict[StimulusLabels, Withdrawal]:
    """Return those of the stimuli that are withdrawn, each with its withdrawal."""
    by_identity = {withdrawal.identity: withdrawal for withdrawal in withdrawals}
    return {
        stimulus: by_identity[identity]
        for stimulus in (stimuli if withdrawals else ())
        for identity in _candidates(stimulus)
        if identity in by_identity
    }


def _store(experiment: Experiment, withdrawals: Iterable[Withdrawal]) -> None:
    stored = _Stored((*withdrawals,))
    experiment.withdrawals = serialization.dump(stored) if stored.stimuli else None


def add(db: Db, experiment: Experiment, names: Mapping[Identity, str], reason: str) -> None:
    """Withdraw the stimuli that have these identities and names, unless they are withdrawn."""
    earlier = of_experiment(experiment)
    known = {withdrawal.identity for withdrawal in earlier}
    if new := [Withdrawal(*named, reason) for named in names.items() if named[0] not in known]:
        _store(experiment, [*earlier, *new])
        withdrawn = listed((withdrawal.name for withdrawal in new), _MOST_LOGGED)
        audit.note(db, experiment, "Stimuli withdrawn", f"{withdrawn}: {reason}")


def remove(db: Db, experiment: Experiment, chosen: Collection[Identity]) -> None:
    """Bring back the stimuli whose withdrawals have these identities."""
    earlier = of_experiment(experiment)
    if names := [withdrawal.name for withdrawal in earlier if withdrawal.identity in chosen]:
        _store(experiment, (other for other in earlier if other.identity not in chosen))
        audit.note(db, experiment, "Stimuli brought back", listed(names, _MOST_LOGGED))
