"""Whether the viewers by link count with the room, alone, or not at all."""

from enum import StrEnum

from app.db.engine import Db
from app.db.models import Site
from app.lab.experiments import sites


class Pooling(StrEnum):
    POOLED = "pooled"
    ALONE = "alone"
    """Every other site is switched out."""
    SWITCHED_OUT = "switched out"


def of_site(by_link: Site) -> Pooling:
    if not by_link.included:
        return Pooling.SWITCHED_OUT
    has_company = any(site.included for site in by_link.experiment.sites if site is not by_link)
    return Pooling.POOLED if has_company else Pooling.ALONE


def choose(db: Db, by_link: Site, pooling: Pooling) -> None:
    """Switch the sites in and out. If the viewers by link stood alone, all others come back."""
    others = [site for site in by_link.experiment.sites if site is not by_link]
    sites.set_included(db, by_link, included=pooling != Pooling.SWITCHED_OUT)
    if pooling == Pooling.ALONE or not any(site.included for site in others):
        for site in others:
            sites.set_included(db, site, included=pooling != Pooling.ALONE)
