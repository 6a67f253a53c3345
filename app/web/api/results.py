"""Results, the operator's decisions about them, and the records that they rest on."""

from typing import Annotated

from fastapi import Path, Response

from app.documents.results.files import EXPORTS, MEDIA_TYPES, WITHOUT_VOTES
from app.errors import NotAllowedError
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.planning import plans
from app.lab.results import deciding, overrides, overrulings, results, trap_answers
from app.lab.results.analysis_options import AnalysisChoices, Choice, TrapLimit
from app.lab.results.dataset import records_of
from app.lab.results.exports import export
from app.lab.sites import roster
from app.lab.votes.site_record import RunRecord
from app.protocol.findings import Finding
from app.stats.ratings import ScaleEnds, ViewerName
from app.web.access import Audience, Caller, TheLab, opened_to
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Number,
    Page,
    Paging,
    QueryNaming,
    RequestModel,
    ResponseModel,
    calling_site,
    changing,
    example,
    gives_file,
    reading,
    router_for,
)
from app.web.api.experiments import Scale
from app.web.api.results_schema import ResultsDocument
from app.web.choices import QueryChoices, SiteOffsets, UnfaithfulVotes, choices_from
from app.web.naming import key_download
from app.web.responses import download
from app.web.threads import in_child_process, slow_threads

router = router_for("Results", EXPERIMENT)
# The other files hold raw votes, or this lab's log.
_SHARED_FILES = (WITHOUT_VOTES, "report.html", "scores.csv")


class ChoicesChange(RequestModel):
    model_config = example(screen="kurtosis", site_offsets="removed")
    screen: str | None = None
    threshold: float | None = None
    most_failed_traps: TrapLimit | None = None
    """A viewer who fails more traps than this is rejected. With "none", traps reject nobody."""
    anchor: str | None = None
    site_offsets: SiteOffsets | None = None
    unfaithful_votes: UnfaithfulVotes | None = None
    """What becomes of the votes by link that were not shown faithfully."""
    reference: str | None = None
    scale: Scale | None = None
    """The lowest and highest vote. Only an experiment without clips can change its scale."""
    unset: tuple[Choice, ...] = ()
    """The choices to forget, so that their defaults hold.

    `screen` includes the threshold and the limit on failed traps.
    """


class Overruling(RequestModel):
    model_config = example(viewer="v03", site="Kraków", decision="reject", reason="Left early")
    viewer: str
    site: str | None = None
    decision: overrides.Decision
    reason: str = ""


class TrapAnswersChange(RequestModel):
    model_config = example(trap="Park_frozen (plainly bad clip)", lowest=0, highest=5)
    trap: str
    """The trap's name, as the results have it."""
    lowest: float | None = None
    highest: float | None = None
    """With both left out, the trap's first answers pass again."""


class OverrulingState(ResponseModel):
    viewer: str
    site: str
    decision: overrides.Decision
    reason: str
    set_aside: bool
    """Whether it is not applied, because the name may now be another person's."""


class Exclusion(RequestModel):
    model_config = example(presentations=[12], leave_out=True)
    presentations: list[Number]
    """The ids of faulty presentations, which must have been shown in rooms on this server."""
    leave_out: bool


class Playback(ResponseModel):
    site: str
    run: RunRecord


def _require_allowed(lab: Lab, caller: Bearer, experiment_id: int, file: str) -> None:
    """Raise if the caller is a site that may not have this file."""
    with lab.read() as db:
        if site := calling_site(db, caller, experiment_id):
            if not site.experiment.shares_results:
                raise NotAllowedError("The pooled results are not shared with the sites.")
            if file not in _SHARED_FILES:
                raise NotAllowedError("A site may have the results, report.html and scores.csv.")


@router.get("/results", response_model=ResultsDocument)
@opened_to(Audience.API_OR_SITE)
@in_child_process
def get_results(
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    choices: QueryChoices,
    naming: QueryNaming,
) -> Response:
    """Compute the results from the votes. A site's token may read them once they are shared."""
    _require_allowed(lab, caller, experiment_id, WITHOUT_VOTES)
    document = export(lab, experiment_id, choices, WITHOUT_VOTES, naming=naming)
    return Response(document.content, media_type=document.media_type)


@router.get(
    "/results/{file}",
    response_class=Response,
    responses=gives_file(*(media_type.partition(";")[0] for media_type in MEDIA_TYPES.values())),
)
@opened_to(Audience.API_OR_SITE)
@in_child_process
def get_results_file(
    experiment_id: ExperimentId,
    file: Annotated[
        str,
        Path(
            description=f"{', '.join(EXPORTS)}; or a chart, such as mos.svg or sites.png.",
            examples=["scores.csv"],
        ),
    ],
    lab: TheLab,
    caller: Caller,
    choices: QueryChoices,
    naming: QueryNaming,
    source: str | None = None,
) -> Response:
    """Download one export or chart. `source` narrows a chart that can show one source alone."""
    _require_allowed(lab, caller, experiment_id, file)
    return download(
        *export(lab, experiment_id, choices, file, source=source or None, naming=naming)
    )


@router.get("/anonymisation-key", response_class=Response, responses=gives_file("text/csv"))
@slow_threads.route
def get_anonymisation_key(experiment_id: ExperimentId, lab: TheLab, caller: Caller) -> Response:
    """Download what the codes of the anonymised exports stand for. Keep it apart from them."""
    return key_download(lab, experiment_id, caller)


@router.patch("/choices", status_code=204)
@slow_threads.route
def keep_choices(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, change: ChoicesChange
) -> None:
    """Save these analysis choices as the experiment's defaults, for every page and export.

    A choice that is left out or null stays as it is.
    """
    scale = ScaleEnds(*change.scale) if change.scale else None
    choices = choices_from(
        change.screen,
        change.threshold,
        change.anchor,
        change.site_offsets,
        change.most_failed_traps,
        change.unfaithful_votes,
    )
    choices = AnalysisChoices(scale=scale, reference=change.reference).over(choices)
    overrides.change_choices(lab, experiment_id, choices, caller.name, unset=change.unset)


@router.get("/overrulings")
@in_child_process
def list_overrulings(
    experiment_id: ExperimentId, lab: TheLab, paging: Paging
) -> Page[OverrulingState]:
    """List the overrulings that hold, and those that were set aside when votes were replaced."""
    with reading(lab, experiment_id) as (db, experiment):
        review = overrulings.review(db, experiment)
    states = [
        OverrulingState(
            viewer=viewer.name,
            site=viewer.site,
            decision=overrides.Decision.REJECT if overrule.rejected else overrides.Decision.ACCEPT,
            reason=overrule.reason,
            set_aside=set_aside,
        )
        for set_aside, overrules in ((False, review.overrules), (True, review.undecided))
        for viewer, overrule in overrules.items()
    ]
    return paging.page(states, lambda state: state)


@router.post("/overrulings", status_code=204)
@slow_threads.route
def overrule_screening(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, overruling: Overruling
) -> None:
    """Accept or reject a viewer, whatever the screening says. Every report states the reason.

    The decision `rule` leaves the viewer to the screening rule again, or forgets an overruling
    that is set aside.
    """
    viewer = ViewerName(overruling.viewer, overruling.site or "")
    overrides.overrule(
        lab, experiment_id, viewer, overruling.decision, overruling.reason, caller.name
    )


@router.post("/trap-answers", status_code=204)
@slow_threads.route
def change_trap_answers(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, change: TrapAnswersChange
) -> None:
    """Change which answers pass a trap. Every report states the change."""
    trap_answers.change(lab, experiment_id, change.trap, change.lowest, change.highest, caller.name)


@router.get("/playback")
@in_child_process
def list_playback(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[Playback]:
    """List every site's runs, with what the display reported of each presentation."""
    with reading(lab, experiment_id) as (db, experiment):
        records = records_of(db, experiment, plans.sessions(db, experiment))
    runs = [Playback(site=site, run=run) for site, record in records.items() for run in record.runs]
    return paging.page(runs, lambda run: run)


@router.post("/playback/exclusions", status_code=204)
def exclude_presentations(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, exclusion: Exclusion
) -> None:
    """Leave out the votes on these faulty presentations, or count them again."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        deciding.set_excluded(
            db, experiment, set(exclusion.presentations), excluded=exclusion.leave_out
        )


@router.get("/viewing-conditions")
@in_child_process
def compare_viewing_conditions(
    experiment_id: ExperimentId, lab: TheLab
) -> list[roster.ConditionBySite]:
    """Compare each viewing condition between the sites that have run a test session."""
    with reading(lab, experiment_id) as (db, experiment):
        return roster.viewing_conditions(records_of(db, experiment, plans.sessions(db, experiment)))


@router.get("/conformance")
@in_child_process
def get_conformance(
    experiment_id: ExperimentId, lab: TheLab, choices: QueryChoices
) -> list[Finding]:
    """Check the test against each of its method's requirements."""
    with reading(lab, experiment_id) as (db, experiment):
        return results.conformance_of(lab, db, experiment, choices)
