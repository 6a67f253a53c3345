"""Votes that were cast elsewhere: sheets from any software, and the sets that were received."""

from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import Depends, Query, Request, Response
from pydantic import Field

from app.documents.votes.reading import ReadOptions, parse_roles
from app.errors import NotAllowedError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.imports import imports, withdrawing
from app.lab.imports.staging import Upload
from app.lab.imports.vote_files import READING_VOTES
from app.lab.results.dataset import submitted_csv
from app.lab.sites.coordinator import restoring
from app.lab.votes import submissions
from app.text import clean_name
from app.web.access import Audience, Caller, Id, TheLab, opened_to
from app.web.api.common import (
    EXPERIMENT,
    SITE,
    ExperimentId,
    Page,
    Paging,
    ResponseModel,
    SiteName,
    calling_site,
    find_site,
    gives_file,
    reading,
    router_for,
)
from app.web.phrasing import QUERY_PARAMETERS
from app.web.responses import download
from app.web.threads import in_child_process, operator_threads, slow_threads

router = router_for("Votes")
_SENDER = "the API"
"""It takes the place of a file's name in a submission's origin."""
_VOTE = {"stimulus": "Harbour_vvc_r1", "viewer": "v01", "score": 7}
_TAKES_VOTES = {
    "requestBody": {
        "required": True,
        "description": "Any file that `evp analyse` reads. Its kind is detected from its content.",
        "content": {
            "text/csv": {
                "schema": {"type": "string"},
                "example": "stimulus,viewer,score\nHarbour_vvc_r1,v01,7\n",
            },
            "application/json": {
                "schema": {"type": "array", "items": {"$ref": "#/components/schemas/GivenVote"}},
                "example": [_VOTE],
            },
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        },
    }
}


class GivenVote(ResponseModel):
    """One vote. It needs `stimulus`, or both `source` and `condition`."""

    viewer: str
    score: float | None
    stimulus: str = ""
    source: str = ""
    condition: str = ""
    source_class: str = Field("", alias="class")
    resolution: str = ""
    frame_rate: float | None = None
    site: str = ""
    against: str = ""
    """For a comparison, the other condition. A positive score is in favour of `condition`."""
    reference_score: float | None = None
    """For DSCQS, the reference's score in the same cell. Without it, `score` is the difference."""


class SubmissionState(ResponseModel):
    id: int
    site: str
    origin: str
    """Where the votes came from, and how they were read."""
    viewer_count: int
    vote_count: int
    fingerprint: str | None
    """The test's fingerprint. It is null for a sheet, which has no proof of what was shown."""
    digest: str
    """A digest of the votes, which is the same whenever the same set is sent."""
    received_at: datetime
    superseded: bool = False
    """Whether it has ceased to count, because of a newer set or because it is withdrawn."""
    withdrawn_at: datetime | None = None


class Receipt(SubmissionState):
    changed: bool = False
    """Whether the votes differ from the set that the site already had."""
    warnings: tuple[str, ...] = ()


class Reading(ResponseModel):
    description: str
    stimuli: int
    viewers: int
    votes: int
    sites: list[str]
    warnings: list[str]
    replaces: list[SubmissionState] = Field(default_factory=list)
    """The sets that count now, and that importing the file would supersede."""


class WithdrawalReceipt(ResponseModel):
    changed: bool
    """It is false if the submission had been withdrawn already."""
    withdrawn: list[int]
    """The ids of the submissions that are withdrawn, which include copies of the same set."""
    counting: list[SubmissionState]
    """The sets that count afterwards at the sites concerned. A site may be left with none."""
    consequences: list[str]


def receipt(outcome: submissions.Outcome) -> Receipt:
    warnings = (*map(QUERY_PARAMETERS.word, outcome.warnings),)
    return Receipt.model_validate(outcome.submission).model_copy(
        update={"changed": outcome.changed, "warnings": warnings}
    )


async def _read_options(
    missing: Annotated[list[str], Query(description="Further values that mean no vote.")] = [],  # noqa: B006
    sheet: str | None = None,
    shape: Annotated[
        str | None, Query(description="long, wide, viewer-rows, pairs or repetitions.")
    ] = None,
    first_row: Annotated[int | None, Query(description="The first row of votes.")] = None,
    roles: Annotated[
        list[str],
        Query(alias="map", description="The role of a column or header row, as in C=condition."),
    ] = [],  # noqa: B006
    where: Annotated[
        list[str], Query(description="Which rows to read, as in session=2 or session!=1.")
    ] = [],  # noqa: B006
    pattern: Annotated[
        str | None, Query(description="How names are built, as in P{system}S{source}R{rate}.")
    ] = None,
) -> ReadOptions:
    return ReadOptions(
        missing=tuple(missing),
        sheet=sheet,
        shape=shape,
        first_row=first_row,
        roles=parse_roles(roles),
        where=tuple(where),
        pattern=pattern,
    )


Options = Annotated[ReadOptions, Depends(_read_options)]
DefaultSite = Annotated[str, Query(description="The site of the votes that name none.")]
Replace = Annotated[
    bool,
    Query(description="Supersede a site's package even if votes of it would no longer count."),
]


def _sending_site(lab: Lab, experiment_id: int, name: str, caller: Bearer, replace: bool) -> str:
    """Return the stored name of the site, if the caller may send its votes."""
    with lab.read() as db:
        if sender := calling_site(db, caller, experiment_id):
            named = sites.named(sender.experiment.sites, clean_name(name, "A site's name"))
            if name != f"@{sender.id}" and named is not sender:
                raise NotAllowedError(f"This token is for the site “{sender.name}”.")
            if replace:
                raise NotAllowedError("Only the coordinator can replace a site's package.")
            return sender.name
    with reading(lab, experiment_id) as (_, experiment):
        site = find_site(experiment, name)
        return site.name if site else sites.valid_name(name)


def _summarise(
    lab: Lab, experiment_id: int, upload: Upload, options: ReadOptions, site: str
) -> Response:
    """Read the file, and encode the answer, whose list of sites may be long."""
    with reading(lab, experiment_id) as (db, experiment):
        file = imports.read_for(experiment, upload, options)
        replacements = imports.foresee(db, experiment, file, site).replacements
    votes = file.votes
    viewers = dict.fromkeys(vote.viewer for vote in votes.ratings)
    summary = Reading(
        description=votes.description,
        stimuli=len(votes.stimuli),
        viewers=len(viewers),
        votes=len(votes.ratings),
        sites=[*dict.fromkeys(viewer.site for viewer in viewers if viewer.site)],
        warnings=[*map(QUERY_PARAMETERS.word, votes.warnings)],
        replaces=[SubmissionState.model_validate(change.last) for change in replacements],
    )
    return Response(summary.model_dump_json(), media_type="application/json")


@router.put(SITE + "/votes", openapi_extra=_TAKES_VOTES)
@opened_to(Audience.API_OR_SITE)
async def put_site_votes(
    request: Request,
    experiment_id: ExperimentId,
    name: SiteName,
    lab: TheLab,
    caller: Caller,
    options: Options,
    replace: Replace = False,
) -> Receipt:
    """Send a site's whole set of votes. The same set again changes nothing; another supersedes it.

    An operator's token makes the site if it is new. A site's token may send its own votes.
    An experiment with a plan refuses stimuli that are not in it. A sheet supersedes a site's
    package only with `replace`, which needs an operator's token.
    """
    site = await operator_threads.run(_sending_site, lab, experiment_id, name, caller, replace)

    def store(upload: Upload) -> Receipt:
        prepared = imports.prepare_import(
            lab, experiment_id, upload, options, site, only_that_site=True
        )
        # The coordinator may have withdrawn the site's token while the file was read.
        with lab.read() as db:
            tokens.require_valid(db, caller)
        (outcome,) = imports.store_import(lab, prepared, caller.name, replace=replace)
        return receipt(outcome)

    return await slow_threads.run(store, Upload(_SENDER, await request.body()))


@router.post(EXPERIMENT + "/votes", openapi_extra=_TAKES_VOTES)
async def import_votes(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    options: Options,
    site: DefaultSite = "",
    replace: Replace = False,
) -> list[Receipt]:
    """Import a file that may hold the whole sets of several sites. All are stored, or none."""

    def store(upload: Upload) -> list[Receipt]:
        prepared = imports.prepare_import(lab, experiment_id, upload, options, site)
        return [*map(receipt, imports.store_import(lab, prepared, caller.name, replace=replace))]

    return await slow_threads.run(store, Upload(_SENDER, await request.body()))


@router.post(EXPERIMENT + "/votes/preview", openapi_extra=_TAKES_VOTES, response_model=Reading)
async def preview_votes(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    options: Options,
    site: DefaultSite = "",
) -> Response:
    """Report how a file would be read, and which sets it would replace. Nothing is stored."""
    work = partial(
        _summarise, lab, experiment_id, Upload(_SENDER, await request.body()), options, site
    )
    return await slow_threads.run(child_process.run, work, READING_VOTES)


@router.get(EXPERIMENT + "/submissions")
def list_submissions(
    experiment_id: ExperimentId, lab: TheLab, paging: Paging
) -> Page[SubmissionState]:
    """List the submissions, oldest first, the superseded and withdrawn ones included."""
    with reading(lab, experiment_id) as (db, experiment):
        current = {*submissions.current(db, experiment)}
        return paging.page(
            submissions.of_experiment(db, experiment),
            lambda submission: SubmissionState.model_validate(submission).model_copy(
                update={"superseded": submission not in current}
            ),
        )


@router.get(
    EXPERIMENT + "/submissions/{submission_id}/votes",
    response_class=Response,
    responses=gives_file("text/csv"),
)
@in_child_process
def get_submitted_votes(experiment_id: ExperimentId, submission_id: Id, lab: TheLab) -> Response:
    """Download a submission's votes as they were sent, whether or not they count."""
    with reading(lab, experiment_id) as (db, experiment):
        return download(*submitted_csv(db, experiment, submission_id), "text/csv; charset=utf-8")


@router.post(EXPERIMENT + "/submissions/{submission_id}/restore")
@slow_threads.route
def restore_submission(
    experiment_id: ExperimentId, submission_id: Id, lab: TheLab, caller: Caller
) -> Receipt:
    """Make a submission count again. The site's present set is superseded, and stays on record.

    A withdrawn one is refused if it no longer fits the experiment's plan, clips or scale.
    """
    return receipt(restoring.restore(lab, experiment_id, submission_id, caller.name))


@router.post(EXPERIMENT + "/submissions/{submission_id}/withdraw")
@slow_threads.route
def withdraw_submission(
    experiment_id: ExperimentId,
    submission_id: Id,
    lab: TheLab,
    caller: Caller,
    whole_file: Annotated[
        bool, Query(description="Also withdraw the other sites' sets that came in the same file.")
    ] = False,
    dry_run: Annotated[bool, Query(description="Only say what would happen.")] = False,
) -> WithdrawalReceipt:
    """Make a submission count for nothing. Its votes are kept, and it can be restored.

    The site's latest set that is not withdrawn then counts, if there is one.
    """
    if dry_run:
        done = withdrawing.tried(lab, experiment_id, submission_id, whole_file=whole_file)
    else:
        done = withdrawing.withdraw(
            lab, experiment_id, submission_id, caller.name, whole_file=whole_file
        )
    return WithdrawalReceipt(
        changed=bool(done.changes),
        withdrawn=sorted(done.submission_ids),
        counting=[
            SubmissionState.model_validate(site.after) for site in done.changes if site.after
        ],
        consequences=[*done.consequences()],
    )
