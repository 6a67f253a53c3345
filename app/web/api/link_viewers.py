"""The viewers by link: how far they are, their votes against the target, and who passed."""

from fastapi import Response

from app.lab.links import closing, following, links, overview, pooling
from app.lab.results import passing
from app.text import clean_name
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    changing,
    example,
    gives_file,
    reading,
    router_for,
)
from app.web.responses import download
from app.web.threads import in_child_process

router = router_for("Links", EXPERIMENT + "/by-link")


class StimulusVotes(ResponseModel):
    block: int
    source: str
    conditions: list[str]
    """A stimulus's condition, or the two that are compared."""
    votes: int
    """How many viewers by link have voted on it, without those whom the traps reject."""
    out: int
    """How many more have been dealt it."""
    wanted: int | None


class ByLinkState(ResponseModel):
    site_id: int
    pooling: pooling.Pooling
    counts: dict[str, int]
    """How many viewers have each standing."""
    stimuli: list[StimulusVotes]


class PoolingChoice(RequestModel):
    model_config = example(pooling="pooled")
    pooling: pooling.Pooling


class LinkViewerChange(RequestModel):
    model_config = example(shut_out=True)
    shut_out: bool


class PassedViewers(ResponseModel):
    how_judged: list[str]
    viewers: list[passing.JudgedViewer]
    """All of them, so that one screening has judged them all."""


@router.get("")
@in_child_process
def get_by_link(experiment_id: ExperimentId, lab: TheLab) -> ByLinkState:
    """Count the viewers by link, and the votes on each stimulus against the target."""
    with reading(lab, experiment_id) as (db, experiment):
        counts = following.counts(db, site := links.required_site(experiment))
        return ByLinkState(
            site_id=site.id,
            pooling=pooling.of_site(site),
            counts={standing: counts[standing] for standing in following.ViewerStanding},
            stimuli=[
                StimulusVotes(**row._asdict()) for row in overview.votes_by_stimulus(db, site)
            ],
        )


@router.put("/pooling", status_code=204)
def choose_link_pooling(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, choice: PoolingChoice
) -> None:
    """Pool the viewers by link with the other sites, let them stand alone, or switch them out."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        pooling.choose(db, links.required_site(experiment), choice.pooling)


@router.get("/viewers")
def list_link_viewers(
    experiment_id: ExperimentId,
    lab: TheLab,
    paging: Paging,
    standing: following.ViewerStanding | None = None,
    search: str = "",
) -> Page[following.LinkViewer]:
    """List the viewers, the newest first. `search` is part of a name, an outside id or a code."""
    with reading(lab, experiment_id) as (db, experiment):
        viewers, total = following.page(
            db,
            links.required_site(experiment),
            offset=paging.offset,
            limit=paging.limit,
            standing=standing,
            search=clean_name(search, "The search"),
        )
    return Page(items=viewers, total=total, offset=paging.offset, limit=paging.limit)


@router.patch("/viewers/{station_id}", status_code=204)
def change_link_viewer(
    experiment_id: ExperimentId,
    station_id: Id,
    lab: TheLab,
    caller: Caller,
    change: LinkViewerChange,
) -> None:
    """Shut a viewer out, by the `id` in the list, or let them in again. Their votes stay."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        station = links.station_in(db, experiment, station_id)
        (closing.revoke if change.shut_out else closing.reinstate)(db, station)


@router.get("/passed")
@in_child_process
def get_who_passed(experiment_id: ExperimentId, lab: TheLab) -> PassedViewers:
    """Say who passed, and why the others did not. Later votes can change the screening."""
    with reading(lab, experiment_id) as (db, experiment):
        return PassedViewers.model_validate(passing.judge(lab, db, experiment))


@router.get("/passed.csv", response_class=Response, responses=gives_file("text/csv"))
@in_child_process
def download_who_passed(experiment_id: ExperimentId, lab: TheLab) -> Response:
    """Download who passed as a CSV file."""
    with reading(lab, experiment_id) as (db, experiment):
        content = passing.as_csv(passing.judge(lab, db, experiment))
        return download(content, f"{experiment.name} who passed.csv", "text/csv")
