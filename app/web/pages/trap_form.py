"""The traps among the plan's options: a row of three fields for each kind that the method has."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.db.models import Experiment
from app.documents.templating import typed
from app.documents.values import number_in, whole_number_in
from app.lab.clips import roles
from app.lab.experiments import experiments
from app.protocol.trap_cells import trap_of, traps_per_session
from app.protocol.trap_settings import MOST_TRAPS_OF_A_KIND, TrapKind, TrapSetting
from app.protocol.traps import Answer, Trap, answer_form, answer_range, kinds_of

_COLUMNS = {
    "per_session": "traps in each session",
    "lowest": "lowest answer that passes",
    "highest": "highest answer that passes",
}
LABELS = {
    f"{kind}_{column}": f"{kind.words.capitalize()}: {words}"
    for kind in TrapKind
    for column, words in _COLUMNS.items()
}


@dataclass(frozen=True)
class TrapField:
    name: str
    text: str
    usual: float
    """What holds while the field is empty."""
    bounds: tuple[int, int]

    @property
    def label(self) -> str:
        return LABELS[self.name]


@dataclass(frozen=True)
class TrapRow:
    kind: TrapKind
    answer: Answer
    count: TrapField
    lowest: TrapField
    highest: TrapField
    lacks_clips: bool

    @property
    def is_in_use(self) -> bool:
        return bool(self.count.text or self.count.usual)


def _usual_counts(experiment: Experiment) -> dict[TrapKind, int]:
    counts = traps_per_session(experiment.method, (), roles.marked_kinds(experiment.clips))
    return {trap.kind: count for trap, count in counts.items()}


def saved_texts(experiment: Experiment) -> dict[str, str]:
    return dict.fromkeys(LABELS, "") | {
        f"{setting.kind}_{column}": typed(getattr(setting, column))
        for setting in experiments.plan_options(experiment).traps
        for column in _COLUMNS
    }


def rows_of(experiment: Experiment) -> list[TrapRow]:
    method, texts, counts = experiment.method, saved_texts(experiment), _usual_counts(experiment)
    marked = roles.marked_kinds(experiment.clips)

    def row(usual: Trap) -> TrapRow:
        def field(column: str, value: float, bounds: tuple[int, int]) -> TrapField:
            return TrapField(name := f"{kind}_{column}", texts[name], value, bounds)

        answers = answer_range(method, kind := usual.kind)
        return TrapRow(
            kind,
            answer_form(method, kind),
            field("per_session", counts.get(kind, 0), (0, MOST_TRAPS_OF_A_KIND)),
            field("lowest", usual.lowest, answers),
            field("highest", usual.highest, answers),
            kind.is_marked and kind not in marked,
        )

    return [row(trap_of(method, TrapSetting(kind))) for kind in kinds_of(method)]


def read_settings(experiment: Experiment, texts: Mapping[str, str]) -> tuple[TrapSetting, ...]:
    """Return a setting for each row that has something in it."""
    settings, counts = [], _usual_counts(experiment)
    for kind in TrapKind:
        count = whole_number_in(texts, f"{kind}_per_session")
        lowest, highest = (number_in(texts, f"{kind}_{end}") for end in ("lowest", "highest"))
        if (count, lowest, highest) != (None, None, None):
            count = counts.get(kind, 1) if count is None else count
            settings.append(TrapSetting(kind, count, lowest, highest))
    return tuple(settings)
