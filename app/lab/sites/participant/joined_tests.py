"""Look up the tests that this lab has joined, and what it knows of their coordinators."""

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.db.site_models import Coordinator
from app.errors import StateError
from app.lab.clips import clips
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.sites.formats.packages import Invitation
from app.lab.sites.participant.coordinator_client import CoordinatorClient


def joined_experiments(db: Db) -> list[Experiment]:
    return [*db.scalars(select(Experiment).join(Coordinator).order_by(Experiment.id))]


def require_coordinator(db: Db, experiment: Experiment) -> Coordinator:
    if coordinator := sites.coordinator_of(db, experiment):
        return coordinator
    raise StateError(f"“{experiment.name}” is this lab's own experiment: it has no coordinator.")


def invitation_of(coordinator: Coordinator) -> Invitation:
    """Load the stored invitation. It holds the whole plan, so call this in a child process."""
    return serialization.load(Invitation, coordinator.invitation)


def client_for(coordinator: Coordinator) -> CoordinatorClient | None:
    """Return a client of the coordinator's server, or None if the test came as a file."""
    if coordinator.address and coordinator.token:
        return CoordinatorClient(coordinator.address, coordinator.token)
    return None


def missing_clips(lab: Lab, experiment: Experiment) -> list[Clip]:
    """Return the clips whose files have moved or changed since they were checked."""
    return [clip for clip in experiment.clips if clip.info and not clips.is_as_checked(lab, clip)]
