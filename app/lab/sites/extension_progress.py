"""Which extensions of the plan each site has fetched, and which it has run."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import exists, select

from app.db.engine import Db
from app.db.models import Experiment, Run, Session, Site, Vote
from app.db.result_models import Submission


class ExtensionStatus(StrEnum):
    NOT_FETCHED = "not_fetched"
    NO_VOTES = "no_votes"
    SOME_SESSIONS = "some_sessions"
    ALL_SESSIONS = "all_sessions"
    SHEET = "sheet"
    """The site's votes came as a sheet, which does not say in which sessions they were cast."""


@dataclass(frozen=True)
class ExtensionProgress:
    """How far one site is with one extension."""

    block: int
    """The first extension is block 2."""
    status: ExtensionStatus
    sessions: list[int]
    sessions_voted: list[int]
    """Those of its sessions from which this server has votes of the site."""


def by_site(
    db: Db, experiment: Experiment, sites: Sequence[Site], current: Mapping[str, Submission]
) -> dict[Site, list[ExtensionProgress]]:
    """Return each site's progress. `current` has the submission that counts, by site's name."""
    sessions_by_block = defaultdict(list)
    if experiment.plan:
        query = select(Session.block, Session.number).filter_by(plan_id=experiment.plan.id, order=1)
        for block, number in db.execute(query.where(Session.block > 1).order_by(Session.number)):
            sessions_by_block[block].append(number)
    voted_here = _sessions_voted_here(db, sites) if sessions_by_block else {}
    return {
        site: [
            _progress(site, current.get(site.name), voted_here.get(site.id, []), block, sessions)
            for block, sessions in sessions_by_block.items()
        ]
        for site in sites
    }


def _sessions_voted_here(db: Db, sites: Sequence[Site]) -> dict[int, list[int]]:
    has_votes = exists().where(Vote.run_id == Run.id)
    query = select(Run.site_id, Session.number).join(Session).where(has_votes)
    voted = defaultdict(list)
    query = query.where(Run.site_id.in_(site.id for site in sites))
    for site_id, number in db.execute(query.distinct()):
        voted[site_id].append(number)
    return voted


def _has_block(site: Site, package: Submission | None, block: int) -> bool:
    """Tell whether another lab was given a block, and has not sent a package without it since.

    A fetch may have failed, and an older release refuses a test package that has extensions.
    """
    if package and package.made_at and site.fetched_at and package.made_at > site.fetched_at:
        return len(package.extension_fingerprints or ()) + 1 >= block
    return site.blocks_fetched >= block


def _progress(
    site: Site,
    submission: Submission | None,
    voted_here: list[int],
    block: int,
    sessions: list[int],
) -> ExtensionProgress:
    with_votes = (submission.sessions_voted or []) if submission else voted_here
    voted = [number for number in sessions if number in with_votes]
    if submission and not submission.fingerprint:
        status = ExtensionStatus.SHEET
    elif voted:
        is_whole = voted == sessions
        status = ExtensionStatus.ALL_SESSIONS if is_whole else ExtensionStatus.SOME_SESSIONS
    elif not site.is_another_lab or _has_block(site, submission, block):
        status = ExtensionStatus.NO_VOTES
    else:
        status = ExtensionStatus.NOT_FETCHED
    return ExtensionProgress(block, status, sessions, voted)
