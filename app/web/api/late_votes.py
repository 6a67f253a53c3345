"""The votes that count only if the operator says so."""

from datetime import datetime
from typing import Annotated

from fastapi import Query
from pydantic import Field

from app.db.models import Run
from app.lab.experiments import sites
from app.lab.votes import late_votes
from app.lab.votes.chronology import Fit
from app.lab.votes.held_votes import Decision, HeldVote, HeldVotes, Place
from app.lab.votes.late_votes import Selection
from app.protocol.scales import Score
from app.web.access import Caller, TheLab
from app.web.api.common import (
    SITE,
    ExperimentId,
    Number,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    SiteName,
    example,
    in_room,
    router_for,
)

router = router_for("Runs", SITE)
Decided = Annotated[bool, Query(description="List those that have been decided instead.")]


class Playing(ResponseModel):
    run: int
    session: int
    cell: int | None
    """It is null before the run's first vote."""


class Effect(ResponseModel):
    replaces: bool
    """Whether the vote takes the place of another of the viewer's."""
    replaced_score: Score | None
    """The score of that other vote. It is null while a run is open."""
    overruled: bool
    """Whether a later tap or a paper sheet stands all the same."""


class UnfiledVote(ResponseModel):
    id: int
    viewer: str
    session: int
    cell: int
    slot: int
    """The slot's position in its cell, from 0."""
    score: Score | None
    """It is null while a run is open."""
    received_at: datetime
    tapped_at: datetime | None
    """It is null if the tablet did not say."""
    playing: Playing | None
    """What was up for voting at `tapped_at`."""
    fit: Fit
    """How `playing` compares with the run and the cell that the vote names."""
    if_moved: Effect | None
    """What filing it on `playing` does. It is null if the vote cannot be moved."""
    decision: Decision | None


class LateVote(UnfiledVote):
    run: int
    if_accepted: Effect


class LateSelection(RequestModel):
    model_config = example(votes=[17, 18])
    votes: list[Number] = Field(default_factory=list)
    unfiled: list[Number] = Field(default_factory=list)
    """These are ids from `unfiled-votes`."""


class LateDecision(RequestModel):
    model_config = example(votes=[17, 18], accept=True)
    votes: list[Number]
    accept: bool
    unfiled: list[Number] = Field(default_factory=list)
    """These are ids from `unfiled-votes`. Such votes can be declined, but not accepted."""


def _effect(place: Place, open_run: Run | None) -> Effect:
    replaced = place.standing if place.replaces and open_run is None else None
    return Effect(
        replaces=place.replaces,
        replaced_score=replaced.score if replaced else None,
        overruled=not place.wins,
    )


def _described(vote: HeldVote, open_run: Run | None) -> UnfiledVote:
    row, run = vote.row, vote.playing
    return UnfiledVote(
        id=row.id,
        viewer=vote.viewer.name,
        session=vote.session,
        cell=row.cell_number,
        slot=row.position,
        score=None if open_run else row.score,
        received_at=row.received_at,
        tapped_at=row.tapped_at,
        playing=Playing(run=run.id, session=run.session.number, cell=vote.playing_cell)
        if run
        else None,
        fit=vote.fit,
        if_moved=_effect(vote.offer, open_run) if vote.offer else None,
        decision=vote.decision,
    )


@router.get("/late-votes")
def list_late_votes(
    experiment_id: ExperimentId,
    name: SiteName,
    lab: TheLab,
    paging: Paging,
    decided: Decided = False,
) -> Page[LateVote]:
    """List the votes that await a decision.

    They arrived after their run was closed, or were tapped without a connection while their cell
    was not the one to vote on.
    """
    with in_room(lab, experiment_id, name) as (db, site):
        open_run = sites.open_run(db, site)
        listed = [
            LateVote(
                **dict(_described(vote, open_run)),
                run=vote.named.run.id,
                if_accepted=_effect(vote.named, open_run),
            )
            for batch in HeldVotes(db, site).batches(decided=decided)
            for vote in batch.votes
            if vote.named
        ]
        return paging.page(listed, lambda vote: vote)


@router.get("/unfiled-votes")
def list_unfiled_votes(
    experiment_id: ExperimentId,
    name: SiteName,
    lab: TheLab,
    paging: Paging,
    decided: Decided = False,
) -> Page[UnfiledVote]:
    """List the votes that offline viewers gave to a session that their group had not been shown."""
    with in_room(lab, experiment_id, name) as (db, site):
        open_run = sites.open_run(db, site)
        votes = [vote for vote in HeldVotes(db, site).votes(decided=decided) if vote.is_unfiled]
        return paging.page(votes, lambda vote: _described(vote, open_run))


@router.post("/late-votes", status_code=204)
def decide_late_votes(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, decision: LateDecision
) -> None:
    """Accept or decline late votes. A late vote counts only once it is accepted."""
    selection = Selection({*decision.votes}, {*decision.unfiled})
    with in_room(lab, experiment_id, name, caller) as (db, site):
        late_votes.decide(db, site, selection, accept=decision.accept)


@router.post("/late-votes/move", status_code=204)
def move_late_votes(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, chosen: LateSelection
) -> None:
    """File undecided votes on the cells that were up for voting when they were tapped."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        late_votes.move(db, site, Selection({*chosen.votes}, {*chosen.unfiled}))


@router.post("/late-votes/undo", status_code=204)
def undo_late_votes(
    experiment_id: ExperimentId, name: SiteName, lab: TheLab, caller: Caller, chosen: LateSelection
) -> None:
    """Take back accepting, declining or moving. The votes then await a decision again."""
    with in_room(lab, experiment_id, name, caller) as (db, site):
        late_votes.take_back(db, site, Selection({*chosen.votes}, {*chosen.unfiled}))
