"""Hand a test to a site: its invitation, its clips, or a test package that holds both.

A child process builds the invitation. The write only confirms that the plan is still the same, and
freezes it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import select

from app.db.base import now
from app.db.engine import Db
from app.db.models import Clip, Experiment, PlanBlock, Site
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import clips
from app.lab.clips.clips import info_of
from app.lab.core import audit, child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.planning import plans
from app.lab.sites.coordinator import handed_clips, invitations
from app.lab.sites.formats import archive, packages
from app.lab.sites.formats.fingerprint import essentials_of
from app.lab.sites.formats.packages import ClipFile, Invitation, InvitedBlock, PackageKind
from app.media.formats import FormatHints

_MOST_TRIES = 3


class Contents(NamedTuple):
    """What a site is to be given."""

    newest_format: int
    """The newest format that the site reads. Format 1 has only the plan's first block.

    If it cannot hold even that, the site gets format 2, on which it asks to be upgraded.
    """
    clips_from_block: int | None
    """The clips of this block and of later ones are included. With None, no clip is."""


class _Handover(NamedTuple):
    plan_revision: int
    block_count: int
    invitation: bytes
    clip_files: dict[str, Path]
    """It has each clip's file under its SHA-256, if the clips were asked for."""
    file_name: str


def fetch_invitation(lab: Lab, caller: Bearer, newest_format: int) -> bytes:
    """Return the invitation of the site whose token the caller has."""
    with lab.read() as db:
        site = sites.of_caller(db, caller)
    contents = Contents(newest_format, clips_from_block=None)
    return _hand_over(lab, site.experiment_id, site.id, caller, contents).invitation


def make_test_package(
    lab: Lab, experiment_id: int, site_id: int, caller: Bearer, contents: Contents
) -> tuple[Iterator[bytes], str]:
    """Return a ZIP file's chunks, and its name. The clips are read as the chunks are consumed."""
    handover = _hand_over(
        lab, experiment_id, site_id, caller, contents, audit_action="Test package made"
    )
    return archive.stream(handover.invitation, handover.clip_files), handover.file_name


def clip_file(lab: Lab, db: Db, experiment: Experiment, sha256: str) -> Path:
    """Return the file of one of the clips that a site needs."""
    # PostgreSQL cannot even compare a text that has a NUL in it.
    if sha256.isalnum():
        has_hash = Clip.info["sha256"].as_string() == sha256
        query = select(Clip).where(handed_clips.may_be_handed_over(experiment), has_hash)
        if clip := db.scalar(query.order_by(Clip.id).limit(1)):
            return _unchanged_file(lab, clip)
    raise NotFoundError("This test has no such clip.")


def _hand_over(
    lab: Lab,
    experiment_id: int,
    site_id: int,
    caller: Bearer,
    contents: Contents,
    *,
    audit_action: str = "",
) -> _Handover:
    build = partial(_build_handover, lab, experiment_id, site_id, contents)
    for _ in range(_MOST_TRIES):
        handover = child_process.run(build, child_process.COMPUTING)
        with tokens.write_as(lab, caller) as db:
            experiment = experiments.get(db, experiment_id)
            if experiment.plan_revision == handover.plan_revision:
                site = sites.get(experiment, site_id)
                invitations.mark_invited(db, site)
                site.fetched_at = now()
                invitations.mark_fetched(db, site, handover.block_count)
                if audit_action:
                    audit.note(db, experiment, audit_action, site.name)
                return handover
    raise StateError("The plan kept changing while it was read. Try again.")


def _build_handover(lab: Lab, experiment_id: int, site_id: int, contents: Contents) -> _Handover:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        site = sites.get(experiment, site_id)
        if experiment.plan is None:
            raise StateError("This experiment has no plan to fetch. It only takes files of votes.")
        invitations.require_invitable(db, site)
        by_block = handed_clips.by_block(db, experiment)
        if contents.newest_format == 1:
            del by_block[1:]
        included = by_block[contents.clips_from_block - 1 :] if contents.clips_from_block else []
        return _Handover(
            experiment.plan_revision,
            len(by_block),
            packages.to_bytes(_invitation(db, site, by_block)),
            {info_of(clip).sha256: _unchanged_file(lab, clip) for clip in chain(*included)},
            f"{experiment.name} for {site.name}.zip",
        )


def _unchanged_file(lab: Lab, clip: Clip) -> Path:
    path = lab.data / clip.path
    if not path.is_file() or path.stat().st_size != info_of(clip).file_bytes:
        raise StateError(f"The coordinator's copy of {clip.name} has been moved or changed.")
    return path


def _clip_file(clip: Clip) -> ClipFile:
    info, given_format = info_of(clip), serialization.load(FormatHints, clip.given_format)
    labels = clips.labels_of(clip)
    # A site gets no bitstreams, so it is told the bitrate that they give.
    if labels.bitrate_kbps is None:
        labels = replace(labels, bitrate_kbps=clips.bitstream_kbps(clip))
    return ClipFile(clip.name, info.sha256, info.file_bytes, labels, given_format)


def _invited_block(
    db: Db, experiment: Experiment, block: PlanBlock, new_clips: Sequence[Clip]
) -> InvitedBlock:
    test = essentials_of(db, experiment, block.number)
    return InvitedBlock(
        fingerprint=test.fingerprint,
        test=test,
        files=[*map(_clip_file, new_clips)],
        ranked_by=block.ranked_by,
        deviations=[deviation.text for deviation in block.deviations],
        warnings=block.warnings,
    )


def _invitation(db: Db, site: Site, clips_by_block: Sequence[Sequence[Clip]]) -> Invitation:
    """Invite a site to as many of the plan's blocks as there are lists of clips."""
    experiment = site.experiment
    first, *extensions = (
        _invited_block(db, experiment, block, new_clips)
        for block, new_clips in zip(plans.required(experiment).blocks, clips_by_block, strict=False)
    )
    return Invitation(
        kind=PackageKind.INVITATION,
        format=packages.format_for(first.test, extensions),
        experiment_id=experiment.id,
        experiment_key=experiment.created_at.isoformat(),
        name=experiment.name,
        site=site.name,
        options=experiments.plan_options(experiment),
        wording=experiments.wording_of(experiment),
        site_id=site.id,
        site_ids=tuple(other.id for other in experiment.sites),
        extensions=tuple(extensions),
        **vars(first),
    )
