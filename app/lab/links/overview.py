"""An experiment's links, with what the operator should know before sending one."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import Experiment, Site
from app.documents.sheets import to_csv
from app.errors import StateError
from app.lab.core.installation import Lab
from app.lab.links import admission, deliveries, delivery_facts, following, links, targets
from app.lab.links.following import ViewerStanding
from app.protocol.links.settings import Delivery, LinkSettings


class LinkStatus(StrEnum):
    OPEN = "open"
    FULL = "full"
    """It has reached its cap or its target. A place may come free again."""
    EXPIRED = "expired"
    CLOSED = "closed"
    REVOKED = "revoked"


@dataclass(frozen=True)
class LinkOverview:
    link: Link
    settings: LinkSettings
    status: LinkStatus
    counts: Counter[ViewerStanding]


@dataclass(frozen=True)
class DeliveryOverview:
    preparation: deliveries.Preparation
    statements: list[str]
    warnings: list[str]
    """Both are empty until the clips are ready."""


def _status_of(db: Db, link: Link) -> LinkStatus:
    if link.revoked_at:
        return LinkStatus.REVOKED
    if link.closed_at or link.site.experiment.archived_at:
        return LinkStatus.CLOSED
    if link.expires_at and link.expires_at <= now():
        return LinkStatus.EXPIRED
    is_full = link.site.experiment.plan and admission.is_full(db, link, None)
    return LinkStatus.FULL if is_full else LinkStatus.OPEN


def of_links(db: Db, experiment: Experiment) -> list[LinkOverview]:
    if (site := links.site_of(experiment)) is None:
        return []
    counts = following.counts_by_link(db, site)
    return [
        LinkOverview(link, links.settings_of(link), _status_of(db, link), counts[link.id])
        for link in links.of_site(db, site)
    ]


def of_delivery(lab: Lab, db: Db, experiment: Experiment, delivery: Delivery) -> DeliveryOverview:
    """This reads every recipe, so call it in a child process."""
    preparation = deliveries.preparation(db, experiment, delivery)
    if not preparation.is_ready:
        return DeliveryOverview(preparation, [], [])
    facts = delivery_facts.facts(lab, db, experiment, delivery)
    return DeliveryOverview(preparation, facts.statements, facts.warnings)


def votes_by_stimulus(db: Db, site: Site) -> list[targets.TargetProgress]:
    """Set the votes against the highest target. A closed link's counts only if all are closed."""
    made = links.of_site(db, site)
    if not (made and site.experiment.plan):
        return []
    in_use = [link for link in made if not link.closed_at] or made
    return targets.progress(
        db, max(in_use, key=lambda link: links.settings_of(link).votes_wanted or 0)
    )


def personal_links(db: Db, link: Link, most: int | None = None) -> list[tuple[str, str]]:
    """Return the label and the path of each personal link, in the order in which they were made."""
    query = select(Station.outside_id, Station.secret).filter_by(link_id=link.id)
    rows = db.execute(query.where(Station.secret.is_not(None)).order_by(Station.id).limit(most))
    return [(label or "", links.path_of(secret)) for label, secret in rows if secret]


def personal_links_csv(db: Db, link: Link, address: str) -> bytes:
    if link.secret:
        raise StateError(f"Link {link.id} is an open link, so it has no personal ones.")
    rows = enumerate(personal_links(db, link), 1)
    return to_csv(
        [
            {"number": number, "label": label, "url": address + path}
            for number, (label, path) in rows
        ]
    )
