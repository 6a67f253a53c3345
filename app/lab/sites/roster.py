"""How far each site of an experiment is, and how their rooms differ."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from sqlalchemy import select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.lab.auth import tokens
from app.lab.experiments import sites
from app.lab.room import viewers
from app.lab.runs import runs
from app.lab.votes import submissions
from app.lab.votes.site_record import SiteRecord
from app.protocol.planner import SessionKind
from app.protocol.viewing import Conditions
from app.text import counted


@dataclass(frozen=True)
class Listed:
    site: Site
    state: str
    has_token: bool
    has_votes: bool
    submission: Submission | None


@dataclass(frozen=True)
class ConditionBySite:
    item: str
    values: dict[str, list[str | float | bool]]
    """Each value that a site's test sessions had; none where it was not recorded."""
    differs: bool

    @property
    def compared(self) -> bool:
        return sum(map(bool, self.values.values())) > 1


def roster(db: Db, experiment: Experiment) -> list[Listed]:
    standing = {each.site: each for each in submissions.current(db, experiment)}
    with_tokens = set(
        db.scalars(select(Token.site_id).filter_by(role=TokenRole.SITE).where(tokens.is_valid()))
    )
    return [
        Listed(
            site,
            _state(db, site, standing.get(site.name)),
            site.id in with_tokens,
            sites.has_votes(db, site),
            standing.get(site.name),
        )
        for site in experiment.sites
    ]


def _state(db: Db, site: Site, sent: Submission | None) -> str:
    if sent:
        return f"Sent {counted(sent.vote_count, 'vote')} of {counted(sent.viewer_count, 'viewer')}"
    if not site.hosted:
        return (
            "Has the plan" if site.fetched_at else "Invited" if site.invited_at else "Not invited"
        )
    if sites.open_run(db, site):
        return "A run is open"
    if own := runs.of_site(db, site):
        return f"{counted(len(own), 'run')}, {counted(len(viewers.seated(db, site)), 'viewer')}"
    return "Not started"


def viewing_conditions(records: Mapping[str, SiteRecord]) -> list[ConditionBySite]:
    rooms = {
        site: [record.room_of(run) for run in record.runs if run.kind == SessionKind.TEST]
        for site, record in records.items()
    }
    compared = []
    for item in (each.name for each in fields(Conditions)):
        values = {
            site: [
                *dict.fromkeys(value for room in own if (value := getattr(room, item)) is not None)
            ]
            for site, own in rooms.items()
            if own
        }
        distinct = {value for own in values.values() for value in own}
        compared.append(ConditionBySite(item, values, len(distinct) > 1))
    return compared
