"""The links by which viewers take a test alone."""

from dataclasses import MISSING, fields, replace
from datetime import datetime
from typing import Any, get_type_hints

from fastapi import Response
from pydantic import AwareDatetime, Field, create_model

from app.db.engine import Db
from app.lab.links import closing, deliveries, link_limits, links, overview
from app.lab.links.following import ViewerStanding
from app.protocol.links.settings import LinkSettings
from app.public_address import Reach
from app.web.access import Caller, Id, TheLab
from app.web.addresses import Addresses, OwnAddresses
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

router = router_for("Links", EXPERIMENT + "/links")

_SETTING_TYPES = get_type_hints(LinkSettings)
_SettingFields: Any = create_model(
    "_SettingFields",
    __base__=RequestModel,
    **{
        field.name: (
            _SETTING_TYPES[field.name],
            Field(default_factory=field.default_factory)
            if field.default_factory is not MISSING
            else field.default,
        )
        for field in fields(LinkSettings)
    },  # type: ignore[call-overload]
)


class LinkRequest(_SettingFields):
    model_config = example(delivery="compatible")
    personal: list[str] | int | None = None
    """A label for each personal link, or how many to make. By default, there is one open link."""
    most_viewers: int | None = None
    """The cap on its viewers."""
    expires_at: AwareDatetime | None = None


class LinkChanges(RequestModel):
    """A field that is left out stays as it is, and null lifts a limit."""

    model_config = example(access="closed")
    access: closing.Access | None = None
    """Closing lets nobody else begin. Revoking also signs its viewers out. Opening undoes both."""
    most_viewers: int | None = None
    expires_at: AwareDatetime | None = None
    votes_wanted: int | None = None


class LinkState(ResponseModel):
    id: int
    url: str | None
    """It is null for personal links, as each viewer has their own."""
    reach: Reach
    """Who can open the server's address, going by its form."""
    status: overview.LinkStatus
    ready: bool
    """Whether its clips are prepared. Until then, viewers wait."""
    settings: LinkSettings
    most_viewers: int | None
    created_at: datetime
    expires_at: datetime | None
    closed_at: datetime | None
    counts: dict[str, int]
    """How many of its viewers have each standing."""


class DeliveryState(ResponseModel):
    ready: bool
    progress: float
    stopped: bool
    """Whether a job has failed or was cancelled, and must be started again."""
    statements: list[str]
    warnings: list[str]
    """These are known once the clips are ready."""


def _link_state(db: Db, entry: overview.LinkOverview, addresses: Addresses) -> LinkState:
    link = entry.link
    return LinkState(
        id=link.id,
        url=link.secret and addresses.url + links.path_of(link.secret),
        reach=addresses.reach,
        status=entry.status,
        ready=deliveries.preparation(db, link.site.experiment, entry.settings.delivery).is_ready,
        settings=entry.settings,
        most_viewers=link.most_viewers,
        created_at=link.created_at,
        expires_at=link.expires_at,
        closed_at=link.closed_at,
        counts={standing: entry.counts[standing] for standing in ViewerStanding},
    )


@router.get("")
def list_links(
    experiment_id: ExperimentId, lab: TheLab, addresses: OwnAddresses, paging: Paging
) -> Page[LinkState]:
    """List the links. A set of personal ones is one item."""
    with reading(lab, experiment_id) as (db, experiment):
        entries = overview.of_links(db, experiment)
        return paging.page(entries, lambda entry: _link_state(db, entry, addresses))


@router.post("", status_code=201)
def make_link(
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    addresses: OwnAddresses,
    wanted: LinkRequest | None = None,
) -> LinkState:
    """Make an open link, or a set of personal ones."""
    wanted = wanted or LinkRequest()
    settings = LinkSettings(**{name: getattr(wanted, name) for name in _SETTING_TYPES})
    labels = [] if wanted.personal is None else links.labels_for(wanted.personal)
    with changing(lab, experiment_id, caller) as (db, experiment):
        link_id = links.create(
            db,
            experiment,
            settings,
            personal=labels,
            most_viewers=wanted.most_viewers,
            expires_at=wanted.expires_at,
        ).id
    return get_link(experiment_id, link_id, lab, addresses)


@router.get("/{link_id}")
def get_link(
    experiment_id: ExperimentId, link_id: Id, lab: TheLab, addresses: OwnAddresses
) -> LinkState:
    """Return one link, with the counts of its viewers."""
    with reading(lab, experiment_id) as (db, experiment):
        link = links.get(db, experiment, link_id)
        entry = next(one for one in overview.of_links(db, experiment) if one.link is link)
        return _link_state(db, entry, addresses)


@router.patch("/{link_id}")
def change_link(
    experiment_id: ExperimentId,
    link_id: Id,
    lab: TheLab,
    caller: Caller,
    addresses: OwnAddresses,
    changes: LinkChanges,
) -> LinkState:
    """Close or reopen a link, or change its cap, expiry or target."""
    limits = changes.model_dump(exclude_unset=True, exclude={"access"})
    with changing(lab, experiment_id, caller) as (db, experiment):
        link = links.get(db, experiment, link_id)
        link_limits.change(db, link, replace(link_limits.of_link(link), **limits))
        if changes.access:
            closing.set_access(db, link, changes.access)
    return get_link(experiment_id, link_id, lab, addresses)


@router.get("/{link_id}/delivery")
@in_child_process
def get_link_delivery(experiment_id: ExperimentId, link_id: Id, lab: TheLab) -> DeliveryState:
    """Say how far the link's clips are prepared, and what they lose in delivery."""
    with reading(lab, experiment_id) as (db, experiment):
        delivery = links.settings_of(links.get(db, experiment, link_id)).delivery
        found = overview.of_delivery(lab, db, experiment, delivery)
        return DeliveryState(
            ready=found.preparation.is_ready,
            progress=found.preparation.share,
            stopped=found.preparation.has_stopped,
            statements=found.statements,
            warnings=found.warnings,
        )


@router.get("/{link_id}/personal.csv", response_class=Response, responses=gives_file("text/csv"))
@in_child_process
def download_personal_links(
    experiment_id: ExperimentId, link_id: Id, lab: TheLab, addresses: OwnAddresses
) -> Response:
    """Download a set's personal links, each with its label."""
    with reading(lab, experiment_id) as (db, experiment):
        link = links.get(db, experiment, link_id)
        content = overview.personal_links_csv(db, link, addresses.url)
        return download(content, f"{experiment.name} links {link.id}.csv", "text/csv")
