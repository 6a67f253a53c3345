"""Send this lab's whole record to the coordinator, by the link or as a file.

A record may hold hundreds of thousands of votes, so it is always built in a child process.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

from app.db.base import now
from app.db.engine import Db
from app.db.models import Experiment
from app.errors import CoordinatorError, StateError
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.results import recording, results
from app.lab.sites.formats import packages
from app.lab.sites.formats.fingerprint import digest_of, essentials_of
from app.lab.sites.formats.packages import PackageKind, SitePackage
from app.lab.sites.participant import joined_tests
from app.lab.sites.participant.coordinator_client import CoordinatorClient
from app.lab.votes.site_record import SiteRecord
from app.resources import product_version
from app.text import counted


@dataclass(frozen=True)
class SendingStatus:
    """What a joined test has to send, and whether its coordinator has it."""

    site: str
    address: str | None
    fingerprint: str
    viewers: int
    votes: int
    """`viewers` and `votes` count scored votes only."""
    sent_at: datetime | None
    up_to_date: bool
    """Whether the last push holds every vote, and is not known to be superseded."""
    obstacle: str
    """The reason why nothing can be sent now. It is empty if something can."""
    overruled: list[str]
    """The viewers whose screening was overruled here.

    Overrulings are not sent, because the coordinator does its own screening.
    """
    superseded: bool | None = None
    """Whether another set counts at the coordinator.

    It is null if the coordinator was not asked, could not be reached, or refused to say.
    """


class _EncodedPackage(NamedTuple):
    content: bytes
    file_name: str
    record_digest: str
    summary: str
    """It describes the package in the audit log."""


def overruled_viewers(db: Db, experiment: Experiment) -> list[str]:
    return sorted(viewer.name for viewer in results.overrules_of(db, experiment))


def sending_status(lab: Lab, experiment_id: int) -> SendingStatus:
    """Return the status. If all has been sent, ask the coordinator whether it still counts."""
    status, receipt_digest = child_process.run(
        partial(_local_status, lab, experiment_id), child_process.COMPUTING
    )
    if not (status.up_to_date and (client := _client(lab, experiment_id))):
        return status
    try:
        still_counts = client.current_digest() == receipt_digest
    except CoordinatorError:
        return status
    return replace(status, up_to_date=still_counts, superseded=not still_counts)


def push(lab: Lab, experiment_id: int, actor: str | None) -> bool:
    """Send the record by the link, and return whether it was new to the coordinator."""
    package = child_process.run(
        partial(_encode_package, lab, experiment_id), child_process.COMPUTING
    )
    receipt = _require_client(lab, experiment_id).send(package.content)
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        coordinator = joined_tests.require_coordinator(db, experiment)
        coordinator.sent_digest, coordinator.sent_at = package.record_digest, now()
        coordinator.kept_digest = receipt.digest
        sites.apply_name(db, experiment.sites[0], receipt.site)
        audit.note(db, experiment, "Sent to the coordinator", package.summary)
    return receipt.changed


def make_package_file(lab: Lab, experiment_id: int, actor: str | None) -> tuple[bytes, str]:
    """Return the site package, and a name for its file."""
    package = child_process.run(
        partial(_encode_package, lab, experiment_id), child_process.COMPUTING
    )
    with lab.write(actor) as db:
        audit.note(db, experiments.get(db, experiment_id), "Site package made", package.summary)
    return package.content, package.file_name


def fetch_pooled_report(lab: Lab, experiment_id: int) -> tuple[bytes, str, str]:
    """Return the coordinator's report, a name for its file and a media type.

    It is another server's HTML, so it must only ever be a download.
    """
    client = _require_client(lab, experiment_id)
    remote_id = child_process.run(
        partial(_id_at_coordinator, lab, experiment_id), child_process.COMPUTING
    )
    return client.report(remote_id), "Pooled report.html", "application/octet-stream"


def _client(lab: Lab, experiment_id: int) -> CoordinatorClient | None:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        return joined_tests.client_for(joined_tests.require_coordinator(db, experiment))


def _require_client(lab: Lab, experiment_id: int) -> CoordinatorClient:
    if client := _client(lab, experiment_id):
        return client
    raise StateError(
        "This test came as a file, so its coordinator's address is not known. Save the votes as "
        "a package, or join again with an address and a token."
    )


def _id_at_coordinator(lab: Lab, experiment_id: int) -> int:
    with lab.read() as db:
        coordinator = joined_tests.require_coordinator(db, experiments.get(db, experiment_id))
        return joined_tests.invitation_of(coordinator).experiment_id


def _record(db: Db, experiment: Experiment) -> SiteRecord:
    return recording.record_of(db, experiment.sites[0], plans.sessions(db, experiment))


def _obstacle(record: SiteRecord) -> str:
    """Return why the record cannot be sent now, or an empty string if it can."""
    if not all(run.closed for run in record.runs):
        return "A run is still open. Close it first."
    return "" if record.votes else "Nobody has voted yet, so there is nothing to send."


def _local_status(lab: Lab, experiment_id: int) -> tuple[SendingStatus, str | None]:
    """Return the status as far as this lab knows it, and the digest on the last receipt."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        coordinator = joined_tests.require_coordinator(db, experiment)
        record = _record(db, experiment)
        scored = [vote for vote in record.votes if not vote.left_out]
        status = SendingStatus(
            site=experiment.sites[0].name,
            address=coordinator.address,
            fingerprint=coordinator.fingerprint,
            viewers=len({vote.viewer for vote in scored}),
            votes=len(scored),
            sent_at=coordinator.sent_at,
            up_to_date=coordinator.sent_digest == digest_of(record),
            obstacle=_obstacle(record),
            overruled=overruled_viewers(db, experiment),
        )
        return status, coordinator.kept_digest


def _encode_package(lab: Lab, experiment_id: int) -> _EncodedPackage:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        joined_tests.require_coordinator(db, experiment)
        if obstacle := _obstacle(record := _record(db, experiment)):
            raise StateError(obstacle)
        test = essentials_of(db, experiment)
        package = SitePackage(
            kind=PackageKind.SITE_PACKAGE,
            format=1,
            site=experiment.sites[0].name,
            made_at=now(),
            made_by=f"EVP Lab {product_version()}",
            fingerprint=test.fingerprint,
            test=test,
            record=record,
        )
    return _EncodedPackage(
        packages.to_bytes(package),
        f"Votes of {package.site} {package.made_at:%Y-%m-%d %H%M}.json",
        digest_of(record),
        counted(len(record.votes), "raw vote"),
    )
