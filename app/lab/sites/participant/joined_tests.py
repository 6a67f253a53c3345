"""Look up the tests that this lab has joined, and what it knows of their coordinators."""

from typing import cast

from sqlalchemy import select

from app.db.base import Document, encode_json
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


def encoded(value: object) -> Document:
    """Encode a dataclass for a JSON column in a child process, so that the server need not."""
    return cast(Document, encode_json(serialization.dump(value)))


def block_count(experiment: Experiment) -> int:
    """Return how many of the coordinator's blocks are part of the plan here."""
    return len(experiment.plan.blocks) if experiment.plan else 0


def extensions_to_fetch(coordinator: Coordinator, experiment: Experiment) -> int:
    """Return how many of the extensions that this lab has heard of are not in its plan."""
    return max(coordinator.blocks_offered - max(block_count(experiment), 1), 0)


def client_for(coordinator: Coordinator) -> CoordinatorClient | None:
    """Return a client of the coordinator's server, or None if the test came as a file."""
    if coordinator.address and coordinator.token:
        return CoordinatorClient(coordinator.address, coordinator.token)
    return None


def require_client(coordinator: Coordinator, remedy: str) -> CoordinatorClient:
    """Return the client. `remedy` says how to do without one."""
    if client := client_for(coordinator):
        return client
    raise StateError(
        f"This test came as a file, so its coordinator's address is not known. {remedy}, or join "
        "again with an address and a token."
    )


def missing_clips(lab: Lab, experiment: Experiment) -> list[Clip]:
    """Return the planned clips whose files have moved or changed since they were checked."""
    return [clip for clip in experiment.clips if clip.recipe and not clips.is_as_checked(lab, clip)]
