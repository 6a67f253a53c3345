"""The record of the viewers who came by a link. It is never stored or sent.

Like any record it knows viewers only by their pseudonyms, so it has no outside id. A run's cells
have the numbers that its viewer saw.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from app.documents.sheets import Row
from app.lab.votes.counting import LeftOut
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord, VoteRecord
from app.protocol.links.messages import Stage
from app.protocol.links.settings import LinkSettings
from app.protocol.planner import CellRole
from app.protocol.playback import Evidence
from app.protocol.traps import Trap


@dataclass(frozen=True, slots=True)
class ViewerByLink:
    name: str
    link: int
    """The link's id, by which the operator knows it."""
    settings: LinkSettings
    stage: Stage
    self_reported: Row = field(default_factory=dict)
    """Their answers and the outcomes of their checks, by heading. It may hold free text."""
    has_kit: bool = False
    """Whether they played their cells in their own player, to which no setting applies."""

    @property
    def delivery(self) -> str:
        return "kit" if self.has_kit else str(self.settings.delivery)

    @property
    def sizing(self) -> str:
        return "own player" if self.has_kit else str(self.settings.sizing)


@dataclass(frozen=True)
class LinkRecord(SiteRecord):
    """A presentation `is_last` here if it is the last one of its place that was seen whole."""

    viewers: Mapping[int, ViewerByLink] = field(default_factory=dict)
    """All who have consented, by the number of their group."""
    traps: Mapping[tuple[int, int], Trap] = field(default_factory=dict)
    """They are by the numbers of the run and of the cell."""
    faithful_only: bool = False
    """Whether the votes that were not shown faithfully are left out."""

    @cached_property
    def _seen_whole(self) -> dict[tuple[int, int, str | None], PresentationRecord]:
        return {
            (run.number, *shown.place): shown
            for run in self.runs
            for shown in run.presentations
            if shown.is_last
        }

    def showing_of(self, vote: VoteRecord) -> PresentationRecord | None:
        """Return the showing that a vote rests on. An interrupted one opens no vote."""
        of_cell = self._seen_whole.get((vote.run, vote.cell, None))
        return of_cell or self._seen_whole.get((vote.run, vote.cell, vote.slot))

    def evidence_of(self, vote: VoteRecord) -> Evidence | None:
        shown = self.showing_of(vote)
        return shown.evidence if shown else None

    def is_unfaithful(self, vote: VoteRecord) -> bool:
        """Tell whether a vote's showing is known to have had a fault."""
        shown = self.showing_of(vote)
        return bool(shown and shown.faults)

    @cached_property
    def scored_votes(self) -> list[VoteRecord]:
        """The votes on scored cells that count, or would if unfaithful ones did."""
        return [
            vote
            for vote in self.votes
            if not vote.left_out
            or (vote.left_out == LeftOut.UNFAITHFUL and vote.role == CellRole.SCORED)
        ]

    @cached_property
    def unfaithful_votes(self) -> Counter[str]:
        """How many of the scored votes were not shown faithfully, by viewer."""
        return Counter(vote.viewer for vote in self.scored_votes if self.is_unfaithful(vote))

    @cached_property
    def voters(self) -> list[ViewerByLink]:
        """The viewers who have a scored vote."""
        names = {vote.viewer for vote in self.scored_votes}
        return [viewer for viewer in self.viewers.values() if viewer.name in names]

    @cached_property
    def voters_on_page(self) -> list[ViewerByLink]:
        return [viewer for viewer in self.voters if not viewer.has_kit]

    def without_unfaithful(self) -> "LinkRecord":
        """Leave out the votes whose showing had a fault. A trap so shown is not judged."""

        def marked(run: RunRecord) -> RunRecord:
            shown = [
                replace(one, votes_left_out=True) if one.spoils_scores else one
                for one in run.presentations
            ]
            return replace(run, presentations=shown)

        votes = [
            replace(vote, left_out=str(LeftOut.UNFAITHFUL))
            if vote.left_out in ("", LeftOut.TRAP) and self.is_unfaithful(vote)
            else vote
            for vote in self.votes
        ]
        return replace(self, runs=[*map(marked, self.runs)], votes=votes, faithful_only=True)

    def columns_of(self, vote: VoteRecord, run: RunRecord) -> Row:
        """Return how a vote's cell was delivered and shown. Scripts rely on the columns' names."""
        viewer, shown = self.viewers[run.group], self.showing_of(vote)
        evidence = shown.evidence if shown else None
        screen = evidence.screen if evidence else None
        values = (
            viewer.link,
            viewer.delivery,
            viewer.sizing,
            f"{screen.width}×{screen.height}" if screen else None,
            evidence.scale if evidence else None,
            evidence.clip_frames_lost if evidence else None,
            evidence.stalls if evidence else None,
            not shown.faults if shown and evidence else None,
            ", ".join(shown.faults) if shown else None,
        )
        return dict(zip(SHOWING_COLUMNS, values, strict=True))


SHOWING_COLUMNS = (
    *("link", "delivery", "sizing", "screen", "picture_scale", "frames_dropped", "stalls"),
    *("shown_faithfully", "showing_faults"),
)
