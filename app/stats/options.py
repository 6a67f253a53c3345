"""The choices that an analysis depends on."""

from dataclasses import dataclass

from app.errors import InputError
from app.stats.ratings import ScaleEnds
from app.stats.screening import PEARSON_THRESHOLD, RULES

EVP_SCALE = ScaleEnds(0, 10)


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """The defaults are those of ITU-R BT.2095."""

    scale: ScaleEnds = EVP_SCALE
    rule: str = "pearson"
    threshold: float = PEARSON_THRESHOLD
    """For the two Pearson rules."""
    reference: str | None = None
    """The condition that DMOS is taken against."""
    anchor: str | None = None
    """The system that the others are held against."""
    seed: int = 1
    minimum_viewers: int = 9
    viewers_for_statistics: int = 15
    remove_site_offsets: bool = False
    """After screening, which always sees the votes as they were cast."""

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(
                f"Unknown screening rule “{self.rule}”. Choose from: {', '.join(RULES)}."
            )
        if not -1 <= self.threshold <= 1:
            raise InputError(f"The threshold must be from -1 to 1, not {self.threshold}.")
        if not self.scale.span > 0:
            raise InputError(f"A scale runs from its lowest to its highest vote, not {self.scale}.")
        if not 0 <= self.seed < 2**31:
            raise InputError(f"The seed must be from 0 to {2**31 - 1}, not {self.seed}.")

    @property
    def screening(self) -> str:
        """The rule, with its threshold where it has one."""
        uses_threshold = self.rule.startswith("pearson")
        return f"{self.rule}, r ≥ {self.threshold:g}" if uses_threshold else self.rule
