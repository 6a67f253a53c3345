"""An experiment's sites: rooms on this server, labs that send their votes, and viewers by link."""

import re
from collections.abc import Sequence

from sqlalchemy import ColumnElement, delete, exists, insert, select, update

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import RunStatus, TokenRole
from app.db.models import Experiment, Group, Room, Run, Site
from app.db.result_models import Overruling, Submission
from app.db.site_models import Coordinator
from app.errors import InputError, NotFoundError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.core import audit
from app.text import clean_name, counted, is_host_title, site_title

MOST_SITES = 500
"""The lab's own site, which every experiment has, is not counted."""


def title(site: Site) -> str:
    return site_title(site.name)


def new(name: str, *, hosted: bool) -> Site:
    """Return an unsaved site. A hosted one has a room and its first group."""
    if hosted:
        return Site(name=name, hosted=True, room=Room(), groups=[Group(number=1, order=1)])
    return Site(name=name, hosted=False)


def hosted(experiment: Experiment) -> list[Site]:
    return [site for site in experiment.sites if site.hosted]


class SiteIndex:
    """Finds a site in any case of letters, and by a former name too, so that none counts twice.

    Stored data may have sites that differ in case alone, so the exact name comes first.
    """

    def __init__(self, sites: Sequence[Site]) -> None:
        self._by_name: dict[str, Site] = {}
        self._by_folded_name: dict[str, Site] = {}
        for site in sites:
            self.add(site)

    def add(self, site: Site) -> None:
        self._by_name.setdefault(site.name, site)
        for name in (site.name, *site.former_names):
            self._by_folded_name.setdefault(name.casefold(), site)

    def find(self, name: str) -> Site | None:
        return self._by_name.get(name) or self._by_folded_name.get(name.casefold())


def named(sites: Sequence[Site], name: str) -> Site | None:
    """Find one site, as `SiteIndex` does."""
    return SiteIndex(sites).find(name)


def _fits_in_a_path(name: str) -> bool:
    """Return whether a name can be part of an address.

    The API reads "-" and "@12" as other sites, and clients fold "." and ".." away.
    """
    return not ("/" in name or re.fullmatch(r"-|\.\.?|@\d+", name))


def path_segment(site: Site) -> str:
    """Return what stands for the site in an address of the API."""
    return site.name if site.name and _fits_in_a_path(site.name) else f"@{site.id}"


def refuse_reserved_name(name: str) -> None:
    if is_host_title(name):
        raise InputError(f"“{name}” stands for this lab's own room. Choose another name.")


def valid_name(name: str) -> str:
    """Clean and check a name that was typed. Those in a file of votes are taken as they are."""
    if not (name := clean_name(name, "A site's name")):
        raise InputError("Give the site a name, such as its town.")
    if not _fits_in_a_path(name):
        raise InputError(
            f"A site's name is part of its address, so it cannot be “{name}”. Leave out slashes, "
            "and choose a word such as its town."
        )
    refuse_reserved_name(name)
    return name


def get(experiment: Experiment, site_id: int | None) -> Site:
    """Return the site with this id, or the first site if the id is None."""
    for site in experiment.sites:
        if site_id in (None, site.id):
            return site
    raise NotFoundError("This experiment has no such site.")


def with_room(site: Site) -> Site:
    """Return the site, which must have a room on this server."""
    if site.by_link:
        raise NotFoundError(f"{site.name} has no room: its viewers watch on their own screens.")
    if not site.hosted:
        raise NotFoundError(
            f"{site.name} has no room on this server: it sends its votes. A site gets a room by "
            "“Add a room”, or in the API by being made with “hosted: true”."
        )
    return site


def by_id(db: Db, site_id: int) -> Site:
    if site := db.get(Site, site_id):
        return site
    raise NotFoundError("There is no such site. It may have been deleted.")


def of_caller(db: Db, token: Bearer) -> Site:
    """Return the site that a display, a tablet or a site's token belongs to."""
    return by_id(db, token.site_id or 0)


def announce(site: Site) -> None:
    """Make the site's display and tablets fetch their state again."""
    site.revision += 1


def open_run(db: Db, site: Site) -> Run | None:
    """Return the run that is open in a site's room. The runs of viewers by link are in none."""
    if not site.hosted:
        return None
    return db.scalar(select(Run).where(Run.site_id == site.id, Run.state != RunStatus.CLOSED))


def is_in_a_room() -> ColumnElement[bool]:
    """Return the SQL condition on a run that spares a search those of all viewers by link."""
    return Run.site_id.in_(select(Room.site_id))


def require_no_open_run(db: Db, site: Site) -> None:
    if open_run(db, site):
        raise StateError("A run is still open. Close it first.")


def coordinator_of(db: Db, experiment: Experiment) -> Coordinator | None:
    """Return the lab whose test this is, or None if the experiment is this lab's own."""
    return db.scalar(select(Coordinator).filter_by(experiment_id=experiment.id))


def require_coordinating(db: Db, experiment: Experiment) -> None:
    if coordinator_of(db, experiment):
        raise StateError("Another lab coordinates this test, and it alone pools the sites.")


def _unused_name(others: Sequence[Site], name: str) -> str:
    """Return the cleaned name, unless another site has it or once had it."""
    name = valid_name(name)
    if taken := named(others, name):
        if taken.name.casefold() != name.casefold():
            raise InputError(
                f"{taken.name} was called “{name}”, and may still send votes under that name."
            )
        raise InputError(f"This experiment already has a site called “{taken.name}”.")
    return name


def add(db: Db, experiment: Experiment, name: str, *, hosted: bool) -> Site:
    site = new(_unused_name(experiment.sites, name), hosted=hosted)
    _require_capacity(db, experiment, 1)
    experiment.sites.append(site)
    db.flush()
    audit.note(db, experiment, "Site added", site.name)
    return site


def _require_capacity(db: Db, experiment: Experiment, count: int) -> None:
    require_coordinating(db, experiment)
    if len(experiment.sites) - 1 + count > MOST_SITES:
        raise StateError(f"An experiment takes at most {MOST_SITES} sites.")


def add_remote(db: Db, experiment: Experiment, names: Sequence[str]) -> None:
    """Add sites that send their votes, with one statement for them all."""
    if not names:
        return
    _require_capacity(db, experiment, len(names))
    rows = [{"experiment_id": experiment.id, "name": name, "hosted": False} for name in names]
    db.connection().execute(insert(Site), rows)
    db.expire(experiment, ["sites"])
    audit.note_all(db, experiment, [("Site added", name) for name in names])


def has_votes(db: Db, site: Site) -> bool:
    """Return whether the site has votes that are not withdrawn, or has started a run here."""
    has_sent = exists().where(
        Submission.experiment_id == site.experiment_id,
        Submission.site == site.name,
        Submission.withdrawn_at.is_(None),
    )
    return bool(db.scalar(select(has_sent | exists().where(Run.site_id == site.id))))


def rename(db: Db, site: Site, name: str) -> None:
    """Rename a site. Another lab's votes are still taken under its former names."""
    if clean_name(name, "A site's name") == site.name:
        return
    require_coordinating(db, site.experiment)
    if site.hosted and site.experiment.plan is None and has_votes(db, site):
        raise StateError(f"{title(site)} sends its votes under that name, so it keeps it.")
    name = _unused_name([other for other in site.experiment.sites if other is not site], name)
    if site.is_another_lab:
        site.former_names = [*dict.fromkeys([*site.former_names, site.name])]
    apply_name(db, site, name)


def apply_name(db: Db, site: Site, name: str) -> None:
    """Change a site's name, without checking it, in every row that is stored under the name."""
    if name == site.name:
        return
    for table in (Overruling, Submission):
        db.execute(
            update(table)
            .filter_by(experiment_id=site.experiment_id, site=site.name)
            .values(site=name)
        )
    db.execute(
        update(Token).filter_by(role=TokenRole.SITE, site_id=site.id).values(name=f"site {name}")
    )
    audit.note(db, site.experiment, "Site renamed", f"{title(site)} is now {name}")
    site.name = name


def remove(db: Db, site: Site) -> None:
    """Remove a site without votes. Its withdrawn sets go too, with their overrulings."""
    experiment = site.experiment
    if site is experiment.sites[0]:
        raise StateError("An experiment keeps its first site.")
    if has_votes(db, site):
        raise StateError(f"{site.name} has votes, which are kept. Switch it out instead.")
    of_site = delete(Submission).filter_by(experiment_id=experiment.id, site=site.name)
    withdrawn = db.scalars(of_site.returning(Submission.id)).all()
    with_sets = f", with {counted(len(withdrawn), 'withdrawn set')} of votes" if withdrawn else ""
    audit.note(db, experiment, "Site removed", site.name + with_sets)
    db.execute(delete(Site).filter_by(id=site.id))
    db.expire(experiment, ["sites"])


def set_included(db: Db, site: Site, *, included: bool) -> None:
    if site.included != included:
        site.included = included
        action = "Site switched in" if included else "Site switched out"
        audit.note(db, site.experiment, action, title(site))
