"""The votes on each stimulus against the target. All links of an experiment share them."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import exists, func, select, true

from app.db.base import Document
from app.db.engine import Db
from app.db.link_models import Link, Station, StoredTally
from app.db.models import Cell, Clip, Experiment, Presentation, Session, Site, Slot, Vote
from app.lab.links import decks, links
from app.protocol.links.deck import CellPlace, Target
from app.protocol.links.tally import Tally
from app.protocol.methods import REFERENCE
from app.protocol.planner import CellRole


class TargetProgress(NamedTuple):
    block: int
    source: str
    conditions: tuple[str, ...]
    """A stimulus's condition, or the two that are compared."""
    votes: int
    """How many viewers have voted on it, without those whom the traps reject."""
    out: int
    """How many more have been dealt it."""
    wanted: int | None


def trap_limit(experiment: Experiment) -> int | None:
    """Return how many failed traps the results allow a viewer, or None if they allow any number."""
    kept = experiment.analysis_choices.get("most_failed_traps")
    limit = experiment.method.most_failed_traps if kept is None else kept
    return limit if isinstance(limit, int) else None


def is_replaced(failed_traps: int, limit: int | None) -> bool:
    return limit is not None and failed_traps > limit


def encode(targets: Iterable[Target]) -> Document:
    return {"targets": sorted(targets)}


def decode(stored: Document | None) -> list[Target]:
    return [_target(*row) for row in (stored or {}).get("targets", ())]


def _target(block: int, source: str, conditions: list[str]) -> Target:
    return Target(block, source, tuple(conditions))


def tally_of(db: Db, site: Site) -> Tally:
    """Return the site's tally, under the present limit on failed traps."""
    if (stored := db.scalar(select(StoredTally).filter_by(site_id=site.id))) is None:
        return Tally()
    rows = {_target(*row[:3]): row[3:] for row in stored.counts["targets"]}
    tally = Tally(
        Counter({target: viewers for target, (viewers, _) in rows.items()}),
        {target: part for target, (_, part) in rows.items() if part is not None},
        Counter({CellPlace(*place): count for *place, count in stored.counts["deals"]}),
    )
    if (limit := trap_limit(site.experiment)) != stored.trap_limit:
        failed = select(Station.failed_traps, Station.counts_for).join(Link)
        for count, held in db.execute(
            failed.where(Link.site_id == site.id, Station.failed_traps > 0)
        ):
            change = is_replaced(count, stored.trap_limit) - is_replaced(count, limit)
            tally.viewers.update(dict.fromkeys(decode(held), change))
    return tally


def store(db: Db, site: Site, tally: Tally) -> None:
    if (stored := db.scalar(select(StoredTally).filter_by(site_id=site.id))) is None:
        stored = StoredTally(site_id=site.id)
    stored.trap_limit = trap_limit(site.experiment)
    stored.counts = {
        "targets": [[*one, count, tally.parts.get(one)] for one, count in tally.viewers.items()],
        "deals": [[*place, count] for place, count in tally.deals.items()],
    }
    db.add(stored)


def progress(db: Db, link: Link) -> list[TargetProgress]:
    """Return a row for each stimulus or pair that is not withdrawn, in the order of their names."""
    tally, votes = tally_of(db, link.site), _votes_in_hand(db, link.site)
    wanted = links.settings_of(link).votes_wanted
    return [
        TargetProgress(*one, votes[one], max(0, tally.viewers[one] - votes[one]), wanted)
        for one in decks.of(db, link.site.experiment).deck.targets
        if one.conditions != (REFERENCE,)
    ]


def _votes_in_hand(db: Db, site: Site) -> Counter[Target]:
    limit = trap_limit(site.experiment)
    seen = exists().where(
        Presentation.run_id == Vote.run_id,
        Presentation.cell_id == Cell.id,
        Presentation.cues_passed > Slot.position,
    )
    # The sum and the distance of a pair's ids are the same in either order.
    other = func.coalesce(Slot.against_id, Slot.clip_id)
    pair = Slot.clip_id + other, func.abs(Slot.clip_id - other)
    rows = db.execute(
        select(
            Session.block,
            func.min(Slot.clip_id),
            func.min(pair[0]),
            func.count(Vote.viewer_id.distinct()),
        )
        .select_from(Station)
        .join(Link)
        .join(Vote, Vote.viewer_id == Station.viewer_id)
        .join(Slot)
        .join(Cell)
        .join(Session)
        .where(Link.site_id == site.id, Cell.role == CellRole.SCORED, seen)
        .where(~Vote.late, Vote.score.is_not(None))
        .where(true() if limit is None else Station.failed_traps <= limit)
        .group_by(Session.block, *pair)
    )
    clips = select(Clip.id, Clip.source, Clip.condition).filter_by(experiment_id=site.experiment_id)
    labels = {clip.id: clip for clip in db.execute(clips)}
    votes: Counter[Target] = Counter()
    for block, clip_id, both, viewers in rows:
        conditions = {labels[one].condition for one in (clip_id, both - clip_id)}
        votes[Target(block, labels[clip_id].source, tuple(sorted(conditions)))] = viewers
    return votes
