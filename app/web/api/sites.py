"""The routes with which a coordinator manages an experiment's sites."""

from datetime import datetime
from typing import Annotated

from fastapi import Query, Response

from app.db.engine import Db
from app.db.models import Site
from app.lab.experiments import sites
from app.lab.sites import roster
from app.lab.sites.coordinator import handover, invitations
from app.lab.sites.extension_progress import ExtensionProgress
from app.lab.sites.formats.packages import NEWEST_FORMAT
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    SITE,
    ExperimentId,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    SiteName,
    changing,
    example,
    gives_file,
    reading,
    router_for,
    site_called,
)
from app.web.responses import download
from app.web.threads import slow_threads

router = router_for("Sites")
NewestFormat = Annotated[
    int,
    Query(
        alias="format",
        ge=1,
        description="The newest format that the site reads. Format 1 has no extensions.",
    ),
]


class NewSite(RequestModel):
    model_config = example(name="Kraków", hosted=False)
    name: str
    hosted: bool = False
    """Whether the site is a room on this server, and not a lab that sends its votes."""


class SiteChange(RequestModel):
    model_config = example(included=False)
    name: str | None = None
    """The new name. Another lab's votes are still accepted under its old name."""
    included: bool | None = None
    """Whether its votes are pooled. They are kept either way."""


class SiteState(ResponseModel):
    id: int
    name: str
    hosted: bool
    by_link: bool
    """Whether it stands for the viewers by link."""
    included: bool
    state: str
    """The site's progress, in words."""
    has_token: bool
    invited_at: datetime | None
    fetched_at: datetime | None
    blocks_fetched: int
    """How many of the plan's blocks another lab has been given. It is 0 for a room."""
    extensions: list[ExtensionProgress]
    """How far the site is with each extension of the plan."""


class SiteToken(ResponseModel):
    token: str
    """The site's token. It is not stored, so it cannot be read again."""


def _site_state(entry: roster.RosterEntry) -> SiteState:
    site = entry.site
    return SiteState(
        id=site.id,
        name=site.name,
        hosted=site.hosted,
        by_link=site.by_link,
        included=site.included,
        state=entry.state,
        has_token=entry.has_token,
        invited_at=site.invited_at,
        fetched_at=site.fetched_at,
        blocks_fetched=site.blocks_fetched,
        extensions=entry.extensions,
    )


def _current_state(db: Db, site: Site) -> SiteState:
    return _site_state(roster.entry_of(db, site))


@router.get(EXPERIMENT + "/sites")
def list_sites(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[SiteState]:
    """List the sites. The first is the lab's own room, whose name is empty until it gets one."""
    with reading(lab, experiment_id) as (db, experiment):
        return paging.page(roster.roster(db, experiment), _site_state)


@router.post(EXPERIMENT + "/sites", status_code=201)
def add_site(experiment_id: ExperimentId, lab: TheLab, caller: Caller, new: NewSite) -> SiteState:
    """Add a room on this server, or a lab that will send its votes."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        return _current_state(db, sites.add(db, experiment, new.name, hosted=new.hosted))


@router.get(SITE)
def get_site(experiment_id: ExperimentId, name: SiteName, lab: TheLab) -> SiteState:
    """Return one site, with its progress."""
    with reading(lab, experiment_id) as (db, experiment):
        return _current_state(db, site_called(experiment, name))


@router.patch(SITE)
def change_site(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, change: SiteChange
) -> SiteState:
    """Rename a site, or choose whether its votes are pooled."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        site = site_called(experiment, name)
        if change.name is not None:
            sites.rename(db, site, change.name)
        if change.included is not None:
            sites.set_included(db, site, included=change.included)
        return _current_state(db, site)


@router.delete(SITE, status_code=204)
def remove_site(experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller) -> None:
    """Remove a site. That is refused while it has votes. Its withdrawn submissions are deleted."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        sites.remove(db, site_called(experiment, name))


@router.post(SITE + "/token", status_code=201)
def invite_site(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller
) -> SiteToken:
    """Make a token for this site, in place of any earlier one. This freezes the plan."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        return SiteToken(token=invitations.invite(db, site_called(experiment, name)))


@router.delete(SITE + "/token", status_code=204)
def withdraw_site_token(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller
) -> None:
    """Revoke the site's token."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        invitations.withdraw_token(db, site_called(experiment, name))


@router.post(
    SITE + "/test-package", response_class=Response, responses=gives_file("application/zip")
)
@slow_threads.route
def make_test_package(
    experiment_id: ExperimentId,
    name: SiteName,
    lab: TheLab,
    caller: Caller,
    clips: bool = True,
    clips_from_block: Annotated[
        int, Query(ge=1, description="Leave out the clips of earlier blocks, which the site has.")
    ] = 1,
    newest_format: NewestFormat = NEWEST_FORMAT,
) -> Response:
    """Download the test as a ZIP file, for a lab that cannot reach this server.

    This freezes the plan, and its extensions can no longer be taken back.
    """
    with reading(lab, experiment_id) as (_, experiment):
        site_id = site_called(experiment, name).id
    contents = handover.Contents(newest_format, clips_from_block if clips else None)
    package = handover.make_test_package(lab, experiment_id, site_id, caller, contents)
    return download(*package, "application/zip")
