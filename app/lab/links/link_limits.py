"""A link's cap, expiry and target, which can be changed while it is in use."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

from app.db.engine import Db
from app.db.link_models import Link
from app.lab.core import audit, serialization
from app.lab.links import links
from app.protocol.links.dealing import check_subsets


@dataclass(frozen=True)
class Limits:
    most_viewers: int | None
    expires_at: datetime | None
    votes_wanted: int | None

    def in_words(self) -> list[str]:
        expiry = self.expires_at and f"{self.expires_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
        return [
            f"cap {self.most_viewers or 'none'}",
            f"expiry {expiry or 'none'}",
            f"target {self.votes_wanted or 'none'}",
        ]


def of_link(link: Link) -> Limits:
    return Limits(link.most_viewers, link.expires_at, links.settings_of(link).votes_wanted)


def change(db: Db, link: Link, limits: Limits) -> None:
    """Store new limits. A lower cap or target sends nobody away who has their cells."""
    experiment, before = link.site.experiment, of_link(link)
    if limits == before:
        return
    new_expiry = None if limits.expires_at == before.expires_at else limits.expires_at
    links.check_limits(limits.most_viewers, new_expiry)
    if limits.votes_wanted != before.votes_wanted:
        settings = replace(links.settings_of(link), votes_wanted=limits.votes_wanted)
        check_subsets(experiment.method, settings)
        link.settings = serialization.dump(settings)
    link.most_viewers, link.expires_at = limits.most_viewers, limits.expires_at
    pairs = zip(before.in_words(), limits.in_words(), strict=True)
    changes = ", ".join(f"from {old} to {new}" for old, new in pairs if old != new)
    audit.note(db, experiment, "Link changed", f"Link {link.id}, {changes}")
