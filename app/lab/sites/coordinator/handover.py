"""Hand a test to a site: its invitation, its clips, or a test package that holds both.

A child process builds the invitation. The write only confirms that the plan is still the same, and
freezes it.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Select, select
from sqlalchemy.orm import aliased

from app.db.base import now
from app.db.engine import Db
from app.db.models import Clip, Experiment, Site
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import clips
from app.lab.core import audit, child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.sites.coordinator import invitations
from app.lab.sites.formats import archive, packages
from app.lab.sites.formats.fingerprint import essentials_of
from app.lab.sites.formats.packages import ClipFile, Invitation, PackageKind
from app.media.formats import ClipInfo, FormatHints

_MOST_TRIES = 3


class _Handover(NamedTuple):
    plan_revision: int
    invitation: bytes
    clip_files: dict[str, Path]
    """It has each clip's file under its SHA-256, if the clips were asked for."""
    file_name: str


def fetch_invitation(lab: Lab, caller: Bearer) -> bytes:
    """Return the invitation of the site whose token the caller has."""
    with lab.read() as db:
        site = sites.of_caller(db, caller)
    return _hand_over(lab, site.experiment_id, site.id, caller, with_clips=False).invitation


def make_test_package(
    lab: Lab, experiment_id: int, site_id: int, caller: Bearer, *, with_clips: bool
) -> tuple[Iterator[bytes], str]:
    """Return a ZIP file's chunks, and its name. The clips are read as the chunks are consumed."""
    handover = _hand_over(
        lab, experiment_id, site_id, caller, with_clips=with_clips, audit_action="Test package made"
    )
    return archive.stream(handover.invitation, handover.clip_files), handover.file_name


def clip_file(lab: Lab, db: Db, experiment: Experiment, sha256: str) -> Path:
    """Return the file of one of the clips that a site needs."""
    # PostgreSQL cannot even compare a text that has a NUL in it.
    if sha256.isalnum():
        has_hash = Clip.info["sha256"].as_string() == sha256
        if clip := db.scalar(_needed_clips(experiment).where(has_hash).limit(1)):
            return _unchanged_file(lab, clip)
    raise NotFoundError("This test has no such clip.")


def _hand_over(
    lab: Lab,
    experiment_id: int,
    site_id: int,
    caller: Bearer,
    *,
    with_clips: bool,
    audit_action: str = "",
) -> _Handover:
    build = partial(_build_handover, lab, experiment_id, site_id, with_clips=with_clips)
    for _ in range(_MOST_TRIES):
        handover = child_process.run(build, child_process.COMPUTING)
        with tokens.write_as(lab, caller) as db:
            experiment = experiments.get(db, experiment_id)
            if experiment.plan_revision == handover.plan_revision:
                site = sites.get(experiment, site_id)
                invitations.mark_invited(db, site)
                site.fetched_at = now()
                if audit_action:
                    audit.note(db, experiment, audit_action, site.name)
                return handover
    raise StateError("The plan kept changing while it was read. Try again.")


def _build_handover(lab: Lab, experiment_id: int, site_id: int, *, with_clips: bool) -> _Handover:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        site = sites.get(experiment, site_id)
        if experiment.plan is None:
            raise StateError("This experiment has no plan to fetch. It only takes files of votes.")
        invitations.require_invitable(db, site)
        needed = {clip: _info(clip) for clip in db.scalars(_needed_clips(experiment))}
        included = needed if with_clips else {}
        return _Handover(
            experiment.plan_revision,
            packages.to_bytes(_invitation(db, site, needed)),
            {info.sha256: _unchanged_file(lab, clip) for clip, info in included.items()},
            f"{experiment.name} for {site.name}.zip",
        )


def _needed_clips(experiment: Experiment) -> Select[Clip]:
    """Select the checked clips of every source in the plan.

    A clip that the plan leaves out still has a say in its source's colour tags, so it goes too.
    """
    planned = aliased(Clip)
    sources = select(planned.source).where(
        planned.experiment_id == experiment.id, planned.recipe.is_not(None)
    )
    return (
        select(Clip)
        .where(
            Clip.experiment_id == experiment.id, Clip.info.is_not(None), Clip.source.in_(sources)
        )
        .order_by(Clip.id)
    )


def _info(clip: Clip) -> ClipInfo:
    return serialization.load(ClipInfo, clip.info or {})


def _unchanged_file(lab: Lab, clip: Clip) -> Path:
    path = lab.data / clip.path
    if not path.is_file() or path.stat().st_size != _info(clip).file_bytes:
        raise StateError(f"The coordinator's copy of {clip.name} has been moved or changed.")
    return path


def _invitation(db: Db, site: Site, needed: Mapping[Clip, ClipInfo]) -> Invitation:
    experiment, plan = site.experiment, plans.required(site.experiment)
    test = essentials_of(db, experiment)
    return Invitation(
        kind=PackageKind.INVITATION,
        format=1,
        experiment_id=experiment.id,
        experiment_key=experiment.created_at.isoformat(),
        name=experiment.name,
        site=site.name,
        fingerprint=test.fingerprint,
        test=test,
        files=[
            ClipFile(
                clip.name,
                info.sha256,
                info.file_bytes,
                clips.labels_of(clip),
                serialization.load(FormatHints, clip.given_format),
            )
            for clip, info in needed.items()
        ],
        options=experiments.plan_options(experiment),
        ranked_by=plan.ranked_by,
        deviations=[deviation.text for deviation in plan.deviations],
        warnings=plan.warnings,
        wording=experiments.wording_of(experiment),
        site_id=site.id,
        site_ids=tuple(other.id for other in experiment.sites),
    )
