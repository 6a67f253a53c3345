"""Which way round each pair is taken, for an analysis that must agree with another."""

from typing import NamedTuple, TypeVar

from app.stats.labels import StimulusLabels

Side = TypeVar("Side", str, StimulusLabels)


class Directions(NamedTuple):
    """What an analysis otherwise decides by the order of names, which other names would change."""

    pairs: frozenset[tuple[object, object]] = frozenset()
    """Pairs of stimuli or of systems' names, each with its baseline last."""
    positive_ties: frozenset[tuple[object, object]] = frozenset()
    """The pairs whose votes the kurtosis rule takes as they are, if they favour neither side."""

    def of(self, judged: Side, baseline: Side) -> tuple[Side, Side]:
        """Return a pair with its baseline last. One that is not listed stays as it is given."""
        return (baseline, judged) if (baseline, judged) in self.pairs else (judged, baseline)

    def is_positive_tie(self, pair: tuple[StimulusLabels, StimulusLabels], by_name: bool) -> bool:
        """Tell whether a pair is among `positive_ties`. For one not listed, `by_name` decides."""
        return pair in self.positive_ties if pair in self.pairs else by_name


BY_NAME = Directions()
