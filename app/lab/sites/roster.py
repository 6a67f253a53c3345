"""The progress of each site of an experiment, and the differences between their rooms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum

from sqlalchemy import ColumnElement, func, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.enums import RunStatus, TokenRole
from app.db.models import Experiment, Run, Site, Viewer
from app.db.result_models import Submission
from app.lab.auth import tokens
from app.lab.experiments.sites import is_in_a_room
from app.lab.sites import extension_progress
from app.lab.sites.extension_progress import ExtensionProgress
from app.lab.votes import submissions
from app.lab.votes.site_record import SiteRecord
from app.protocol.planner import SessionKind
from app.protocol.viewing import Conditions
from app.text import counted


class SiteStatus(StrEnum):
    """How far a site is. The first five are for other labs, and the rest for this server."""

    NOT_INVITED = "Not invited"
    INVITED = "Invited"
    HAS_PLAN = "Has the plan"
    SENT = "Sent"
    WITHDRAWN = "Its votes are withdrawn"
    NOT_STARTED = "Not started"
    RUN_OPEN = "A run is open"
    HAS_RUNS = "Has runs"


@dataclass(frozen=True)
class RosterEntry:
    site: Site
    has_token: bool
    submission: Submission | None
    """This is the set of votes that counts for the site, if it has sent any."""
    run_count: int
    has_open_run: bool
    viewer_count: int
    """It counts the viewers who have joined the site's room on this server, or come by link."""
    extensions: list[ExtensionProgress]
    withdrawn_sets: int

    @property
    def has_votes(self) -> bool:
        return bool(self.submission or self.run_count)

    @property
    def status(self) -> SiteStatus:
        if self.submission:
            return SiteStatus.SENT
        if self.site.is_another_lab:
            if self.withdrawn_sets:
                return SiteStatus.WITHDRAWN
            if self.site.fetched_at:
                return SiteStatus.HAS_PLAN
            return SiteStatus.INVITED if self.site.invited_at else SiteStatus.NOT_INVITED
        if self.has_open_run:
            return SiteStatus.RUN_OPEN
        return SiteStatus.HAS_RUNS if self.run_count else SiteStatus.NOT_STARTED

    @property
    def state(self) -> str:
        """Describe the status in words, with its numbers."""
        if self.submission:
            votes, viewers = self.submission.vote_count, self.submission.viewer_count
            return f"Sent {counted(votes, 'vote')} of {counted(viewers, 'viewer')}"
        if self.site.by_link and self.viewer_count:
            return f"{counted(self.viewer_count, 'viewer')} so far"
        if self.status is SiteStatus.HAS_RUNS:
            return f"{counted(self.run_count, 'run')}, {counted(self.viewer_count, 'viewer')}"
        return self.status.value


@dataclass(frozen=True)
class ConditionBySite:
    item: str
    values: dict[str, list[str | float | bool]]
    """A site's list has each value that its test sessions had, and is empty if none is recorded."""
    differs: bool

    @property
    def compared(self) -> bool:
        """Whether at least two sites have recorded it."""
        return sum(map(bool, self.values.values())) > 1


def roster(db: Db, experiment: Experiment) -> list[RosterEntry]:
    """Return an entry for each site, with the same few queries for any number of sites."""
    return _entries(db, experiment.sites, submissions.current(db, experiment))


def entry_of(db: Db, site: Site) -> RosterEntry:
    submission = submissions.current_of_site(db, site.experiment, site.name)
    return _entries(db, [site], [submission] if submission else [])[0]


def _entries(db: Db, sites: Sequence[Site], current: Sequence[Submission]) -> list[RosterEntry]:
    site_ids = [site.id for site in sites]

    def count_by_site(
        table: type[Run | Token | Viewer], *conditions: ColumnElement[bool]
    ) -> dict[int | None, int]:
        counts = select(table.site_id, func.count()).where(table.site_id.in_(site_ids), *conditions)
        return dict(db.execute(counts.group_by(table.site_id)).all())

    valid_tokens = count_by_site(Token, Token.role == TokenRole.SITE, tokens.is_valid())
    runs, viewers = count_by_site(Run), count_by_site(Viewer)
    open_runs = count_by_site(Run, Run.state != RunStatus.CLOSED, is_in_a_room())
    withdrawn = Counter(
        db.scalars(
            select(Submission.site).where(
                Submission.experiment_id == sites[0].experiment_id,
                Submission.withdrawn_at.is_not(None),
            )
        )
    )
    by_name = {submission.site: submission for submission in current}
    extensions = extension_progress.by_site(db, sites[0].experiment, sites, by_name)
    return [
        RosterEntry(
            site,
            has_token=site.id in valid_tokens,
            submission=by_name.get(site.name),
            run_count=runs.get(site.id, 0),
            has_open_run=site.id in open_runs,
            viewer_count=viewers.get(site.id, 0),
            extensions=extensions[site],
            withdrawn_sets=withdrawn[site.name],
        )
        for site in sites
    ]


def viewing_conditions(records: Mapping[str, SiteRecord]) -> list[ConditionBySite]:
    """Compare each viewing condition between the sites that have run a test session."""
    rooms_by_site = {
        site: [record.room_of(run) for run in record.runs if run.kind == SessionKind.TEST]
        for site, record in records.items()
    }
    comparisons = []
    for field in fields(Conditions):
        values = {
            site: _recorded_values(rooms, field.name)
            for site, rooms in rooms_by_site.items()
            if rooms
        }
        distinct = {value for site_values in values.values() for value in site_values}
        comparisons.append(ConditionBySite(field.name, values, differs=len(distinct) > 1))
    return comparisons


def _recorded_values(rooms: Sequence[Conditions], item: str) -> list[str | float | bool]:
    values = (getattr(room, item) for room in rooms)
    return [*dict.fromkeys(value for value in values if value is not None)]
