"""Take in a site package, whole or not at all.

A child process reads the package and checks it against the plan and the site's last set. The write
only confirms that those are still the same, and stores the encoded record.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.errors import InputError, StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core import child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.sites.coordinator import invitations
from app.lab.sites.coordinator.record_check import check_record
from app.lab.sites.formats import packages
from app.lab.sites.formats.fingerprint import digest_of, essentials_by_block, require_prefix
from app.lab.sites.formats.packages import SitePackage
from app.lab.votes import submissions
from app.lab.votes.superseding import PendingSubmission
from app.text import clean_name

_MOST_TRIES = 3


@dataclass(frozen=True)
class _Delivery:
    """Where a package is to go, and how it came."""

    experiment_id: int
    site_id: int | None
    """None stands for the site that the package names."""
    is_push: bool


class _Basis(NamedTuple):
    """All that the checks of a package rest on, and that can change while they run."""

    plan_revision: int
    site_name: str
    last_submission_id: int | None
    other_submission_id: int | None
    """This is the last set of the site that the package names, if that is another site."""


class _CheckedPackage(NamedTuple):
    stated_site: str
    block_count: int
    basis: _Basis
    submission: PendingSubmission


def receive_push(lab: Lab, file: Path, sender: Bearer) -> submissions.Outcome:
    """Store a package that a site has sent with its own token."""
    with lab.read() as db:
        site = sites.of_caller(db, sender)
        delivery = _Delivery(site.experiment_id, site.id, is_push=True)
    return _receive(lab, file, delivery, sender, replace=False)


def receive_file(
    lab: Lab,
    experiment_id: int,
    file: Path,
    caller: Bearer,
    *,
    site_id: int | None = None,
    replace: bool = False,
    agreed: Collection[int] | None = None,
) -> submissions.Outcome:
    """Store a package as the votes of the site that it names, unless `site_id` gives another."""
    delivery = _Delivery(experiment_id, site_id, is_push=False)
    return _receive(lab, file, delivery, caller, replace=replace, agreed=agreed)


def _receive(
    lab: Lab,
    file: Path,
    delivery: _Delivery,
    caller: Bearer,
    *,
    replace: bool,
    agreed: Collection[int] | None = None,
) -> submissions.Outcome:
    check = partial(_check_package, lab, file, delivery)
    for _ in range(_MOST_TRIES):
        checked = child_process.run(check, child_process.READING_A_FILE)
        submissions.write_contents(lab, [checked.submission])
        with tokens.write_as(lab, caller) as db:
            experiment = experiments.get(db, delivery.experiment_id)
            site, other = _resolve_sites(experiment, checked.stated_site, delivery)
            if _basis(db, site, other) == checked.basis:
                invitations.mark_fetched(db, site, checked.block_count)
                return submissions.store(
                    db,
                    experiment,
                    [checked.submission],
                    replace=replace,
                    live=delivery.is_push,
                    agreed=agreed,
                )[0]
    raise StateError("The site's votes kept changing while this package was read. Send it again.")


def _resolve_sites(
    experiment: Experiment, stated_site: str, delivery: _Delivery
) -> tuple[Site, Site | None]:
    """Return the site that gets the votes, and the one that the package names if it is another."""
    named = sites.named(experiment.sites, stated_site)
    site = named if delivery.site_id is None else sites.get(experiment, delivery.site_id)
    if site is None:
        raise InputError(
            f"This package is from “{stated_site}”, which is not a site here. Choose the site "
            "whose votes these are."
        )
    if delivery.is_push and named is not site:
        raise InputError(f"This package is from “{stated_site}”, not from “{site.name}”.")
    return site, None if named is site else named


def _last_submission(db: Db, site: Site | None) -> Submission | None:
    return submissions.current_of_site(db, site.experiment, site.name) if site else None


def _basis(db: Db, site: Site, other: Site | None) -> _Basis:
    last, others_last = _last_submission(db, site), _last_submission(db, other)
    return _Basis(
        site.experiment.plan_revision,
        site.name,
        last.id if last else None,
        others_last.id if others_last else None,
    )


def _check_package(lab: Lab, file: Path, delivery: _Delivery) -> _CheckedPackage:
    """Read and check a package, and encode it for storing. This runs in a child process."""
    package = packages.from_bytes(SitePackage, file.read_bytes())
    with lab.read() as db:
        experiment = experiments.get(db, delivery.experiment_id)
        site, other = _resolve_sites(experiment, package.site, delivery)
        blocks, block_count = essentials_by_block(db, experiment), len(package.blocks)
        require_prefix(blocks, [block.test for block in package.blocks])
        check_record(package.record, blocks, block_count)
        stated_site, new = package.site, _as_submission(site, package)
        # The stored records that are compared below are as large, and need the memory.
        del package
        others_last = _last_submission(db, other)
        if others_last and _shares_votes(others_last, new):
            raise StateError(
                f"These votes already count for {others_last.site}, and would count twice."
            )
        pending = submissions.prepare(db, experiment, new)
        return _CheckedPackage(stated_site, block_count, _basis(db, site, other), pending)


def _shares_votes(stored: Submission, new: Submission) -> bool:
    return bool(stored.record and new.record and submissions.share_votes(stored.record, new.record))


def _as_submission(site: Site, package: SitePackage) -> Submission:
    scored = [vote for vote in package.record.votes if not vote.left_out]
    runs_voted = {vote.run for vote in scored}
    fingerprints = " + ".join(block.fingerprint[:12] for block in package.blocks)
    return Submission(
        site=site.name,
        origin=f"its own installation, {clean_name(package.made_by, 'The version')}; "
        f"fingerprint {fingerprints}, the same as here",
        digest=digest_of(package.record),
        viewer_count=len({vote.viewer for vote in scored}),
        vote_count=len(scored),
        fingerprint=package.fingerprint,
        extension_fingerprints=[block.fingerprint for block in package.blocks[1:]],
        content=serialization.dump(package.record),
        made_at=package.made_at,
        sessions_voted=sorted(
            {run.session for run in package.record.runs if run.number in runs_voted}
        ),
    )
