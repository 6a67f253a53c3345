"""What may still change about the stimuli of a test that has begun."""

from typing import Any

from app.lab.amendments.display_names import Named
from app.lab.clips import frozen_labels
from app.lab.results import amending
from app.lab.results.amending import ListedStimulus, Selection
from app.web.access import Caller, Id, TheLab
from app.web.api.clips import CLIPS, ClipState, get_clip
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    example,
    reading,
    router_for,
)
from app.web.threads import in_child_process, slow_threads

router = router_for("Clips")


class StimulusState(ResponseModel):
    stimulus: str
    """It is built from own names, as are the labels, and no other stimulus has it."""
    source: str
    condition: str
    system: str
    votes: int
    """How many votes count for it, or would if no stimulus were withdrawn."""
    withdrawn: bool
    reason: str | None


class StimulusChoice(RequestModel):
    """The stimuli that have all the labels that are given, by their own or their display names."""

    model_config = example(source="Harbour", condition="vvc_r1")
    stimulus: str = ""
    source: str = ""
    condition: str = ""
    system: str = ""

    @property
    def selection(self) -> Selection:
        return Selection(self.stimulus, self.source, self.condition, self.system)


class StimulusWithdrawal(StimulusChoice):
    model_config = example(source="Harbour", condition="vvc_r1", reason="Wrong encoder settings")
    reason: str


class DisplayNames(ResponseModel):
    """The display name of each system, source and condition, by its own. It is empty for none."""

    systems: dict[str, str]
    sources: dict[str, str]
    conditions: dict[str, str]


class DisplayNameChanges(RequestModel):
    """Display names by own name. One that is left out stays, and null removes it."""

    model_config = example(systems={"vvc": "VVC (VTM 23)"})
    systems: dict[str, str | None] | None = None
    sources: dict[str, str | None] | None = None
    conditions: dict[str, str | None] | None = None


class LabelCorrection(RequestModel):
    """A field that is left out keeps its value, and null clears it."""

    model_config = example(bitrate_kbps=1480.5)
    bitrate_kbps: float | None = None
    system: str | None = None
    rate_point: str | None = None


def _state(listed: ListedStimulus) -> StimulusState:
    return StimulusState(
        stimulus=listed.name,
        source=listed.labels.source,
        condition=listed.labels.condition,
        system=listed.labels.system,
        votes=listed.votes,
        withdrawn=listed.withdrawal is not None,
        reason=listed.withdrawal.reason if listed.withdrawal else None,
    )


@router.get(EXPERIMENT + "/stimuli")
@in_child_process
def list_stimuli(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[StimulusState]:
    """List the stimuli of the plan or of the imported votes, and say which are withdrawn."""
    with reading(lab, experiment_id) as (db, experiment):
        return paging.page(amending.overview_of(db, experiment).stimuli, _state)


@router.post(EXPERIMENT + "/stimuli/withdraw", status_code=204)
@slow_threads.route
def withdraw_stimuli(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, withdrawal: StimulusWithdrawal
) -> None:
    """Leave a stimulus, or all of a system or a source, out of the results. Its votes are kept.

    Planned cells never change, so sessions that have not been run still show it.
    """
    amending.withdraw(lab, experiment_id, caller, [withdrawal.selection], withdrawal.reason)


@router.post(EXPERIMENT + "/stimuli/restore", status_code=204)
@slow_threads.route
def restore_stimuli(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, choice: StimulusChoice
) -> None:
    """Bring back withdrawn stimuli, so that their votes count again."""
    amending.bring_back(lab, experiment_id, caller, [choice.selection])


@router.get(EXPERIMENT + "/display-names")
@in_child_process
def get_display_names(experiment_id: ExperimentId, lab: TheLab) -> DisplayNames:
    """List the systems, sources and conditions, with what results call them."""
    names: dict[str, Any] = {f"{kind}s": {} for kind in Named}
    with reading(lab, experiment_id) as (db, experiment):
        for (kind, own), name in amending.overview_of(db, experiment).display_names.items():
            names[f"{kind}s"][own] = name
    return DisplayNames(**names)


@router.patch(EXPERIMENT + "/display-names", status_code=204)
@slow_threads.route
def change_display_names(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, changes: DisplayNameChanges
) -> None:
    """Change what results, charts and exports call things. The plan and the votes stay."""
    wanted = {
        (kind, own): name or ""
        for kind in Named
        for own, name in (getattr(changes, f"{kind}s") or {}).items()
    }
    amending.set_display_names(lab, experiment_id, caller, wanted)


@router.post(CLIPS + "/{clip_id}/correction")
@slow_threads.route
def correct_frozen_clip(
    experiment_id: ExperimentId,
    clip_id: Id,
    lab: TheLab,
    caller: Caller,
    correction: LabelCorrection,
) -> ClipState:
    """Correct the bitrate, the system or the rate point of a clip in a test that has begun.

    The log has the old and the new values, and the results say that they were changed.
    """
    sent = correction.model_dump(exclude_unset=True)
    texts = {label: "" if value is None else str(value) for label, value in sent.items()}
    frozen_labels.correct(lab, experiment_id, caller, {clip_id: texts})
    return get_clip(experiment_id, clip_id, lab)
