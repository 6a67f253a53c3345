"""Invite a site, withdraw its token, and choose whether it may see the results."""

from sqlalchemy import exists, select

from app.db.base import now
from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.models import Clip, Experiment, Site
from app.errors import StateError
from app.lab.auth import tokens
from app.lab.core import audit
from app.lab.experiments import sites
from app.lab.sites.formats.fingerprint import block_name
from app.protocol.built_in import require_fixed_timeline


def require_invitable(db: Db, site: Site) -> None:
    experiment = site.experiment
    if site.hosted:
        raise StateError(f"{sites.title(site)} has its room on this server, and needs no token.")
    if site.by_link:
        raise StateError(f"{site.name} stands for the viewers by link, and needs no token.")
    if experiment.simulated:
        raise StateError("This experiment holds simulated votes, so no site can be invited.")
    require_fixed_timeline(experiment.method, "room at another site")
    has_clips = select(exists().where(Clip.experiment_id == experiment.id))
    if experiment.plan is None and db.scalar(has_clips):
        raise StateError("Make the plan first. It is what the site is invited to run.")


def mark_invited(db: Db, site: Site) -> None:
    """Record the invitation. That freezes the plan, since the site may now run it at any time."""
    require_invitable(db, site)
    site.invited_at = site.invited_at or now()


def mark_fetched(db: Db, site: Site, block_count: int) -> None:
    """Record that a site has the plan's first blocks. None of them can then be taken back."""
    for number in range(max(site.blocks_fetched, 1) + 1, block_count + 1):
        detail = f"{site.name} has {block_name(number)}"
        audit.note(db, site.experiment, "Extension handed over", detail)
    site.blocks_fetched = max(site.blocks_fetched, block_count)


def invite(db: Db, site: Site) -> str:
    """Return a token for this site alone. Any earlier one stops working."""
    mark_invited(db, site)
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
