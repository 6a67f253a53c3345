"""The database's side of the live channel: what has changed, and who is listening."""

from collections.abc import Collection

from sqlalchemy import bindparam, select

from app.db.models import Site
from app.lab.auth import tokens
from app.lab.core.installation import Lab

_REVISION = select(Site.revision).where(Site.id == bindparam("site"))


def revision_of(lab: Lab, site_id: int) -> int | None:
    """Return a site's revision, or None if the site has been deleted."""
    row = lab.database.look_up(_REVISION, site=site_id)
    return row[0] if row else None


def require_database(lab: Lab) -> None:
    """Raise if the database does not answer."""
    revision_of(lab, 0)


def note_presence(lab: Lab, token_ids: Collection[int]) -> None:
    """Record that the devices with these tokens are connected."""
    with lab.write() as db:
        tokens.mark_seen(db, token_ids)
