"""Make, find and close the links of an experiment."""

import secrets
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import chain, count

from sqlalchemy import select

from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import Experiment, Site
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, serialization
from app.lab.experiments import experiments, sites
from app.lab.links import deliveries
from app.lab.planning import plans
from app.protocol.links.dealing import check_subsets
from app.protocol.links.messages import Stage
from app.protocol.links.settings import LinkSettings
from app.protocol.links.welcome_settings import check_welcome
from app.text import clean_name

MOST_PERSONAL = 10_000
_SITE_NAME = "By link"


def _new_secret() -> str:
    return secrets.token_urlsafe(18)


def site_of(experiment: Experiment) -> Site | None:
    """Return the one site that all viewers by link belong to."""
    return next((site for site in experiment.sites if site.by_link), None)


def labels_for(personal: Sequence[str] | int) -> list[str]:
    """Return a label for each personal link. Those that are asked for by number have none."""
    count = personal if isinstance(personal, int) else len(personal)
    if not 0 <= count <= MOST_PERSONAL:
        raise InputError(f"From 1 to {MOST_PERSONAL:,} personal links can be made at once.")
    if isinstance(personal, int):
        return [""] * count
    labels = [clean_name(label, "A label") for label in personal]
    for label, times in Counter(filter(None, labels)).items():
        if times > 1:
            raise InputError(f"The label “{label}” is there {times} times. Give each one once.")
    return labels


def _unused_site_name(experiment: Experiment) -> str:
    names = chain([_SITE_NAME], (f"{_SITE_NAME} {number}" for number in count(2)))
    return next(name for name in names if not sites.named(experiment.sites, name))


def create(
    db: Db,
    experiment: Experiment,
    settings: LinkSettings,
    *,
    personal: Sequence[str] = (),
    most_viewers: int | None = None,
    expires_at: datetime | None = None,
) -> Link:
    """Make an open link, or a personal one for each label."""
    if sites.coordinator_of(db, experiment):
        raise StateError(
            "Another lab coordinates this test, and takes only the votes of this lab's room. "
            "Ask the coordinator for a link."
        )
    plans.required(experiment)
    experiments.require_not_simulated(experiment)
    check_welcome(settings)
    check_subsets(experiment.method, settings)
    deliveries.ask(db, experiment, settings.delivery)
    if (site := site_of(experiment)) is None:
        site = sites.add(db, experiment, _unused_site_name(experiment), hosted=False)
        site.by_link = True
    link = Link(
        site=site,
        secret=None if personal else _new_secret(),
        settings=serialization.dump(settings),
        most_viewers=most_viewers,
        expires_at=expires_at,
    )
    db.add(link)
    db.add_all(
        Station(link=link, secret=_new_secret(), stage=Stage.INVITED, outside_id=label or None)
        for label in personal
    )
    db.flush()
    audit.note(db, experiment, "Link made", f"Link {link.id}, {settings.delivery}")
    return link


def settings_of(link: Link) -> LinkSettings:
    return serialization.load(LinkSettings, link.settings)


def with_secret(db: Db, secret: str) -> tuple[Link, Station | None]:
    """Return the link that has this secret, with its station if it is a personal one."""
    # PostgreSQL cannot even compare a text that has a NUL in it.
    if secret.isprintable():
        link = db.scalar(select(Link).filter_by(secret=secret))
        station = None if link else db.scalar(select(Station).filter_by(secret=secret))
        link = station.link if station else link
        if link and not link.site.experiment.deleted_at:
            return link, station
    raise NotFoundError("This link is not known. Check that it was copied whole.")
