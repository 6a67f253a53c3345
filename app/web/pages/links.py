"""The pages on which the operator makes links, and looks after them."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.db.engine import Db
from app.db.models import Site
from app.lab.links import closing, deliveries, link_limits, links, overview, pooling
from app.protocol.links.settings import Delivery, LinkSettings
from app.web.access import Caller, Id, TheLab
from app.web.addresses import Addresses, OwnAddresses
from app.web.forms import SubmittedForm
from app.web.pages import link_form
from app.web.pages.frame import PREFIX, CurrentPlace, changing, go_to_step, reading, step_page
from app.web.qr_code import qr_code
from app.web.responses import changed, download
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process

router = APIRouter(prefix=PREFIX + "/room/links", route_class=OperatorRoute)
_PERSONAL_SHOWN = 20


def _form_page(db: Db, site: Site, addresses: Addresses) -> Response:
    experiment = site.experiment
    return step_page(
        "new_link",
        db,
        site,
        addresses=addresses,
        defaults=LinkSettings(),
        refusals={
            delivery: experiment.plan and deliveries.why_not(db, experiment, delivery)
            for delivery in Delivery
        },
    )


@router.get("")
@in_child_process
def links_page(place: CurrentPlace, lab: TheLab, addresses: OwnAddresses) -> Response:
    with reading(lab, place) as (db, site):
        experiment = site.experiment
        if not (entries := overview.of_links(db, experiment)):
            return _form_page(db, site, addresses)
        used = {entry.settings.delivery for entry in entries} if experiment.plan else ()
        made = [entry.link for entry in entries]
        return step_page(
            "links",
            db,
            site,
            addresses=addresses,
            entries=entries,
            deliveries={
                one: overview.of_delivery(lab, db, experiment, one) for one in sorted(used)
            },
            personal={link.id: overview.personal_links(db, link, _PERSONAL_SHOWN) for link in made},
            limits={link.id: link_form.texts_of(link_limits.of_link(link)) for link in made},
            path_of=links.path_of,
            qr_code=qr_code,
        )


@router.get("/new")
def new_link_page(place: CurrentPlace, lab: TheLab, addresses: OwnAddresses) -> Response:
    with reading(lab, place) as (db, site):
        return _form_page(db, site, addresses)


@router.post("")
def make_link(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    values = form.values
    settings, labels = link_form.settings_in(values), link_form.labels_in(values)
    limits = link_form.limits_in(values)
    with changing(lab, place, caller) as (db, site):
        links.create(
            db,
            site.experiment,
            settings,
            personal=labels,
            most_viewers=limits.most_viewers,
            expires_at=limits.expires_at,
        )
    return go_to_step(request, place, "room/links")


@router.post("/pooling")
def choose_pooling(
    place: CurrentPlace, lab: TheLab, caller: Caller, choice: Annotated[pooling.Pooling, Form()]
) -> Response:
    with changing(lab, place, caller) as (db, site):
        pooling.choose(db, links.required_site(site.experiment), choice)
    return changed()


@router.post("/{link_id}/limits")
def change_limits(
    place: CurrentPlace, link_id: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        link = links.get(db, site.experiment, link_id)
        link_limits.change(db, link, link_form.edited(link_limits.of_link(link), form.edits))
    return changed()


@router.post("/{link_id}/access")
def set_access(
    place: CurrentPlace,
    link_id: Id,
    lab: TheLab,
    caller: Caller,
    access: Annotated[closing.Access, Form()],
) -> Response:
    with changing(lab, place, caller) as (db, site):
        closing.set_access(db, links.get(db, site.experiment, link_id), access)
    return changed()


@router.get("/{link_id}/personal.csv")
@in_child_process
def personal_links(
    place: CurrentPlace, link_id: Id, lab: TheLab, addresses: OwnAddresses
) -> Response:
    with reading(lab, place) as (db, site):
        link = links.get(db, site.experiment, link_id)
        content = overview.personal_links_csv(db, link, addresses.url)
        return download(content, f"{site.experiment.name} links {link.id}.csv", "text/csv")
