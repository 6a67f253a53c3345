"""All that the documents say: an analysis, the votes behind it, and where they came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.documents.sheets import Row, Value
from app.protocol.methods import Method
from app.resources import product_version
from app.stats.analysis import Analysis
from app.stats.ratings import Judgement, Preference, Rating, StimulusLabels, ViewerName

Note = tuple[str, Value]


class RawVote(NamedTuple):
    stimulus: StimulusLabels
    viewer: ViewerName
    score: float | None
    against: StimulusLabels | None = None
    """In a comparison, the stimulus that was shown first."""
    left_out: str = ""
    """Why it is not in the ratings table; empty if it is."""
    details: Callable[[], Row] = dict
    """When and how it was cast, where that is known."""

    @property
    def counted(self) -> Judgement | None:
        if self.left_out or self.score is None:
            return None
        own = self.stimulus, self.viewer, self.score
        return Preference(*own, self.against) if self.against else Rating(*own)


@dataclass(frozen=True)
class Results:
    title: str
    method: Method
    analysis: Analysis
    votes: Sequence[RawVote]
    simulated: bool = False
    origin_warnings: Sequence[str] = ()
    origin_notes: Sequence[Note] = ()
    records: Callable[[], dict[str, list[Row]]] = dict
    """Further sheets, by name: the plan, the room, the playback."""
    sites_switched_out: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        return [*self.origin_warnings, *self.analysis.warnings]

    @property
    def screening(self) -> str:
        """Whose votes count and how, in a line, for every chart and sheet."""
        options, overruled = self.analysis.options, len(self.analysis.overrules)
        remarks = (
            (True, options.screening),
            (overruled, f"overruled for {overruled}"),
            (self.sites_switched_out, f"without {', '.join(self.sites_switched_out)}"),
            (options.remove_site_offsets, "site offsets removed"),
        )
        return "; ".join(remark for applies, remark in remarks if applies)

    @property
    def provenance(self) -> Row:
        """Goes on every row of a CSV file, which has nowhere else to say it."""
        options = self.analysis.options
        return {
            "method": self.method.name,
            "scale": str(options.scale),
            "reference": options.reference,
            "screening": self.screening,
            "seed": options.seed,
            "panel": "simulated" if self.simulated else "real",
            "version": f"EVP Lab {product_version()}",
        }
