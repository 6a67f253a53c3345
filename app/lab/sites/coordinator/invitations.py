"""The coordinator's side: inviting a site, and handing it the test."""

from collections.abc import Iterator
from pathlib import Path

from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.models import Clip, Experiment, Site
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.clips import clips
from app.lab.core import audit, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.sites.formats import archive, packages
from app.lab.sites.formats.fingerprint import essentials_of
from app.lab.sites.formats.packages import ClipFile, Invitation
from app.media.formats import ClipInfo, FormatHints


def _mark_invited(site: Site) -> None:
    """This freezes the plan: experts at that site may vote on it at any time from now."""
    if site.hosted:
        raise StateError(f"{sites.title(site)} has its room on this server, and needs no token.")
    if site.experiment.simulated:
        raise StateError("This experiment holds simulated votes, so no site can be invited.")
    if site.experiment.plan is None and site.experiment.clips:
        raise StateError("Make the plan first. It is what the site is invited to run.")
    site.invited_at = site.invited_at or now()


def invite(db: Db, site: Site) -> str:
    """A token for this site alone. Any earlier one stops working."""
    _mark_invited(site)
    tokens.revoke(db, TokenRole.SITE, site_id=site.id)
    audit.note(db, site.experiment, "Site invited", site.name)
    return tokens.issue(db, TokenRole.SITE, site_id=site.id, name=f"site {site.name}")[1]


def withdraw_token(db: Db, site: Site) -> None:
    tokens.revoke(db, TokenRole.SITE, site_id=site.id)
    audit.note(db, site.experiment, "Site's token withdrawn", site.name)


def share_results(db: Db, experiment: Experiment, *, shared: bool) -> None:
    if experiment.shares_results != shared:
        experiment.shares_results = shared
        action = "Results shared with the sites" if shared else "Results no longer shared"
        audit.note(db, experiment, action)


def _clips_needed(experiment: Experiment) -> dict[Clip, ClipInfo]:
    """A clip that the plan refuses still has a say in its source's colour tags, so it goes too."""
    sources = {clip.source for clip in experiment.clips if clip.recipe}
    return {
        clip: serialization.load(ClipInfo, clip.info)
        for clip in experiment.clips
        if clip.info and clip.source in sources
    }


def hand_over(db: Db, site: Site) -> Invitation:
    experiment = site.experiment
    if (plan := experiment.plan) is None:
        raise StateError("This experiment has no plan to fetch. It only takes files of votes.")
    _mark_invited(site)
    site.fetched_at = now()
    test = essentials_of(db, experiment)
    return Invitation(
        kind="evp-lab invitation",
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
            for clip, info in _clips_needed(experiment).items()
        ],
        options=experiments.plan_options(experiment),
        ranked_by=plan.ranked_by,
        deviations=[deviation.text for deviation in plan.deviations],
        warnings=plan.warnings,
        wording=experiments.wording_of(experiment),
        site_id=site.id,
        site_ids=tuple(each.id for each in experiment.sites),
    )


def _unchanged_file(lab: Lab, clip: Clip, info: ClipInfo) -> Path:
    path = lab.data / clip.path
    if not path.is_file() or path.stat().st_size != info.file_bytes:
        raise StateError(f"The coordinator's copy of {clip.name} has been moved or changed.")
    return path


def clip_file(lab: Lab, experiment: Experiment, sha256: str) -> Path:
    for clip, info in _clips_needed(experiment).items():
        if info.sha256 == sha256:
            return _unchanged_file(lab, clip, info)
    raise NotFoundError("This test has no such clip.")


def test_package(lab: Lab, db: Db, site: Site, *, with_clips: bool) -> tuple[Iterator[bytes], str]:
    """A ZIP file and its name. The database is read now, and the clips as it is consumed."""
    invitation = hand_over(db, site)
    needed = _clips_needed(site.experiment) if with_clips else {}
    files = {info.sha256: _unchanged_file(lab, clip, info) for clip, info in needed.items()}
    audit.note(db, site.experiment, "Test package made", site.name)
    return archive.stream(
        packages.to_bytes(invitation), files
    ), f"{invitation.name} for {site.name}.zip"
