"""What a mean vote is called, and which way is better."""

from typing import NamedTuple


class ScoreKind(NamedTuple):
    """Figures are kept and reported as they are. Whatever ranks them multiplies by `sign` first."""

    name: str
    plural: str
    sign: int
    """It is 1 if higher is better, and -1 if lower is."""
    unit: str
    """It follows an amount, and so begins with a space."""

    def _either(self, if_higher_is_better: str, otherwise: str) -> str:
        return if_higher_is_better if self.sign > 0 else otherwise

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:]

    @property
    def direction(self) -> str:
        """What must follow the name wherever a reader would expect higher to be better."""
        return self._either("", " (lower is better)")

    @property
    def heading(self) -> str:
        return self.title + self.direction

    @property
    def gap(self) -> str:
        """What one score less another is called."""
        return self._either(f"difference in {self.name}", f"change in {self.name}")

    @property
    def best(self) -> str:
        return self._either("highest", "lowest")

    @property
    def worst(self) -> str:
        return self._either("lowest", "highest")

    @property
    def better(self) -> str:
        return self._either("higher", "lower")

    @property
    def worse(self) -> str:
        return self._either("lower", "higher")

    @property
    def ahead(self) -> str:
        """How a side scores whose votes are the better, whatever its bitrate."""
        return self._either("higher", "better")

    @property
    def improves(self) -> str:
        return self._either("rises", "falls")

    @property
    def worsens(self) -> str:
        return self._either("falls", "rises")

    @property
    def or_better(self) -> str:
        return self._either("at least", "at most")

    @property
    def or_worse(self) -> str:
        return self._either("at most", "at least")


MOS = ScoreKind("MOS", "MOS", 1, " MOS")
MEAN_DIFFERENCE = ScoreKind("mean difference", "mean differences", -1, " points")
"""Each vote is a viewer's score for the reference, less theirs for the stimulus."""
