"""The pages for adding rooms, inviting labs, and comparing the sites' scores."""

import shutil
from enum import StrEnum
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile

from app.db.models import Site
from app.documents.results.by_site import site_sections
from app.errors import naming
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.links import links, pooling
from app.lab.planning import plans
from app.lab.results import results
from app.lab.results.dataset import records_of
from app.lab.results.overlap import overlap_warnings
from app.lab.sites import roster
from app.lab.sites.coordinator import handover, invitations, receiving
from app.lab.sites.formats.packages import NEWEST_FORMAT
from app.lab.votes.superseding import WouldReplaceError
from app.protocol.viewing import LABELS
from app.text import natural_order
from app.web.access import Caller, Id, TheLab
from app.web.addresses import addresses_for
from app.web.choices import QueryChoices, query_of
from app.web.forms import SubmittedForm
from app.web.pages import replacing
from app.web.pages.frame import (
    PREFIX,
    CurrentPlace,
    changing,
    go_to_step,
    notice,
    place_of,
    reading,
    step_page,
)
from app.web.responses import changed, download
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX, route_class=OperatorRoute)
Text = Annotated[str, Form()]
Switch = Annotated[bool, Form()]


class SiteKind(StrEnum):
    ROOM = "room"
    """The site has its room on this server."""
    LAB = "lab"
    """The site is another lab, which sends its votes."""


@router.get("/sites")
def sites_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        by_link = links.site_of(site.experiment)
        return step_page(
            "sites",
            db,
            site,
            roster=roster.roster(db, site.experiment),
            link_pooling=by_link and pooling.of_site(by_link),
        )


def _token_notice(request: Request, lab: Lab, base: str, site: Site, token: str) -> Response:
    return notice(
        "invitation",
        site=site,
        base=base,
        site_in_path=sites.path_segment(site),
        token=token,
        addresses=addresses_for(request, lab),
    )


@router.post("/sites")
def add(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    kind: Annotated[SiteKind, Form()],
    name: Text = "",
) -> Response:
    with changing(lab, place, caller) as (db, room):
        site = sites.add(db, room.experiment, name, hosted=kind is SiteKind.ROOM)
        if site.hosted:
            return go_to_step(request, place_of(site), "room")
        token = invitations.invite(db, site)
    return _token_notice(request, lab, place.url, site, token)


@router.post("/sites/{site_id}/token")
def invite(
    request: Request, place: CurrentPlace, site_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, place, caller) as (db, room):
        token = invitations.invite(db, site := sites.get(room.experiment, site_id))
    return _token_notice(request, lab, place.url, site, token)


@router.post("/sites/{site_id}/withdraw")
def withdraw_token(place: CurrentPlace, site_id: Id, lab: TheLab, caller: Caller) -> Response:
    with changing(lab, place, caller) as (db, room):
        invitations.withdraw_token(db, sites.get(room.experiment, site_id))
    return changed()


@router.post("/sites/{site_id}/test-package")
@slow_threads.route
def make_test_package(
    place: CurrentPlace,
    site_id: Id,
    lab: TheLab,
    caller: Caller,
    clips: Switch = False,
    clips_from_block: Annotated[int, Form(ge=1)] = 1,
    newest_format: Annotated[int, Form(ge=1)] = NEWEST_FORMAT,
) -> Response:
    contents = handover.Contents(newest_format, clips_from_block if clips else None)
    package = handover.make_test_package(lab, place.experiment_id, site_id, caller, contents)
    return download(*package, "application/zip")


@router.post("/sites/{site_id}/name")
def rename(
    place: CurrentPlace, site_id: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, room):
        site = sites.get(room.experiment, site_id)
        sites.rename(db, site, form.edits.text_of("name", site.name, "The site's name"))
    return changed()


@router.post("/sites/{site_id}/remove")
def remove(
    request: Request, place: CurrentPlace, site_id: Id, lab: TheLab, caller: Caller
) -> Response:
    with changing(lab, place, caller) as (db, room):
        sites.remove(db, sites.get(room.experiment, site_id))
    return go_to_step(request, place._replace(site_id=None), "sites")


@router.post("/sites/{site_id}/included")
def set_included(
    place: CurrentPlace, site_id: Id, lab: TheLab, caller: Caller, included: Switch = False
) -> Response:
    with changing(lab, place, caller) as (db, room):
        sites.set_included(db, sites.get(room.experiment, site_id), included=included)
    return changed()


@router.post("/sharing")
def share_results(
    place: CurrentPlace, lab: TheLab, caller: Caller, shared: Switch = False
) -> Response:
    with changing(lab, place, caller) as (db, room):
        invitations.share_results(db, room.experiment, shared=shared)
    return changed()


@router.post("/site-packages")
@slow_threads.route
def receive_package(
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    file: UploadFile,
    site_id: Annotated[int | None, Form()] = None,
    replace: Switch = False,
    supersedes: Text = "",
) -> Response:
    agreed = replacing.agreed_in(supersedes)
    with lab.store.scratch(".json") as saved, naming(file.filename):
        with saved.open("wb") as copy:
            shutil.copyfileobj(file.file, copy)
        try:
            outcome = receiving.receive_file(
                lab,
                place.experiment_id,
                saved,
                caller,
                site_id=site_id,
                replace=replace,
                agreed=agreed,
            )
        except WouldReplaceError as question:
            url = f"{place.url}/site-packages"
            return replacing.ask(question.replacements, url, "form:has(#package-file)")
    return notice("received", outcome=outcome, base=place.url)


@router.get("/by-site")
@in_child_process
def by_site_page(place: CurrentPlace, lab: TheLab, choices: QueryChoices) -> Response:
    with reading(lab, place) as (db, site):
        experiment = site.experiment
        pooled = results.results_of(lab, db, experiment, choices)
        records = records_of(db, experiment, plans.sessions(db, experiment))
        with_votes = [entry for entry in roster.roster(db, experiment) if entry.has_votes]
        # The analysis has the sites in this order, in its tables and its chart.
        with_votes.sort(key=lambda entry: natural_order(entry.site.name))
        sites_by_name = {entry.site.name: entry.site for entry in with_votes}
        return step_page(
            "by_site",
            db,
            site,
            results=pooled,
            analysis=pooled.analysis,
            **site_sections(pooled, sites_by_name),
            sites_by_name=sites_by_name,
            overlap_warnings=[*overlap_warnings(pooled.analysis.table)],
            conditions=roster.viewing_conditions(records),
            labels=LABELS,
            query=query_of(choices),
        )
