"""Join a test: make this lab's own experiment from an invitation.

A child process reads and checks the invitation, and the server writes what it has prepared.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

from sqlalchemy import insert, select

from app.db.base import Document, encode_json
from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.db.site_models import Coordinator
from app.errors import InputError, LimitError
from app.lab.core import audit, child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.sites.formats import archive, packages
from app.lab.sites.formats.fingerprint import Essentials
from app.lab.sites.formats.packages import ClipFile, Invitation
from app.lab.sites.participant import joined_tests, uploaded_packages
from app.lab.sites.participant.coordinator_client import CoordinatorClient, server_address
from app.protocol.methods import method_named
from app.text import clean_name

MOST_CLIPS = 100_000


class _Link(NamedTuple):
    address: str
    token: str


@dataclass(frozen=True)
class _FirstJoin:
    """The rows of a new experiment, with their JSON already encoded."""

    name: str
    method: str
    site_name: str
    fingerprint: str
    plan_options: Document
    wording: Document
    invitation: Document
    clips: list[tuple[str, Document]]
    """Each clip's SHA-256, with its columns."""
    needs_clips: bool = True


@dataclass(frozen=True)
class _Rejoin:
    """The changes to the experiment of a test that this lab has joined before."""

    experiment_id: int
    site_name: str
    as_another_site: bool
    invitation: Document
    needs_clips: bool


class _Joined(NamedTuple):
    experiment_id: int
    needs_clips: bool


def join_by_link(
    lab: Lab, address: str, token: str, actor: str | None, *, in_background: bool = True
) -> int:
    """Join the test that a token is for, and return the experiment's id.

    Joining again continues the same experiment, with the new token.
    """
    link = _Link(server_address(address), token.strip())
    prepare = partial(_prepare, lab, CoordinatorClient(*link).invitation_bytes())
    return _join(lab, prepare, actor, link=link, start_pull=in_background).experiment_id


def join_by_package(
    lab: Lab, package: Path, actor: str | None, *, in_background: bool = True
) -> int:
    """Join the test in a test package, and return the experiment's id.

    In the background, the package is moved to the experiment's folder. That is done after the
    experiment is committed and before its job is queued, so a failure at any point leaves neither
    a package without an experiment nor a queued job without its package.
    """
    prepare = partial(_prepare_from_package, lab, package.absolute())
    experiment_id, needs_clips = _join(lab, prepare, actor, link=None, start_pull=False)
    if in_background and needs_clips:
        uploaded_packages.keep(lab, experiment_id, package)
        with lab.write(actor) as db:
            jobs.submit(db, experiments.get(db, experiment_id).id, JobKind.PULL)
    return experiment_id


def _join(
    lab: Lab,
    prepare: Callable[[], _FirstJoin | _Rejoin],
    actor: str | None,
    *,
    link: _Link | None,
    start_pull: bool,
) -> _Joined:
    # Two joins of one test at once would each find no experiment, and each make one.
    with lab.store.lock("join"):
        while True:
            join = child_process.run(prepare, child_process.READING_A_FILE)
            with lab.write(actor) as db:
                if isinstance(join, _FirstJoin):
                    coordinator = _create_experiment(lab, db, join)
                elif experiment := db.get(Experiment, join.experiment_id):
                    coordinator = _rejoin(db, experiment, join)
                else:
                    # The experiment has been deleted since the child found it.
                    continue
                if link:
                    coordinator.address, coordinator.token = link
                if join.needs_clips:
                    jobs.submit(db, coordinator.experiment_id, JobKind.PULL)
                    if not start_pull:
                        # The job stays, so that the page can go on from wherever the caller stops.
                        jobs.cancel(db, coordinator.experiment_id, JobKind.PULL)
                return _Joined(coordinator.experiment_id, join.needs_clips)


def _create_experiment(lab: Lab, db: Db, join: _FirstJoin) -> Coordinator:
    experiment = experiments.create(db, join.name, join.method)
    experiment.plan_options, experiment.wording = join.plan_options, join.wording
    experiment.sites[0].name = join.site_name
    # The clips stay unchecked, and so unused, until the pull has put their files at these paths.
    folder = lab.stored_path(lab.uploads_of(experiment.id))
    rows = [
        columns | {"experiment_id": experiment.id, "path": f"{folder}/{sha256}"}
        for sha256, columns in join.clips
    ]
    if rows:
        db.connection().execute(insert(Clip), rows)
    coordinator = Coordinator(
        experiment_id=experiment.id, fingerprint=join.fingerprint, invitation=join.invitation
    )
    db.add(coordinator)
    audit.note(db, experiment, "Test joined", f"Fingerprint {join.fingerprint[:12]}")
    return coordinator


def _rejoin(db: Db, experiment: Experiment, join: _Rejoin) -> Coordinator:
    coordinator = joined_tests.require_coordinator(db, experiment)
    if join.as_another_site:
        coordinator.address = coordinator.token = None
        coordinator.sent_digest = coordinator.kept_digest = coordinator.sent_at = None
        audit.note(db, experiment, "Test joined again", f"As {join.site_name}")
    sites.apply_name(db, experiment.sites[0], join.site_name)
    coordinator.invitation = join.invitation
    return coordinator


def _prepare_from_package(lab: Lab, package: Path) -> _FirstJoin | _Rejoin:
    with archive.opened(package) as test_package:
        return _prepare(lab, test_package.invitation_bytes())


def _prepare(lab: Lab, content: bytes) -> _FirstJoin | _Rejoin:
    """Read and check an invitation, and work out what joining must write. This runs in a child."""
    invitation = packages.from_bytes(Invitation, content)
    site_name = clean_name(invitation.site, "The site's name")
    with lab.read() as db:
        if coordinator := _earlier_join(db, invitation):
            experiment = experiments.get(db, coordinator.experiment_id)
            stored = joined_tests.invitation_of(coordinator)
            return _Rejoin(
                experiment.id,
                site_name,
                as_another_site=stored.site_id != invitation.site_id,
                invitation=_encoded(
                    replace(stored, site=invitation.site, site_id=invitation.site_id)
                ),
                needs_clips=experiment.plan is None
                or bool(joined_tests.missing_clips(lab, experiment)),
            )
    if len(invitation.files) > MOST_CLIPS:
        raise LimitError(f"This invitation has more than the limit of {MOST_CLIPS:,} clips.")
    _check_cells(invitation.test)
    return _FirstJoin(
        invitation.name,
        invitation.test.method,
        site_name,
        invitation.fingerprint,
        plan_options=_encoded(invitation.options),
        wording=_encoded(invitation.wording),
        invitation=_encoded(invitation),
        clips=[(file.sha256, _clip_columns(file)) for file in invitation.files],
    )


def _encoded(value: object) -> Document:
    return cast(Document, encode_json(serialization.dump(value)))


def _clip_columns(file: ClipFile) -> Document:
    return asdict(file.labels) | {
        "name": file.name,
        "labels_proposed": False,
        "given_format": _encoded(file.given_format),
    }


def _earlier_join(db: Db, invitation: Invitation) -> Coordinator | None:
    """Find where this lab joined the test as the same site, under whatever name.

    Failing that, find where it joined as a site that the coordinator has since removed. A site with
    votes cannot be removed, so taking over its experiment counts no vote twice.
    """
    same_test = select(Coordinator).filter_by(fingerprint=invitation.fingerprint)
    removed, namesakes = [], []
    for coordinator in db.scalars(same_test.order_by(Coordinator.id)):
        stored = joined_tests.invitation_of(coordinator)
        if stored.experiment_key != invitation.experiment_key:
            continue
        if stored.site_id is None or invitation.site_id is None:
            if stored.site == invitation.site:
                return coordinator
        elif stored.site_id == invitation.site_id:
            return coordinator
        # An invitation knows nothing of a site that was added after it was made.
        elif stored.site_id < invitation.site_id and stored.site_id not in invitation.site_ids:
            removed.append(coordinator)
            if stored.site == invitation.site:
                namesakes.append(coordinator)
    candidates = namesakes or removed
    return candidates[0] if len(candidates) == 1 else None


def _check_cells(test: Essentials) -> None:
    """Require sessions and cells that are numbered in order, and that show only listed clips."""
    stimuli_per_cell = method_named(test.method).stimuli_a_cell
    stimuli = {(clip.source, clip.condition) for clip in test.clips}
    is_valid = test.sessions and all(
        (session.number, cell.number) == (session_number, cell_number)
        and len(cell.conditions) == stimuli_per_cell
        and all((cell.source, condition) in stimuli for condition in cell.conditions)
        for session_number, session in enumerate(test.sessions)
        for cell_number, cell in enumerate(session.cells, 1)
    )
    if not is_valid:
        raise InputError("The invitation's plan is damaged: its cells do not fit its clips.")
