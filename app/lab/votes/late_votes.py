"""The operator's decisions on held votes. Every one can be taken back, and the log keeps both.

A decision is on the votes that the operator saw. Any that came since stay undecided.
"""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import delete, select, update

from app.db.engine import Db
from app.db.enums import VoteOrigin
from app.db.models import LateDecision, Site, Vote
from app.db.vote_models import UnfiledVote
from app.errors import StateError
from app.lab.core import audit
from app.lab.experiments import sites
from app.lab.runs import runs
from app.lab.votes.held_votes import Batch, HeldVote, HeldVotes, Place, arrived_after_close
from app.protocol.planner import cells_named
from app.text import counted


class Selection(NamedTuple):
    """The ids of votes in the log, and those of unfiled votes, which are counted apart."""

    votes: Collection[int] = ()
    unfiled: Collection[int] = ()


def _selected(db: Db, site: Site, selection: Selection, *, decided: bool) -> list[Batch]:
    held = HeldVotes(db, site)
    return held.in_batches(
        vote
        for vote in held.votes(decided=decided)
        if vote.row.id in (selection.unfiled if vote.is_unfiled else selection.votes)
    )


def _note(db: Db, site: Site, action: str, batch: Batch, remark: str = "") -> None:
    detail = f"{batch.viewer.name}, {batch.title}, cells {batch.cells}. {remark}"
    audit.note_at(db, site, action, detail.strip())
    sites.announce(site)


def _replacing(count: int) -> str:
    return f"This replaced {counted(count, 'vote')}." if count else ""


def _settle(db: Db, vote: HeldVote, *, accepted: bool) -> None:
    if isinstance(vote.row, UnfiledVote):
        vote.row.decided = True
    else:
        db.add(LateDecision(vote_id=vote.row.id, accepted=accepted))


def decide(db: Db, site: Site, selection: Selection, *, accept: bool) -> None:
    """Count votes on the cells that they name, or leave them out."""
    for batch in _selected(db, site, selection, decided=False):
        if accept and batch.votes[0].is_unfiled:
            raise StateError(
                f"These votes of {batch.viewer.name} name {batch.title}, which their group had not "
                "been shown. File them on what was playing, or decline them."
            )
        for vote in batch.votes:
            _settle(db, vote, accepted=accept)
        if accept:
            _note(db, site, "Late votes accepted", batch, _replacing(batch.replaced_count))
        else:
            _note(db, site, "Late votes declined", batch)


def move(db: Db, site: Site, selection: Selection) -> None:
    """Count votes on the cells that were up for voting when they were tapped."""
    for batch in _selected(db, site, selection, decided=False):
        places = [_move(db, vote, batch) for vote in batch.votes]
        destinations = "; ".join(
            f"{runs.title(run)}, "
            + cells_named(sorted({place.cell for place in places if place.run is run}))
            for run in dict.fromkeys(place.run for place in places)
        )
        replaced = {(place.run, place.slot_id) for place in places if place.replaces}
        remark = f"Filed on {destinations}. {_replacing(len(replaced))}"
        _note(db, site, "Late votes moved", batch, remark)


def _move(db: Db, vote: HeldVote, batch: Batch) -> Place:
    """Append a copy of a vote, since no row of the log ever changes."""
    row, place = vote.row, vote.offer
    if place is None:
        raise StateError(
            f"No other cell is known for the vote of {vote.viewer.name} on cell {row.cell_number} "
            f"of {batch.title}, so nothing was moved. Leave that vote out of the selection."
        )
    _settle(db, vote, accepted=False)
    key = f"{row.key}@{place.run.id}.{place.cell}"
    if earlier_copy := db.scalar(select(Vote.id).filter_by(viewer_id=row.viewer_id, key=key)):
        db.execute(update(LateDecision).filter_by(vote_id=earlier_copy).values(accepted=True))
        return place
    copy = Vote(
        run_id=place.run.id,
        viewer_id=row.viewer_id,
        slot_id=place.slot_id,
        score=row.score,
        key=key,
        copy_of=row.key,
        origin=VoteOrigin.TABLET,
        tablet=row.tablet,
        sequence=row.sequence,
        late=arrived_after_close(row, place.run),
        doubtful=True,
        tapped_at=row.tapped_at,
        received_at=row.received_at,
    )
    db.add(copy)
    db.flush()
    db.add(LateDecision(vote_id=copy.id, accepted=True))
    return place


def take_back(db: Db, site: Site, selection: Selection) -> None:
    """Make votes undecided again. Whatever they had replaced counts again."""
    for batch in _selected(db, site, selection, decided=True):
        for row in (vote.row for vote in batch.votes):
            copies = select(Vote.id).filter_by(viewer_id=row.viewer_id, copy_of=row.key)
            db.execute(
                update(LateDecision).where(LateDecision.vote_id.in_(copies)).values(accepted=False)
            )
            if isinstance(row, UnfiledVote):
                row.decided = False
            else:
                db.execute(delete(LateDecision).filter_by(vote_id=row.id))
        decisions = " or ".join(dict.fromkeys(str(vote.decision) for vote in batch.votes))
        _note(db, site, "Decision on late votes taken back", batch, f"They had been {decisions}.")
