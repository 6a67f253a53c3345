"""The choices that an analysis depends on."""

from dataclasses import dataclass

from app.errors import InputError
from app.stats.labels import StimulusLabels
from app.stats.ratings import ScaleEnds
from app.stats.score_kinds import MEAN_DIFFERENCE, MOS, ScoreKind
from app.stats.screening import PEARSON_THRESHOLD, RULES, ScreeningRule
from app.text import counted

EVP_SCALE = ScaleEnds(0, 10)


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """The choices that `analyse` depends on. The defaults are those of ITU-R BT.2095.

    Parameters
    ----------
    scale : ScaleEnds, default: 0 to 10
        The lowest and the highest vote that a viewer could give.
    rule : str, default: "pearson"
        The screening rule that is applied, as a plain string or as a `ScreeningRule`. It is one of
        those in the notes, or "none".
    threshold : float, default: 0.75
        The lowest correlation that the two Pearson rules accept.
    most_failed_traps : int, optional
        A viewer who fails more traps than this is rejected, and `rule` then sees only the others.
        Without it, traps reject nobody.
    reference : str, optional
        The condition that the DMOS is taken against. Without it there is no DMOS.
    anchor : str, optional
        The system that the others are compared with. By default it is the one called "anchor",
        or else the first by name.
    seed : int, default: 1
        The seed of all resampling.
    minimum_viewers : int, default: 9
        With fewer accepted viewers, a warning calls the panel too small.
    viewers_for_statistics : int, default: 15
        With fewer accepted viewers, standard deviations, intervals and tests are indicative.
    remove_site_offsets : bool, default: False
        Whether to take each site's offset off its votes. That happens after screening, which
        always sees the votes as they were cast.
    faithful_only : bool, default: False
        Whether the votes that were not shown faithfully have been left out beforehand. It is
        stated with the results, and changes no figure.
    target_mos : float, optional
        The MOS for which each system's cheapest rung is sought. By default it lies three quarters
        of the way up the scale, which is 4 on a scale of 1 to 5.
    sparse_rule : str, optional
        The rule that takes the place of `rule` if each viewer rated only a small subset.
    of_differences : bool, default: False
        Whether each vote is a viewer's score for the reference less theirs for the stimulus, as in
        DSCQS. Lower is then better, and `scale` is that of the two scores. The default target is
        a difference of a quarter of the scale.
    continuous : bool, default: False
        Whether viewers voted on a line, and not in grades. It changes the histograms' bands and
        the name of the unit, and no test or score.
    grades : tuple of float, optional
        The grades in rising order, if they leave out whole numbers, as -3, -1, 1 and 3 do. The
        histograms then have a band for each, unless a viewer's mean of repeats falls between two.
    tie_breaks : frozenset of pairs of StimulusLabels, optional
        For comparisons, each pair with that side first which screening takes as ahead in a tie. By
        default the names decide, so this lets an analysis under other names agree with the first.

    Attributes
    ----------
    score_kind : ScoreKind
        What a mean vote is called, and which way is better.
    vote_range : ScaleEnds
        The lowest and the highest value that a vote in the table can have.
    steps : str
        What distances on the scale are counted in: "grades", or "points" on a line or a fine scale.
    uses_threshold : bool
        Whether the rule depends on `threshold`.
    screening : str
        The rule in words, with its threshold if it has one, after any limit on failed traps.

    Raises
    ------
    app.errors.InputError
        If the rule is unknown, the threshold is not from -1 to 1, the scale does not rise, the
        target MOS is off the scale, the seed is not from 0 to 2**31 - 1, or the limit on failed
        traps is negative.

    Notes
    -----
    Each rule rejects a viewer as follows.

    pearson
        Pearson's r between the viewer's votes and the MOS of all viewers is under the threshold.
        The rule makes one pass [1]_.
    pearson-iterative
        The worst viewer under the threshold is removed, r is worked out again, and so on [2]_.
    kurtosis
        ``(P + Q) / votes > 0.05`` and ``|P - Q| / (P + Q) < 0.3``. P and Q count the viewer's
        votes that lie at least 2 S above and below a stimulus's mean, where S is its SD. The limit
        is sqrt(20) S if its kurtosis is outside 2 to 4 [3]_. Here a unanimous stimulus counts for
        nobody.
    correlation
        The lower of Pearson's r and Spearman's is under 0.7, and also under the panel's mean of
        that figure less one SD [3]_.
    likelihood
        The votes are over three times as likely if they are random as if they follow the other
        viewers' scores, and their r with those scores is not significant at 0.1%. This rule is for
        sparse panels, and comes from no standard.

    A viewer who gave one score throughout has no r, and the rules that need one reject them.

    References
    ----------
    .. [1] ITU-R BT.2095-1, clause 4.
    .. [2] ITU-T P.913.
    .. [3] ITU-R BT.500.

    Examples
    --------
    >>> from app.stats import AnalysisOptions, ScaleEnds
    >>> AnalysisOptions().screening
    'pearson, r ≥ 0.75'
    >>> AnalysisOptions(scale=ScaleEnds(1, 5), rule="kurtosis").screening
    'kurtosis'
    >>> AnalysisOptions(rule="kurtosis", most_failed_traps=1).screening
    'at most 1 failed trap, then kurtosis'
    >>> AnalysisOptions(threshold=75)
    Traceback (most recent call last):
        ...
    app.errors.InputError: The threshold must be from -1 to 1, not 75.
    """

    scale: ScaleEnds = EVP_SCALE
    rule: str = ScreeningRule.PEARSON
    threshold: float = PEARSON_THRESHOLD
    most_failed_traps: int | None = None
    reference: str | None = None
    anchor: str | None = None
    seed: int = 1
    minimum_viewers: int = 9
    viewers_for_statistics: int = 15
    remove_site_offsets: bool = False
    faithful_only: bool = False
    target_mos: float | None = None
    sparse_rule: str | None = None
    of_differences: bool = False
    continuous: bool = False
    grades: tuple[float, ...] = ()
    tie_breaks: frozenset[tuple[StimulusLabels, StimulusLabels]] = frozenset()

    def __post_init__(self) -> None:
        for rule in (self.rule, self.sparse_rule or self.rule):
            if rule not in RULES:
                raise InputError(
                    f"Unknown screening rule “{rule}”. Choose from: {', '.join(RULES)}."
                )
        object.__setattr__(self, "rule", ScreeningRule(self.rule))
        if not -1 <= self.threshold <= 1:
            raise InputError(f"The threshold must be from -1 to 1, not {self.threshold}.")
        if (self.most_failed_traps or 0) < 0:
            raise InputError(
                f"The limit on failed traps must be 0 or more, not {self.most_failed_traps}."
            )
        if not self.scale.span > 0:
            raise InputError(f"A scale runs from its lowest to its highest vote, not {self.scale}.")
        if self.of_differences and self.reference is not None:
            raise InputError(
                "These votes are differences from the reference already, so no DMOS is taken."
            )
        lowest, highest = self.vote_range
        if self.target_mos is not None and not lowest <= self.target_mos <= highest:
            raise InputError(
                f"The target {self.score_kind.name} must be on the scale of {self.vote_range}, "
                f"not {self.target_mos:g}."
            )
        if not 0 <= self.seed < 2**31:
            raise InputError(f"The seed must be from 0 to {2**31 - 1}, not {self.seed}.")

    @property
    def score_kind(self) -> ScoreKind:
        """What a mean vote is called, and which way is better."""
        return MEAN_DIFFERENCE if self.of_differences else MOS

    @property
    def vote_range(self) -> ScaleEnds:
        """The lowest and the highest value that a vote in the table can have."""
        return self.scale.of_differences if self.of_differences else self.scale

    @property
    def steps(self) -> str:
        """What distances on the scale are counted in."""
        return "points" if self.continuous else self.scale.steps

    @property
    def uses_threshold(self) -> bool:
        """Whether the rule depends on `threshold`."""
        return self.rule in (ScreeningRule.PEARSON, ScreeningRule.PEARSON_ITERATIVE)

    @property
    def screening(self) -> str:
        """The rule in words, with its threshold if it has one, after any limit on failed traps."""
        rule = f"{self.rule}, r ≥ {self.threshold:g}" if self.uses_threshold else str(self.rule)
        if (most := self.most_failed_traps) is None:
            return rule
        traps = f"at most {counted(most, 'failed trap')}" if most else "no failed trap"
        return traps if self.rule == ScreeningRule.NONE else f"{traps}, then {rule}"
