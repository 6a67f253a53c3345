"""Votes that were cast elsewhere: sheets from any software, and the sets that were received."""

from datetime import datetime
from typing import Annotated

from fastapi import Depends, Query, Request, Response

from app.documents.votes.reading import ReadOptions, parse_roles
from app.errors import NotAllowedError
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.imports import imports, vote_files
from app.lab.imports.vote_files import VoteFile
from app.lab.results.dataset import submitted_csv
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
    changing,
    find_site,
    gives_file,
    reading,
    router_for,
)
from app.web.phrasing import QUERY_PARAMETERS
from app.web.responses import download
from app.web.threads import operator_threads, slow_threads

router = router_for("Votes")
_VOTE = {"stimulus": "Harbour_vvc_r1", "viewer": "v01", "score": 7}
_TAKES_VOTES = {
    "requestBody": {
        "required": True,
        "description": "Any file that `evp analyse` reads. Its kind is told from its content.",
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
    """It needs `stimulus`, or `source` and `condition`."""

    viewer: str
    score: float | None
    stimulus: str = ""
    source: str = ""
    condition: str = ""
    site: str = ""
    against: str = ""
    """For CCR and PC, the other condition. A positive score is in favour of `condition`."""


class SubmissionState(ResponseModel):
    id: int
    site: str
    origin: str
    """Where it came from, and how it was read."""
    viewer_count: int
    vote_count: int
    fingerprint: str | None
    """Null for a sheet, which has no proof of what was shown."""
    digest: str
    """The same for the same set."""
    received_at: datetime
    superseded: bool = False


class Receipt(SubmissionState):
    changed: bool = False
    """False if the site's votes were these already."""
    warnings: tuple[str, ...] = ()


class Reading(ResponseModel):
    description: str
    stimuli: int
    viewers: int
    votes: int
    sites: list[str]
    warnings: list[str]


def receipt(outcome: submissions.Outcome) -> Receipt:
    news = {
        "changed": outcome.changed,
        "warnings": (*map(QUERY_PARAMETERS.word, outcome.warnings),),
    }
    return Receipt.model_validate(outcome.submission).model_copy(update=news)


async def _read_options(
    missing: Annotated[list[str], Query(description="Further values that mean no vote.")] = [],  # noqa: B006
    sheet: str | None = None,
    shape: Annotated[str | None, Query(description="long, wide, viewer-rows or pairs.")] = None,
    first_row: Annotated[int | None, Query(description="The first row of votes.")] = None,
    roles: Annotated[list[str], Query(alias="map", description="As in C=condition.")] = [],  # noqa: B006
) -> ReadOptions:
    return ReadOptions(
        missing=tuple(missing),
        sheet=sheet,
        shape=shape,
        first_row=first_row,
        roles=parse_roles(roles),
    )


Options = Annotated[ReadOptions, Depends(_read_options)]
Replace = Annotated[
    bool,
    Query(description="Supersede a site's package even if votes of it would no longer count."),
]


def _read(lab: Lab, experiment_id: int, content: bytes, options: ReadOptions) -> VoteFile:
    """Outside any write, which would hold up a live run's votes."""
    with reading(lab, experiment_id) as (_, experiment):
        method, options = experiment.method, imports.on_scale_of(experiment, options)
    return vote_files.read_vote_file("the API", content, method, options)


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
    """The site's whole set. The same set again changes nothing; another supersedes it.

    An operator's token makes the site if it is new. A site's token may send its own votes.
    An experiment with a plan refuses stimuli that are not in it. A sheet supersedes a site's
    package only with `replace`, which needs an operator's token.
    """

    def site_name() -> str:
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

    def keep(site: str, content: bytes) -> Receipt:
        file = _read(lab, experiment_id, content, options)
        with reading(lab, experiment_id) as (db, experiment):
            file = imports.as_votes_of(experiment, file, site)
            tried = imports.tried_in(db, experiment, file, site)
        with changing(lab, experiment_id, caller) as (db, experiment):
            (outcome,) = imports.into_experiment(db, experiment, tried, replace=replace)
            return receipt(outcome)

    site = await operator_threads.run(site_name)
    return await slow_threads.run(keep, site, await request.body())


@router.post(EXPERIMENT + "/votes", openapi_extra=_TAKES_VOTES)
async def import_votes(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    options: Options,
    site: Annotated[str, Query(description="For the votes that name no site.")] = "",
    replace: Replace = False,
) -> list[Receipt]:
    """A file that may hold several sites, each as its whole set. All are kept, or none."""

    def keep(content: bytes) -> list[Receipt]:
        file = _read(lab, experiment_id, content, options)
        with reading(lab, experiment_id) as (db, experiment):
            tried = imports.tried_in(db, experiment, file, site)
        with changing(lab, experiment_id, caller) as (db, experiment):
            outcomes = imports.into_experiment(db, experiment, tried, replace=replace)
            return [*map(receipt, outcomes)]

    return await slow_threads.run(keep, await request.body())


@router.post(EXPERIMENT + "/votes/preview", openapi_extra=_TAKES_VOTES)
async def preview_votes(
    request: Request, experiment_id: ExperimentId, lab: TheLab, options: Options
) -> Reading:
    """How a file would be read. Nothing is kept."""
    file = await slow_threads.run(_read, lab, experiment_id, await request.body(), options)
    viewers = dict.fromkeys(each.viewer for each in file.votes.ratings)
    return Reading(
        description=file.votes.description,
        stimuli=len(file.votes.stimuli),
        viewers=len(viewers),
        votes=len(file.votes.ratings),
        sites=[*dict.fromkeys(each.site for each in viewers if each.site)],
        warnings=[*map(QUERY_PARAMETERS.word, file.votes.warnings)],
    )


@router.get(EXPERIMENT + "/submissions")
def list_submissions(
    experiment_id: ExperimentId, lab: TheLab, paging: Paging
) -> Page[SubmissionState]:
    """Oldest first, the superseded ones included."""
    with reading(lab, experiment_id) as (db, experiment):
        standing = submissions.current(db, experiment)
        return paging.page(
            submissions.of_experiment(db, experiment),
            lambda each: SubmissionState.model_validate(each).model_copy(
                update={"superseded": each not in standing}
            ),
        )


@router.get(
    EXPERIMENT + "/submissions/{submission_id}/votes",
    response_class=Response,
    responses=gives_file("text/csv"),
)
def get_submitted_votes(experiment_id: ExperimentId, submission_id: Id, lab: TheLab) -> Response:
    """As they were sent, whether or not they have been superseded."""
    with reading(lab, experiment_id) as (db, experiment):
        return download(*submitted_csv(db, experiment, submission_id), "text/csv; charset=utf-8")


@router.post(EXPERIMENT + "/submissions/{submission_id}/restore")
def restore_submission(
    experiment_id: ExperimentId, submission_id: Id, lab: TheLab, caller: Caller
) -> Receipt:
    """A copy of it supersedes the site's present set, which stays on record."""
    return receipt(imports.restore(lab, experiment_id, submission_id, caller.name))
