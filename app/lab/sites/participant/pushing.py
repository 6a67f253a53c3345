"""Send this lab's whole record to the coordinator, by the link or as a file.

A record may hold hundreds of thousands of votes, so it is always built in a child process.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

from app.db.base import now
from app.db.engine import Db
from app.db.models import Experiment
from app.db.site_models import Coordinator
from app.errors import CoordinatorError, StateError
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.results import recording, results
from app.lab.sites.formats import packages
from app.lab.sites.formats.fingerprint import digest_of, essentials_of
from app.lab.sites.formats.packages import PackageKind, ProvenBlock, SitePackage
from app.lab.sites.participant import joined_tests, older_coordinators
from app.lab.sites.participant.coordinator_client import CoordinatorClient, Standing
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
    """Whether the set that was sent has ceased to count at the coordinator.

    It is null unless all the votes have been sent, and the coordinator has answered.
    """
    extension_fingerprints: list[str] = field(default_factory=list)
    """There is one for each extension that this lab has. `fingerprint` is the first block's."""
    extensions_to_fetch: int = 0
    """How many more the coordinator had when this lab last heard from it."""
    withdrawn: bool = False
    """Whether the coordinator has said that no set at all counts for this site."""
    unread_facts: list[str] = field(default_factory=list)
    """What the record says and the coordinator cannot read, if it has answered as an older release.

    It counts the same votes as this lab all the same.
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
    """Return the status. Ask the coordinator for extensions, and whether the votes still count."""
    standing = _ask_coordinator(lab, experiment_id)
    read = partial(_local_status, lab, experiment_id, to_older=bool(standing and standing.is_older))
    status, receipt_digest = child_process.run(read, child_process.COMPUTING)
    if not (status.up_to_date and standing):
        return status
    still_counts = standing.digest == receipt_digest
    return replace(
        status,
        up_to_date=still_counts,
        superseded=not still_counts,
        withdrawn=standing.digest is None,
    )


def _ask_coordinator(lab: Lab, experiment_id: int) -> Standing | None:
    """Return the coordinator's answer if one comes, and remember how many blocks it has."""
    with lab.read() as db:
        coordinator = _coordinator(db, experiment_id)
        client, blocks_offered = joined_tests.client_for(coordinator), coordinator.blocks_offered
    if client is None:
        return None
    try:
        standing = client.standing()
    except CoordinatorError:
        return None
    if standing.block_count != blocks_offered:
        with lab.write() as db:
            _coordinator(db, experiment_id).blocks_offered = standing.block_count
    return standing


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
    _ask_coordinator(lab, experiment_id)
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


def _coordinator(db: Db, experiment_id: int) -> Coordinator:
    return joined_tests.require_coordinator(db, experiments.get(db, experiment_id))


def _require_client(lab: Lab, experiment_id: int) -> CoordinatorClient:
    with lab.read() as db:
        coordinator = _coordinator(db, experiment_id)
        return joined_tests.require_client(coordinator, "Save the votes as a package")


def _id_at_coordinator(lab: Lab, experiment_id: int) -> int:
    with lab.read() as db:
        return joined_tests.invitation_of(_coordinator(db, experiment_id)).experiment_id


def _record(db: Db, experiment: Experiment) -> SiteRecord:
    return recording.record_of(db, experiment.sites[0], plans.sessions(db, experiment))


def _extensions(db: Db, experiment: Experiment) -> tuple[ProvenBlock, ...]:
    numbers = range(2, joined_tests.block_count(experiment) + 1)
    tests = (essentials_of(db, experiment, number) for number in numbers)
    return tuple(ProvenBlock(test.fingerprint, test) for test in tests)


def _obstacle(record: SiteRecord) -> str:
    """Return why the record cannot be sent now, or an empty string if it can."""
    if not all(run.closed for run in record.runs):
        return "A run is still open. Close it first."
    return "" if record.votes else "Nobody has voted yet, so there is nothing to send."


def _local_status(
    lab: Lab, experiment_id: int, *, to_older: bool
) -> tuple[SendingStatus, str | None]:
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
            extension_fingerprints=[block.fingerprint for block in _extensions(db, experiment)],
            extensions_to_fetch=joined_tests.extensions_to_fetch(coordinator, experiment),
            unread_facts=older_coordinators.unread_facts(record) if to_older else [],
        )
        return status, coordinator.kept_digest


def _encode_package(lab: Lab, experiment_id: int) -> _EncodedPackage:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        joined_tests.require_coordinator(db, experiment)
        if obstacle := _obstacle(record := _record(db, experiment)):
            raise StateError(obstacle)
        test, extensions = essentials_of(db, experiment), _extensions(db, experiment)
        package = SitePackage(
            kind=PackageKind.SITE_PACKAGE,
            format=packages.format_for(test, extensions),
            site=experiment.sites[0].name,
            made_at=now(),
            made_by=f"EVP Lab {product_version()}",
            fingerprint=test.fingerprint,
            test=test,
            record=record,
            extensions=extensions,
        )
    return _EncodedPackage(
        packages.to_bytes(package),
        f"Votes of {package.site} {package.made_at:%Y-%m-%d %H%M}.json",
        digest_of(record),
        counted(len(record.votes), "raw vote"),
    )
