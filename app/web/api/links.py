"""The links by which viewers take a test alone."""

from dataclasses import MISSING, fields
from datetime import datetime
from typing import Any, get_type_hints

from fastapi import Request
from pydantic import AwareDatetime, Field, create_model

from app.db.link_models import Link
from app.lab.links import links
from app.protocol.links.settings import LinkSettings
from app.web.access import Caller, TheLab
from app.web.addresses import addresses_for
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    changing,
    example,
    router_for,
)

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
    personal: list[str] | int = 0
    """A label for each personal link, or how many to make. By default, there is one open link."""
    most_viewers: int | None = None
    """The cap on the viewers of an open link."""
    expires_at: AwareDatetime | None = None


class LinkState(ResponseModel):
    id: int
    url: str | None
    """It is null for personal links, as each viewer has their own."""
    settings: LinkSettings
    most_viewers: int | None
    created_at: datetime
    expires_at: datetime | None
    closed_at: datetime | None


def _link_state(link: Link, address: object) -> LinkState:
    return LinkState(
        id=link.id,
        url=link.secret and f"{address}/watch/{link.secret}",
        settings=links.settings_of(link),
        most_viewers=link.most_viewers,
        created_at=link.created_at,
        expires_at=link.expires_at,
        closed_at=link.closed_at,
    )


@router.post("", status_code=201)
def make_link(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    wanted: LinkRequest | None = None,
) -> LinkState:
    """Make an open link, or a set of personal ones."""
    wanted = wanted or LinkRequest()
    settings = LinkSettings(**{name: getattr(wanted, name) for name in _SETTING_TYPES})
    address = addresses_for(request, lab).url
    with changing(lab, experiment_id, caller) as (db, experiment):
        link = links.create(
            db,
            experiment,
            settings,
            personal=links.labels_for(wanted.personal),
            most_viewers=wanted.most_viewers,
            expires_at=wanted.expires_at,
        )
        return _link_state(link, address)
