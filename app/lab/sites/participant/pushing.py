"""A site's side: sending its whole record to the coordinator, by the link or as a file."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.models import Experiment
from app.db.site_models import Coordinator
from app.errors import CoordinatorError, StateError
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.results import recording, results
from app.lab.sites.formats import packages
from app.lab.sites.formats.fingerprint import digest_of, essentials_of
from app.lab.sites.formats.packages import SitePackage
from app.lab.sites.participant import joining
from app.lab.sites.participant.coordinator_client import CoordinatorClient
from app.lab.votes.site_record import SiteRecord
from app.resources import product_version
from app.text import counted


@dataclass(frozen=True)
class Standing:
    """How a joined test stands with its coordinator."""

    site: str
    address: str | None
    fingerprint: str
    viewers: int
    votes: int
    """Both count scored votes alone."""
    sent_at: datetime | None
    up_to_date: bool
    """What was last sent by the link is all that there is, and is not known to be superseded."""
    obstacle: str
    """Why nothing can be sent now; empty if it can."""
    overruled: list[str]
    """Viewers whose screening was overruled here. That is not sent: the coordinator screens."""
    superseded: bool | None = None
    """Another set counts at the coordinator. Null if it was not asked, or did not answer."""


def joined(db: Db) -> list[Experiment]:
    return [*db.scalars(select(Experiment).join(Coordinator).order_by(Experiment.id))]


def _record(db: Db, experiment: Experiment) -> SiteRecord:
    return recording.record_of(db, experiment.sites[0], plans.sessions(db, experiment))


def _obstacle(record: SiteRecord) -> str:
    if not all(run.closed for run in record.runs):
        return "A run is still open. Close it first."
    return "" if record.votes else "Nobody has voted yet, so there is nothing to send."


def overruled(db: Db, experiment: Experiment) -> list[str]:
    return sorted(viewer.name for viewer in results.overrules_of(db, experiment))


def sending_status(lab: Lab, experiment_id: int) -> Standing:
    """Once all is sent, it asks the coordinator whether that is still the set that counts."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        coordinator, record = joining.coordinator_of(db, experiment), _record(db, experiment)
        scored = [vote for vote in record.votes if not vote.left_out]
        link, kept = joining.link_to(coordinator), coordinator.kept_digest
        own = Standing(
            experiment.sites[0].name,
            coordinator.address,
            coordinator.fingerprint,
            len({vote.viewer for vote in scored}),
            len(scored),
            coordinator.sent_at,
            coordinator.sent_digest == digest_of(record),
            _obstacle(record),
            overruled(db, experiment),
        )
    if not (own.up_to_date and link):
        return own
    try:
        counts = link.digest_that_counts() == kept
    except CoordinatorError:
        return own
    return replace(own, up_to_date=counts, superseded=not counts)


def _site_package(lab: Lab, experiment_id: int) -> SitePackage:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        joining.coordinator_of(db, experiment)
        if obstacle := _obstacle(record := _record(db, experiment)):
            raise StateError(obstacle)
        test = essentials_of(db, experiment)
        return SitePackage(
            kind="evp-lab site package",
            format=1,
            site=experiment.sites[0].name,
            made_at=now(),
            made_by=f"EVP Lab {product_version()}",
            fingerprint=test.fingerprint,
            test=test,
            record=record,
        )


def _size(package: SitePackage) -> str:
    return counted(len(package.record.votes), "raw vote")


def _link(lab: Lab, experiment_id: int) -> tuple[CoordinatorClient, int]:
    """With the experiment's id at the other end."""
    with lab.read() as db:
        coordinator = joining.coordinator_of(db, experiments.get(db, experiment_id))
        if link := joining.link_to(coordinator):
            return link, joining.invitation_of(coordinator).experiment_id
    raise StateError(
        "This test came as a file, so its coordinator's address is not known. Save the votes as "
        "a package, or join again with an address and a token."
    )


def push(lab: Lab, experiment_id: int, actor: str | None) -> bool:
    """Whether it was news to the coordinator."""
    package = _site_package(lab, experiment_id)
    kept = _link(lab, experiment_id)[0].send(package)
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        coordinator = joining.coordinator_of(db, experiment)
        coordinator.sent_digest, coordinator.sent_at = digest_of(package.record), now()
        coordinator.kept_digest = kept.digest
        sites.take_name(db, experiment.sites[0], kept.site)
        audit.note(db, experiment, "Sent to the coordinator", _size(package))
    return kept.changed


def as_file(lab: Lab, experiment_id: int, actor: str | None) -> tuple[bytes, str]:
    """The site package, and a name for it."""
    package = _site_package(lab, experiment_id)
    with lab.write(actor) as db:
        audit.note(db, experiments.get(db, experiment_id), "Site package made", _size(package))
    return packages.to_bytes(
        package
    ), f"Votes of {package.site} {package.made_at:%Y-%m-%d %H%M}.json"


def pooled_report(lab: Lab, experiment_id: int) -> tuple[bytes, str, str]:
    """With a name and a media type. It is another server's HTML, so only ever a download."""
    link, their_id = _link(lab, experiment_id)
    return link.report(their_id), "Pooled report.html", "application/octet-stream"
