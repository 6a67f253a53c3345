"""The input of every results document: an analysis, its votes, and where they came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from app.documents.results import screening_notes
from app.documents.results.amendments import Amendments
from app.documents.results.bridge_words import bridge_notes, bridge_warnings
from app.documents.results.link_summary import LinkSummary
from app.documents.results.own_method import definition_notes
from app.documents.results.trap_marks import TrapMark
from app.documents.sheets import Row, Value
from app.documents.templating import checksum
from app.protocol.built_in import stated_name
from app.protocol.methods import Method, Scoring
from app.resources import product_version
from app.stats.base import BaseAnalysis
from app.stats.bridges import Bridge
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName
from app.text import counted, look_alike_warnings

Note = tuple[str, Value]
"""A heading, and what is said under it."""


class CellDifference(NamedTuple):
    """What a vote gives where differences are scored. A vote on the reference gives nothing."""

    reference_score: float | None = None
    value: float | None = None

    @property
    def columns(self) -> Row:
        return {"reference_score": self.reference_score, "difference": self.value}


class RawVote(NamedTuple):
    """A vote as it was cast, whether or not it counts."""

    stimulus: StimulusLabels
    viewer: ViewerName
    score: float | None
    against: StimulusLabels | None = None
    """In a comparison, this is the stimulus that was shown first."""
    left_out: str = ""
    """The reason why the vote is not in the ratings table. It is empty if the vote counts."""
    details: Callable[[], Row] = dict
    """Returns the columns that say when and how the vote was cast, where that is known."""
    block: int | None = None
    """The block of the plan that its session belongs to. A sheet of votes does not say."""
    difference: CellDifference | None = None
    """Every vote has one if differences are scored. A sheet's vote then has no `score`."""
    trap: TrapMark | None = None
    """The viewer's answer, if the vote is on a trap and is judged."""

    @property
    def value(self) -> float | None:
        """What goes into the ratings table, unless the vote is left out."""
        return self.difference.value if self.difference else self.score


@dataclass(frozen=True)
class Results:
    """An analysis, with all that the documents say about its origin."""

    title: str
    method: Method
    analysis: BaseAnalysis
    votes: Sequence[RawVote]
    simulated: bool = False
    origin_warnings: Sequence[str] = ()
    origin_notes: Sequence[Note] = ()
    records: Callable[[], dict[str, list[Row]]] = dict
    """Returns further sheets by title, such as those of the plan, the room and the playback."""
    sites_switched_out: Sequence[str] = ()
    anonymised: bool = False
    """Whether codes stand for the systems. Every document made from these results says so."""
    amendments: Amendments = field(default_factory=Amendments)
    bridges: Sequence[Bridge] = ()
    """There is one for each extension of the plan."""
    by_link: LinkSummary | None = None

    @property
    def warnings(self) -> list[str]:
        """The warnings about the origin of the votes, then those of the analysis."""
        of_classes = look_alike_warnings("classes", sorted(self.analysis.classes.values()))
        return [
            *self.amendments.warnings(compares=bool(self.method.comparison)),
            *self.origin_warnings,
            *(self.by_link.delivery_warnings if self.by_link else ()),
            *bridge_warnings(self.analysis, self.bridges),
            *of_classes,
            *self.analysis.warnings,
        ]

    @property
    def notes(self) -> list[Note]:
        """The notes on a lab's own method, the votes' origin, and changes since the plan."""
        bridges = bridge_notes(self.analysis, self.bridges)
        return [
            *definition_notes(self.method, said=[text for _, text in self.origin_notes]),
            *self.origin_notes,
            *(self.by_link.notes if self.by_link else ()),
            *self.amendments.notes(),
            *bridges,
        ]

    @cached_property
    def other_rules(self) -> str:
        """The sentence on whom the rules that are not applied would reject. It may be empty."""
        return screening_notes.other_rules(self.analysis)

    @cached_property
    def _has_changed_traps(self) -> bool:
        votes = self.votes if self.analysis.traps else ()
        return any(vote.trap and vote.trap.first_limits for vote in votes)

    @property
    def screening(self) -> str:
        """One line, for every chart and sheet, that says whose votes count and how."""
        options, overruled = self.analysis.options, len(self.analysis.overrules)
        withdrawn = len(self.amendments.withdrawn)
        remarks = (
            (True, options.screening),
            (self._has_changed_traps, "answers that pass traps changed"),
            (overruled, f"overruled for {counted(overruled, 'viewer')}"),
            (self.sites_switched_out, f"without {', '.join(self.sites_switched_out)}"),
            (withdrawn, f"{counted(withdrawn, 'stimulus', 'stimuli')} withdrawn"),
            (options.faithful_only, "without votes not shown faithfully"),
            (options.remove_site_offsets, "site offsets removed"),
        )
        return "; ".join(remark for applies, remark in remarks if applies)

    @cached_property
    def chart_version(self) -> str:
        """A short text that changes with the votes, with whose votes count, and with the labels."""
        means = [score.mos for score in self.analysis.stimuli.values()]
        state = self.analysis.rejected, self.screening, means, self.analysis.rated_stimuli
        return f"{len(self.votes)}-{checksum(str(state))}"

    @property
    def provenance(self) -> Row:
        """The columns that say how the results were made. CSV has to repeat them on every row."""
        options = self.analysis.options
        most_failed: Value = options.most_failed_traps
        if most_failed is None and self.method.most_failed_traps is not None:
            most_failed = "none"
        return {
            "method": stated_name(self.method),
            "scale": str(options.scale),
            **({"scoring": Scoring.DIFFERENCE.value} if options.of_differences else {}),
            "reference": options.reference,
            "screening": self.screening,
            **({} if most_failed is None else {"most_failed_traps": most_failed}),
            "seed": options.seed,
            "panel": "simulated" if self.simulated else "real",
            **({"anonymised": "yes"} if self.anonymised else {}),
            "version": f"EVP Lab {product_version()}",
        }
