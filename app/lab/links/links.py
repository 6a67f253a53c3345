"""Make, find and close the links of an experiment."""

import secrets
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import chain, count

from sqlalchemy import insert, select

from app.db.base import now
from app.db.engine import Db
from app.db.link_models import Link, Station
from app.db.models import Experiment, Site
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, serialization
from app.lab.experiments import experiments, sites
from app.lab.links import deliveries
from app.lab.planning import plans
from app.protocol.built_in import require_fixed_timeline
from app.protocol.links.completion import check_platform
from app.protocol.links.dealing import check_subsets
from app.protocol.links.messages import Stage
from app.protocol.links.settings import LinkSettings
from app.protocol.links.welcome_settings import check_welcome
from app.text import clean_name, counted

MOST_PERSONAL = 10_000
_HIGHEST_CAP = 1_000_000
_SITE_NAME = "By link"


def _new_secret() -> str:
    return secrets.token_urlsafe(18)


def site_of(experiment: Experiment) -> Site | None:
    """Return the one site that all viewers by link belong to."""
    return next((site for site in experiment.sites if site.by_link), None)


def required_site(experiment: Experiment) -> Site:
    if (site := site_of(experiment)) is None:
        raise NotFoundError("This experiment has no link yet.")
    return site


def of_site(db: Db, site: Site) -> Sequence[Link]:
    return db.scalars(select(Link).filter_by(site_id=site.id).order_by(Link.id)).all()


def get(db: Db, experiment: Experiment, link_id: int) -> Link:
    if (link := db.get(Link, link_id)) is None or link.site.experiment is not experiment:
        raise NotFoundError("This experiment has no such link.")
    return link


def station_in(db: Db, experiment: Experiment, station_id: int) -> Station:
    station = db.get(Station, station_id)
    if station is None or station.link.site.experiment is not experiment:
        raise NotFoundError("This experiment has no such viewer by link.")
    return station


def path_of(secret: str) -> str:
    return f"/watch/{secret}"


def check_limits(most_viewers: int | None, expires_at: datetime | None) -> None:
    if most_viewers is not None and not 1 <= most_viewers <= _HIGHEST_CAP:
        raise InputError(f"The cap on viewers must be from 1 to {_HIGHEST_CAP:,}, or none.")
    if expires_at and expires_at <= now():
        raise InputError(f"The expiry has passed: it is now {now():%Y-%m-%d %H:%M} UTC.")
    if expires_at and expires_at > now() + timedelta(days=3650):
        raise InputError("The expiry is over ten years away. Leave it out for a link that lasts.")


def labels_for(personal: Sequence[str] | int) -> list[str]:
    """Return a label for each personal link. Those that are asked for by number have none."""
    count = personal if isinstance(personal, int) else len(personal)
    if not 1 <= count <= MOST_PERSONAL:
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


def _check_kits(experiment: Experiment, settings: LinkSettings) -> None:
    if not settings.kits:
        return
    require_fixed_timeline(experiment.method, "blind kit")
    if settings.must_pass_sight:
        raise InputError(
            "A viewer with a kit takes no checks. Allow kits, or make the checks of sight a "
            "condition, but not both."
        )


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
    check_limits(most_viewers, expires_at)
    check_platform(settings)
    check_welcome(settings)
    check_subsets(experiment.method, settings)
    _check_kits(experiment, settings)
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
    db.flush()
    if personal:
        stations = [{"secret": _new_secret(), "outside_id": label or None} for label in personal]
        db.connection().execute(
            insert(Station).values(link_id=link.id, stage=Stage.INVITED), stations
        )
    kind = counted(len(personal), "personal link") if personal else "open"
    detail = f"Link {link.id}, {kind}, {settings.delivery}, {settings.sizing}"
    audit.note(db, experiment, "Link made", detail)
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
