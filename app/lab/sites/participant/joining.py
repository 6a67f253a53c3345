"""A site's side: making its own experiment of the test that it was invited to."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment, Plan
from app.db.site_models import Coordinator
from app.errors import InputError, StateError
from app.lab.clips import clips, inspection
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.planning import plans
from app.lab.sites.formats import packages
from app.lab.sites.formats.fingerprint import Essentials, clips_shown, essentials_of, require_same
from app.lab.sites.formats.packages import Invitation
from app.lab.sites.participant.coordinator_client import CoordinatorClient, plain_address
from app.protocol.methods import method_named
from app.protocol.planner import PlannedSession
from app.text import clean_name

_LARGEST_INVITATION_BYTES = 10**8


def join_by_link(
    lab: Lab, address: str, token: str, actor: str | None, *, in_background: bool = True
) -> int:
    """The experiment's id. Joining again goes on with the same one, under the new token."""
    address, token = plain_address(address), token.strip()
    invitation = CoordinatorClient(address, token).invitation()
    with lab.write(actor) as db:
        coordinator = _join(lab, db, invitation, in_background)
        coordinator.address, coordinator.token = address, token
        return coordinator.experiment_id


def join_by_package(
    lab: Lab, package: Path, actor: str | None, *, in_background: bool = True
) -> int:
    """In the background, the file is moved to where the job looks for it."""
    with opened(package) as archive:
        if archive.getinfo(packages.INVITATION_FILE).file_size > _LARGEST_INVITATION_BYTES:
            raise InputError("Its invitation is too large to be one.")
        invitation = packages.from_bytes(Invitation, archive.read(packages.INVITATION_FILE))
    with lab.write(actor) as db:
        experiment = experiments.get(db, _join(lab, db, invitation, in_background).experiment_id)
        if in_background and lacks_clips(lab, experiment):
            package.replace(kept_package(lab, experiment.id))
        return experiment.id


def kept_package(lab: Lab, experiment_id: int) -> Path:
    return lab.uploads_of(experiment_id) / "package.zip"


@contextmanager
def opened(package: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(package) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError):
        raise InputError(
            "This is not a test package of EVP Lab, or it is damaged. Ask the coordinator for "
            "the ZIP file from its Sites page."
        ) from None


def coordinator_of(db: Db, experiment: Experiment) -> Coordinator:
    if coordinator := sites.coordinator_of(db, experiment):
        return coordinator
    raise StateError(f"“{experiment.name}” is this lab's own experiment: it has no coordinator.")


def invitation_of(coordinator: Coordinator) -> Invitation:
    return serialization.load(Invitation, coordinator.invitation)


def link_to(coordinator: Coordinator) -> CoordinatorClient | None:
    if coordinator.address and coordinator.token:
        return CoordinatorClient(coordinator.address, coordinator.token)
    return None


def astray(lab: Lab, experiment: Experiment) -> list[Clip]:
    """Clips whose files are no longer as they were checked, as when a --clips folder has moved."""
    return [clip for clip in experiment.clips if clip.info and not clips.is_as_checked(lab, clip)]


def lacks_clips(lab: Lab, experiment: Experiment) -> bool:
    return experiment.plan is None or bool(astray(lab, experiment))


def _joined_before(db: Db, invitation: Invitation) -> Coordinator | None:
    """As the same site, under whatever name; else as one that the coordinator has since removed.

    A site with votes cannot be removed, so taking its experiment over counts none twice.
    """
    same_test = select(Coordinator).filter_by(fingerprint=invitation.fingerprint)
    removed = []
    for coordinator in db.scalars(same_test.order_by(Coordinator.id)):
        known = invitation_of(coordinator)
        if known.experiment_key != invitation.experiment_key:
            continue
        if known.site_id is None or invitation.site_id is None:
            if known.site == invitation.site:
                return coordinator
        elif known.site_id == invitation.site_id:
            return coordinator
        # An invitation knows nothing of a site that was added after it was made.
        elif known.site_id < invitation.site_id and known.site_id not in invitation.site_ids:
            removed.append(coordinator)
    namesakes = [each for each in removed if invitation_of(each).site == invitation.site]
    found = namesakes or removed
    return found[0] if len(found) == 1 else None


def _rejoin(db: Db, coordinator: Coordinator, invitation: Invitation) -> None:
    known, experiment = invitation_of(coordinator), experiments.get(db, coordinator.experiment_id)
    if known.site_id != invitation.site_id:
        coordinator.address = coordinator.token = None
        coordinator.sent_digest = coordinator.kept_digest = coordinator.sent_at = None
        audit.note(db, experiment, "Test joined again", f"As {invitation.site}")
    sites.take_name(db, experiment.sites[0], clean_name(invitation.site, "The site's name"))
    coordinator.invitation = serialization.dump(
        replace(known, site=invitation.site, site_id=invitation.site_id)
    )


def _join(lab: Lab, db: Db, invitation: Invitation, in_background: bool) -> Coordinator:
    if coordinator := _joined_before(db, invitation):
        _rejoin(db, coordinator, invitation)
    else:
        coordinator = _begin(lab, db, invitation)
    if lacks_clips(lab, experiments.get(db, coordinator.experiment_id)):
        lab.uploads_of(coordinator.experiment_id).mkdir(exist_ok=True)
        jobs.submit(db, coordinator.experiment_id, JobKind.PULL)
        if not in_background:
            # The job stays, so that the page can go on from where the command stops.
            jobs.cancel(db, coordinator.experiment_id, JobKind.PULL)
    return coordinator


def _begin(lab: Lab, db: Db, invitation: Invitation) -> Coordinator:
    _check_cells(invitation.test)
    experiment = experiments.create(db, invitation.name, invitation.test.method)
    experiment.plan_options = serialization.dump(invitation.options)
    experiment.wording = serialization.dump(invitation.wording)
    experiment.sites[0].name = clean_name(invitation.site, "The site's name")
    for file in invitation.files:
        clip = Clip(
            name=file.name,
            path=lab.stored_path(lab.uploads_of(experiment.id) / file.sha256),
            given_format=serialization.dump(file.given_format),
        )
        clips.label(clip, file.labels)
        experiment.clips.append(clip)
    coordinator = Coordinator(
        experiment_id=experiment.id,
        fingerprint=invitation.fingerprint,
        invitation=serialization.dump(invitation),
    )
    db.add(coordinator)
    audit.note(db, experiment, "Test joined", f"Fingerprint {invitation.fingerprint[:12]}")
    return coordinator


def _check_cells(test: Essentials) -> None:
    shown = method_named(test.method).stimuli_a_cell
    known = {(clip.source, clip.condition) for clip in test.clips}
    sound = test.sessions and all(
        (session.number, cell.number, len(cell.conditions)) == (place, number, shown)
        and all((cell.source, condition) in known for condition in cell.conditions)
        for place, session in enumerate(test.sessions)
        for number, cell in enumerate(session.cells, 1)
    )
    if not sound:
        raise InputError("The invitation's plan is damaged: its cells do not fit its clips.")


def adopt_plan(lab: Lab, db: Db, experiment: Experiment, invitation: Invitation) -> None:
    """The cells are the coordinator's. What the clips show is worked out here, and must agree."""
    found = inspection.inventory(lab, experiment)
    plans.keep_recipes(found)
    test = invitation.test
    if faults := [f"{clip.name}: {clip.problem}" for clip in experiment.clips if clip.problem]:
        raise InputError("\n".join(faults))
    require_same(test, replace(test, clips=clips_shown(experiment)))
    experiment.plan = Plan(
        ranked_by=invitation.ranked_by,
        deviations=invitation.deviations,
        warnings=invitation.warnings,
    )
    playout = plans.playout(lab, db, experiment)
    sessions = [
        PlannedSession(
            each.kind, each.number, Fraction(sum(map(playout.seconds, each.cells))), each.cells
        )
        for each in test.sessions
    ]
    plans.store_sessions(db, experiment, sessions, order=1)
    require_same(test, essentials_of(db, experiment))
    jobs.mark_done(db, experiment.id, JobKind.PULL)
