"""Changing which answers pass a trap. No vote changes, so it can be taken back."""

from dataclasses import replace
from functools import partial

from app.documents.results.traps import traps_among
from app.errors import InputError, NotFoundError
from app.lab.core import audit, child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.results import amended, changed_answers
from app.lab.results.analysis_options import TrapAnswers, scale_of
from app.lab.results.dataset import dataset_of
from app.lab.results.kept_choices import choices_of
from app.protocol.traps import limits_words, range_of_form


def _checked(
    lab: Lab, experiment_id: int, name: str, limits: tuple[float, float] | None
) -> TrapAnswers:
    """Return a trap with these limits, or else with its first ones."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        votes = amended.with_display_names(experiment, dataset_of(db, experiment)).votes
        scale = choices_of(experiment).scale or scale_of(experiment.method)
    trap = next((trap for trap in traps_among(votes) if trap.name == name), None)
    if trap is None:
        raise NotFoundError(f"These results have no trap “{name:.200}”.")
    mark, clip = trap.mark, trap.clip.own
    lowest, highest = range_of_form(mark.form, *scale)
    if limits and not lowest <= limits[0] <= limits[1] <= highest:
        raise InputError(
            f"This trap's answer is {mark.form}. Those that pass must run upwards, and lie "
            f"{limits_words(lowest, highest)}."
        )
    limits = limits or mark.first_limits or (mark.lowest, mark.highest)
    return TrapAnswers(clip.source, clip.name, mark.kind, *limits)


def change(
    lab: Lab, experiment_id: int, trap: str, lowest: float | None, highest: float | None, actor: str
) -> None:
    """Let these answers pass a trap. Without either, its first answers pass again."""
    if (lowest is None) != (highest is None):
        raise InputError("Give both the lowest and the highest answer that passes, or neither.")
    limits = None if lowest is None or highest is None else (lowest, highest)
    work = partial(_checked, lab, experiment_id, trap, limits)
    new = child_process.run(work, child_process.COMPUTING)
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        earlier = changed_answers.of_experiment(experiment)
        kept = [answers for answers in earlier if answers.trap != new.trap]
        kept += [new] if limits else []
        if {*kept} != {*earlier}:
            choices = replace(choices_of(experiment), trap_answers=tuple(kept) or None)
            experiment.analysis_choices = serialization.dump(choices)
            detail = f"{trap}: {limits_words(*new.limits)}{'' if limits else ', as at first'}"
            audit.note(db, experiment, "Passing answers changed", detail)
