"""Join a test: make this lab's own experiment from an invitation, or bring it up to date.

A child process reads and checks the invitation, and the server writes what it has prepared.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from app.db.base import Document
from app.db.engine import Db
from app.db.enums import JobKind
from app.db.site_models import Coordinator
from app.lab.core import audit, child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.sites.formats import archive, packages
from app.lab.sites.formats.packages import Invitation
from app.lab.sites.participant import invited_clips, joined_tests, rejoining, uploaded_packages
from app.lab.sites.participant.coordinator_client import CoordinatorClient, server_address
from app.lab.sites.participant.invitation_check import check_invitation
from app.lab.sites.participant.invited_clips import NewClip
from app.lab.sites.participant.rejoining import Rejoin
from app.protocol.methods import Method
from app.text import clean_name, counted


class _Link(NamedTuple):
    address: str
    token: str


@dataclass(frozen=True)
class _FirstJoin:
    """The rows of a new experiment, with their JSON already encoded."""

    name: str
    method: Method
    site_name: str
    fingerprint: str
    plan_options: Document
    wording: Document
    invitation: Document
    block_count: int
    clips: list[NewClip]
    """These are the first block's. The pull job adds those of each extension in its turn."""
    needs_clips: bool = True


class Joined(NamedTuple):
    """What an invitation has brought."""

    experiment_id: int
    needs_clips: bool
    new_extensions: int
    """How many of its extensions the pull job has yet to add to the plan."""
    label_changes: str

    @property
    def summary(self) -> str:
        """Say what is new, to a lab that had joined before."""
        extensions = "There is no extension that this lab lacks."
        if self.new_extensions:
            extensions = f"There is more to run: {counted(self.new_extensions, 'extension')}."
        if self.label_changes:
            return f"{extensions} The coordinator has changed {self.label_changes}; see the log."
        return extensions


def join_by_link(
    lab: Lab, address: str, token: str, actor: str | None, *, in_background: bool = True
) -> Joined:
    """Join the test that a token is for.

    Joining again continues the same experiment, with the new token and with any extensions.
    """
    link = _Link(server_address(address), token.strip())
    content = CoordinatorClient(*link).invitation_bytes()
    prepare = partial(_prepare, lab, content, None, is_current=True)
    return _join(lab, prepare, actor, link=link, start_pull=in_background)


def fetch_changes(
    lab: Lab, experiment_id: int, actor: str | None, *, in_background: bool = True
) -> Joined:
    """Fetch a joined test's extensions and its present labels, by the link that it has."""
    with lab.read() as db:
        coordinator = joined_tests.require_coordinator(db, experiments.get(db, experiment_id))
        client = joined_tests.require_client(coordinator, "Ask for a newer test package")
    content = client.invitation_bytes()
    prepare = partial(_prepare, lab, content, experiment_id, is_current=True)
    link = _Link(client.address, client.token)
    return _join(lab, prepare, actor, link=link, start_pull=in_background)


def join_by_package(
    lab: Lab,
    package: Path,
    actor: str | None,
    *,
    in_background: bool = True,
    experiment_id: int | None = None,
) -> Joined:
    """Join the test in a test package, or in an invitation's file.

    With `experiment_id`, a package that does not continue that experiment is refused.

    In the background, the package is moved to the experiment's folder. That is done after the
    experiment is committed and before its job is queued, so a failure at any point leaves neither
    a package without an experiment nor a queued job without its package.
    """
    prepare = partial(_prepare_from_file, lab, package.absolute(), experiment_id)
    joined = _join(lab, prepare, actor, link=None, start_pull=False)
    if in_background and joined.needs_clips:
        if not archive.is_bare_invitation(package):
            uploaded_packages.keep(lab, joined.experiment_id, package)
        with lab.write(actor) as db:
            jobs.submit(db, experiments.get(db, joined.experiment_id).id, JobKind.PULL)
    return joined


def _join(
    lab: Lab,
    prepare: Callable[[], _FirstJoin | Rejoin],
    actor: str | None,
    *,
    link: _Link | None,
    start_pull: bool,
) -> Joined:
    # Two joins of one test at once would each find no experiment, and each make one.
    with lab.store.lock("join"):
        while True:
            join = child_process.run(prepare, child_process.READING_A_FILE)
            with lab.write(actor) as db:
                if isinstance(join, _FirstJoin):
                    coordinator, label_changes = _create_experiment(lab, db, join), ""
                else:
                    found = experiments.find(db, join.experiment_id)
                    if found is None or found.plan_revision != join.plan_revision:
                        # It has been deleted since the child read it, or its plan has changed.
                        continue
                    coordinator = rejoining.apply(db, found, join)
                    label_changes = join.labels.summary
                if link:
                    coordinator.address, coordinator.token = link
                experiment = experiments.get(db, coordinator.experiment_id)
                if join.needs_clips:
                    jobs.submit(db, experiment.id, JobKind.PULL)
                    if not start_pull:
                        # The job stays, so that the page can go on from wherever the caller stops.
                        jobs.cancel(db, experiment.id, JobKind.PULL)
                new_extensions = join.block_count - max(joined_tests.block_count(experiment), 1)
                return Joined(experiment.id, join.needs_clips, new_extensions, label_changes)


def _create_experiment(lab: Lab, db: Db, join: _FirstJoin) -> Coordinator:
    experiment = experiments.create(db, join.name, join.method)
    experiment.plan_options, experiment.wording = join.plan_options, join.wording
    experiment.sites[0].name = join.site_name
    invited_clips.add(lab, db, experiment.id, join.clips)
    coordinator = Coordinator(
        experiment_id=experiment.id,
        fingerprint=join.fingerprint,
        invitation=join.invitation,
        blocks_invited=join.block_count,
        blocks_offered=join.block_count,
    )
    db.add(coordinator)
    audit.note(db, experiment, "Test joined", f"Fingerprint {join.fingerprint[:12]}")
    return coordinator


def _prepare_from_file(lab: Lab, file: Path, experiment_id: int | None) -> _FirstJoin | Rejoin:
    return _prepare(lab, archive.invitation_in(file), experiment_id, is_current=False)


def _prepare(
    lab: Lab, content: bytes, experiment_id: int | None, *, is_current: bool
) -> _FirstJoin | Rejoin:
    """Read and check an invitation, and work out what joining must write. This runs in a child."""
    invitation = packages.from_bytes(Invitation, content)
    check_invitation(invitation)
    with lab.read() as db:
        coordinator = rejoining.earlier_join(db, invitation)
        found_id = coordinator.experiment_id if coordinator else None
        if experiment_id is not None and found_id != experiment_id:
            rejoining.refuse_for(db, experiment_id, invitation)
        if coordinator:
            return rejoining.prepare(lab, db, coordinator, invitation, is_current=is_current)
    return _FirstJoin(
        invitation.name,
        invitation.test.whole_method,
        clean_name(invitation.site, "The site's name"),
        invitation.fingerprint,
        plan_options=joined_tests.encoded(invitation.options),
        wording=joined_tests.encoded(invitation.wording),
        invitation=joined_tests.encoded(invitation),
        block_count=len(invitation.blocks),
        clips=invited_clips.encode(invitation.planned_files(1).values()),
    )
