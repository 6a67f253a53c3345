"""Take a later invitation to a test that this lab has joined: its extensions, and its labels.

A child process compares it with the stored one. The blocks that are new only join the plan once
the pull job has their clips.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import NoReturn

from sqlalchemy import select

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Experiment
from app.db.site_models import Coordinator
from app.errors import InputError
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.sites.formats.fingerprint import require_prefix, require_same
from app.lab.sites.formats.packages import Invitation
from app.lab.sites.participant import joined_tests, label_updates
from app.lab.sites.participant.label_updates import LabelUpdates
from app.text import clean_name


@dataclass(frozen=True)
class Rejoin:
    """The changes to the experiment of a test that this lab has joined before."""

    experiment_id: int
    plan_revision: int
    site_name: str
    as_another_site: bool
    invitation: Document
    block_count: int
    is_current: bool
    """Whether the invitation is known to have every block that the coordinator has."""
    has_other_blocks: bool
    """Whether the blocks are not those of the stored invitation."""
    labels: LabelUpdates
    needs_clips: bool


def earlier_join(db: Db, invitation: Invitation) -> Coordinator | None:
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


def refuse_for(db: Db, experiment_id: int, invitation: Invitation) -> NoReturn:
    """Raise an error that says why an invitation does not continue this experiment."""
    experiment = experiments.get(db, experiment_id)
    stored = joined_tests.invitation_of(joined_tests.require_coordinator(db, experiment))
    if stored.experiment_key != invitation.experiment_key:
        raise InputError(
            f"This invitation is to another test, “{invitation.name}”. To take part in that one, "
            "choose “Join a test” on the first page."
        )
    require_same(invitation.test, stored.test)
    raise InputError(
        f"This invitation is for the site “{invitation.site}”, and this experiment is that of "
        f"“{experiment.sites[0].name}”. Ask the coordinator for that site's package."
    )


def prepare(
    lab: Lab, db: Db, coordinator: Coordinator, invitation: Invitation, *, is_current: bool
) -> Rejoin:
    """Work out what a later invitation changes.

    One that came by the link `is_current`. A file may be older than the stored invitation, unless
    it invites this lab anew: the coordinator may have taken an extension back since it was removed.
    """
    experiment = experiments.get(db, coordinator.experiment_id)
    stored, adopted = joined_tests.invitation_of(coordinator), joined_tests.block_count(experiment)
    is_current = is_current or (invitation.site_id or 0) > (stored.site_id or inf)
    is_older = not is_current and len(invitation.blocks) < len(stored.blocks)
    compared = min(adopted, len(invitation.blocks)) if is_older else adopted
    require_prefix(
        [block.test for block in invitation.blocks],
        [block.test for block in stored.blocks[:compared]],
    )
    kept = stored if is_older else invitation
    kept = replace(kept, site=invitation.site, site_id=invitation.site_id)
    return Rejoin(
        experiment.id,
        experiment.plan_revision,
        clean_name(invitation.site, "The site's name"),
        as_another_site=stored.site_id != invitation.site_id,
        invitation=joined_tests.encoded(kept),
        block_count=len(kept.blocks),
        is_current=is_current,
        has_other_blocks=_fingerprints(kept) != _fingerprints(stored),
        labels=label_updates.between(experiment, stored, kept),
        needs_clips=adopted < len(kept.blocks) or bool(joined_tests.missing_clips(lab, experiment)),
    )


def _fingerprints(invitation: Invitation) -> list[str]:
    return [block.fingerprint for block in invitation.blocks]


def apply(db: Db, experiment: Experiment, rejoin: Rejoin) -> Coordinator:
    coordinator = joined_tests.require_coordinator(db, experiment)
    if rejoin.as_another_site:
        coordinator.address = coordinator.token = None
        coordinator.sent_digest = coordinator.kept_digest = coordinator.sent_at = None
        audit.note(db, experiment, "Test joined again", f"As {rejoin.site_name}")
    sites.apply_name(db, experiment.sites[0], rejoin.site_name)
    coordinator.invitation, coordinator.blocks_invited = rejoin.invitation, rejoin.block_count
    if rejoin.is_current or rejoin.block_count > coordinator.blocks_offered:
        coordinator.blocks_offered = rejoin.block_count
    if rejoin.has_other_blocks:
        # A block that is being adopted from the earlier invitation is then out of date.
        experiment.plan_revision += 1
    label_updates.apply(db, experiment, rejoin.labels)
    return coordinator
