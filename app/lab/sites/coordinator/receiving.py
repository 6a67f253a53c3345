"""The coordinator's side: taking in a site's package, whole or not at all."""

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.errors import InputError, StateError
from app.lab.core import serialization
from app.lab.experiments import sites
from app.lab.sites.coordinator.record_check import require_sound
from app.lab.sites.formats.fingerprint import digest_of, essentials_of, require_same
from app.lab.sites.formats.packages import SitePackage
from app.lab.votes import submissions
from app.text import clean_name


def receive_push(db: Db, sender: Site, package: SitePackage) -> submissions.Outcome:
    experiment = sender.experiment
    if sites.named(experiment.sites, package.site) is not sender:
        raise InputError(f"This package is from “{package.site}”, not from “{sender.name}”.")
    pending = submissions.prepare(db, experiment, _submission(db, sender, package))
    return submissions.store(db, experiment, [pending], live=True)[0]


def receive_file(
    db: Db,
    experiment: Experiment,
    package: SitePackage,
    site: Site | None = None,
    *,
    replace: bool = False,
) -> submissions.Outcome:
    """As the votes of the site that it names, unless the coordinator chooses another."""
    named = sites.named(experiment.sites, package.site)
    if (site := site or named) is None:
        raise InputError(
            f"This package is from “{package.site}”, which is not a site here. Choose the site "
            "whose votes these are."
        )
    new = _submission(db, site, package)
    if named and named is not site:
        held = submissions.current_of_site(db, experiment, named.name)
        if held and held.record and new.record and submissions.share_votes(held.record, new.record):
            raise StateError(f"These votes already count for {named.name}, and would count twice.")
    pending = submissions.prepare(db, experiment, new)
    return submissions.store(db, experiment, [pending], replace=replace)[0]


def _submission(db: Db, site: Site, package: SitePackage) -> Submission:
    require_same(essentials_of(db, site.experiment), package.test)
    require_sound(db, site.experiment, package.record)
    scored = [vote for vote in package.record.votes if not vote.left_out]
    return Submission(
        site=site.name,
        origin=f"its own installation, {clean_name(package.made_by, 'The version')}; "
        f"fingerprint {package.fingerprint[:12]}, the same as here",
        digest=digest_of(package.record),
        viewer_count=len({vote.viewer for vote in scored}),
        vote_count=len(scored),
        votes={},
        fingerprint=package.fingerprint,
        record=serialization.dump(package.record),
        made_at=package.made_at,
    )
