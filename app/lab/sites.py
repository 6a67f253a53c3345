"""An experiment's sites: rooms on this server, and labs that send their votes."""

from sqlalchemy import delete, exists, select, update

from app.db.engine import Db
from app.db.models import Experiment, Group, Room, Run, Site
from app.db.result_models import Overruling, Submission
from app.db.site_models import Coordinator
from app.documents.templating import site_title
from app.errors import InputError, NotFoundError, StateError
from app.lab import audit
from app.lab.labels import clean_name
from app.lab.tokens import Bearer

_MOST_SITES = 500


def title(site: Site) -> str:
    return site_title(site.name)


def new(name: str, *, hosted: bool) -> Site:
    if hosted:
        return Site(name=name, hosted=True, room=Room(), groups=[Group(number=1, order=1)])
    return Site(name=name, hosted=False)


def hosted(experiment: Experiment) -> list[Site]:
    return [site for site in experiment.sites if site.hosted]


def named(experiment: Experiment, name: str) -> Site | None:
    return next((site for site in experiment.sites if site.name == name), None)


def get(experiment: Experiment, site_id: int | None) -> Site:
    """Without an id, the first."""
    for site in experiment.sites:
        if site_id in (None, site.id):
            return site
    raise NotFoundError("This experiment has no such site.")


def with_room(site: Site) -> Site:
    if not site.hosted:
        raise NotFoundError(f"{site.name} has no room on this server: it sends its votes.")
    return site


def of_caller(db: Db, token: Bearer) -> Site:
    """The one site that a display, a tablet or a site's token belongs to."""
    if site := db.get(Site, token.site_id or 0):
        return site
    raise NotFoundError("There is no such site. It may have been deleted.")


def announce(site: Site) -> None:
    """Have its display and its tablets fetch their state again."""
    site.revision += 1


def coordinator_of(db: Db, experiment: Experiment) -> Coordinator | None:
    return db.scalar(select(Coordinator).filter_by(experiment_id=experiment.id))


def require_coordinating(db: Db, experiment: Experiment) -> None:
    if coordinator_of(db, experiment):
        raise StateError("Another lab coordinates this test, and it alone pools the sites.")


def _free_name(experiment: Experiment, name: str) -> str:
    if not (name := clean_name(name, "A site's name")):
        raise InputError("Give the site a name, such as its town.")
    if named(experiment, name):
        raise InputError(f"This experiment already has a site called “{name}”.")
    return name


def add(db: Db, experiment: Experiment, name: str, *, hosted: bool) -> Site:
    require_coordinating(db, experiment)
    if len(experiment.sites) >= _MOST_SITES:
        raise StateError(f"An experiment takes at most {_MOST_SITES} sites.")
    site = new(_free_name(experiment, name), hosted=hosted)
    experiment.sites.append(site)
    db.flush()
    audit.note(db, experiment, "Site added", site.name)
    return site


def has_votes(db: Db, site: Site) -> bool:
    sent = exists().where(
        Submission.experiment_id == site.experiment_id, Submission.site == site.name
    )
    return bool(db.scalar(select(sent | exists().where(Run.site_id == site.id))))


def rename(db: Db, site: Site, name: str) -> None:
    if clean_name(name, "A site's name") == site.name:
        return
    require_coordinating(db, site.experiment)
    if not site.hosted or (site.experiment.plan is None and has_votes(db, site)):
        raise StateError(f"{title(site)} sends its votes under that name, so it keeps it.")
    name = _free_name(site.experiment, name)
    db.execute(
        update(Overruling)
        .filter_by(experiment_id=site.experiment_id, site=site.name)
        .values(site=name)
    )
    audit.note(db, site.experiment, "Site renamed", f"{title(site)} is now {name}")
    site.name = name


def remove(db: Db, site: Site) -> None:
    experiment = site.experiment
    if site is experiment.sites[0]:
        raise StateError("An experiment keeps its first site.")
    if has_votes(db, site):
        raise StateError(f"{site.name} has votes, which are kept. Switch it out instead.")
    audit.note(db, experiment, "Site removed", site.name)
    db.execute(delete(Site).filter_by(id=site.id))
    db.expire(experiment, ["sites"])


def set_included(db: Db, site: Site, *, included: bool) -> None:
    if site.included != included:
        site.included = included
        action = "Site switched in" if included else "Site switched out"
        audit.note(db, site.experiment, action, title(site))
