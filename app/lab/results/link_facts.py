"""Gathering the facts on viewers by link that conformance is judged on."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from app.lab.planning.playout import Playout
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import RunRecord
from app.protocol.conformance.facts import LinkFacts, RunFacts, Showing
from app.protocol.links.settings import Delivery
from app.protocol.planner import CellRole, PlannedCell, SessionKind

_SCALE_TOLERANCE = 0.001


def link_facts(record: LinkRecord, playouts: Mapping[int, Playout]) -> LinkFacts:
    """Gather the facts on what scored votes rest on. The playouts are by session."""

    @cache
    def seconds(session: int, source: str, conditions: tuple[str, ...]) -> float:
        return playouts[session].seconds(PlannedCell(1, CellRole.SCORED, source, conditions))

    def run_facts(run: RunRecord) -> RunFacts:
        whole = {one.cell: one for one in run.presentations if one.is_last and one.evidence}
        total_s = sum(
            seconds(run.session, one.source, one.conditions)
            if one.reached_the_vote and one.slot is None
            else one.evidence.played_ms / 1000
            for one in run.presentations
            if one.evidence
        )
        return RunFacts(
            run.title(),
            ("", run.group),
            run.kind == SessionKind.TRAINING,
            total_s / 60 if whole else None,
            [Showing(one.cell, one.source, one.role, True, one.faults) for one in whole.values()],
            run.conditions,
            room_recorded_later=False,
            screen=None,
            shown_elsewhere=not whole,
        )

    votes = record.scored_votes
    scored_in, voters = {vote.run for vote in votes}, {viewer.name for viewer in record.voters}
    runs = defaultdict(list)
    for run in record.runs:
        viewer = record.viewers[run.group].name
        if run.number in scored_in or (run.kind == SessionKind.TRAINING and viewer in voters):
            runs[viewer].append(run_facts(run))
    evidence = [(vote.viewer, record.evidence_of(vote)) for vote in votes]
    scaled = {
        viewer
        for viewer, one in evidence
        if one and one.scale and abs(one.scale - 1) > _SCALE_TOLERANCE
    }
    return LinkFacts(
        runs=dict(runs),
        scaled_for=len(scaled),
        encoded_again_for=sum(
            viewer.settings.delivery == Delivery.COMPATIBLE for viewer in record.voters_on_page
        ),
        unfaithful_votes=record.unfaithful_votes.total(),
        faithful_only=record.faithful_only,
        votes_without_evidence=sum(one is None for _, one in evidence),
        with_kits=len(record.voters) - len(record.voters_on_page),
    )
