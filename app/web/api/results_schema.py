"""The results document, as `evp analyse --json` prints it. Undefined figures are null."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from app.protocol.trap_settings import TrapKind
from app.stats.bridges import Drift
from app.stats.crossovers import CrossoverKind
from app.stats.verdicts import Basis, Outcome
from app.web.api.common import ResponseModel


class _Open(ResponseModel):
    model_config = ConfigDict(extra="allow")


class _Score(_Open):
    n: int
    mos: float | None
    """Where `scoring` is "difference", it is the mean difference, and lower is better."""
    sd: float | None
    ci95: float | None
    """The half-width of the 95% interval, t(0.975, n − 1) SD / √n."""
    ci95_normal: float | None
    """The half-width of the 95% interval by the normal approximation, 1.96 SD / √n."""
    indicative: bool


class StimulusResult(_Score):
    stimulus: str
    source: str
    condition: str
    system: str
    rate_point: str
    bitrate_kbps: float | None
    source_class: str = Field("", alias="class")
    resolution: str = ""
    frame_rate: float | None = None
    """These three are there only if some stimulus has one of them."""
    dmos: float | None
    split: bool = False
    histogram: list[int] | None = None
    """The number of votes in each band of the scale. For comparisons, it is in `pairs` instead."""
    scale_value: float | None = None
    """The log Bradley-Terry strength for PC, or a value in grades for CCR.

    The values average zero within a source.
    """
    scale_ci95: float | None = None
    """Its 95% interval's half-width. For PC it is Wald's, with choices taken as independent."""
    scale_ci95_by_viewer: float | None = None
    """The same with a viewer as the unit. For CCR it equals `scale_ci95`."""
    scale_group: int | None = None
    """Values of different groups cannot be compared: no chain of pairs links them."""


class ConditionResult(_Score):
    condition: str


class ViewerResult(_Open):
    viewer: str
    site: str | None
    rejected: bool
    overruled_because: str | None
    pearson: float | None
    spearman: float | None
    bias: float | None
    inconsistency: float | None
    traps_passed: int | None = None
    traps_failed: int | None = None
    traps_unanswered: int | None = None
    traps_reject: bool | None = None
    """These four are there only if the votes have traps."""


class TrapResult(_Open):
    trap: str
    kind: TrapKind | None
    """It is null if a file gave only the answers that pass."""
    passes_if: str
    pass_lowest: float
    pass_highest: float
    passed: int
    failed: int
    unanswered: int
    pass_rate: float | None
    """The share of its answers that passed, from 0 to 1, over all viewers."""


class SiteResult(_Open):
    site: str
    viewers: int
    """The number of its accepted viewers."""
    offset: float | None
    """The mean of its MOS minus the other sites' pooled MOS."""
    pearson: float | None
    spearman: float | None
    pairs_compared: int
    verdicts_agree: float | None
    """The share of pairs of stimuli on which it and the other sites give the same verdict."""
    verdicts_opposite: int
    offset_removed: float | None
    mos: list[float | None]
    """The site's scores, from the votes as they were cast.

    They are in the order of `stimuli`, or of `pairs` for comparisons.
    """


class LabPairResult(_Open):
    site: str
    other_site: str
    pairs: int
    """The pairs of stimuli that both sites could test, which the next four fields divide up."""
    ranked_alike: int
    both_tie: int
    one_ranks: int
    opposite: int
    ranked_alike_percent: float | None
    both_tie_percent: float | None
    one_ranks_percent: float | None
    opposite_percent: float | None
    outcome: str
    indicative: bool


class LabToLabResult(_Open):
    summary: str
    site_pairs: int
    """The number of pairs of sites. If `rates` has fewer, `summary` says which."""
    sample: int | None
    """How many pairs of stimuli were drawn at random. It is null if all were tested."""
    rates: list[LabPairResult]


class ComparisonResult(_Open):
    family: str
    source: str | None
    rate_point: str | None
    first: str
    second: str
    test: str | None
    n: int
    difference: float | None
    ci95: float | None
    p: float | None
    p_holm: float | None
    significant: bool
    verdict: str


class PairResult(_Open):
    family: str
    source: str | None
    judged: str
    against: str
    n: int
    mean: float | None
    """The mean vote. It is positive where `judged` is preferred, whichever was shown first."""
    ci95: float | None
    viewers_for: int
    viewers_against: int
    p: float | None
    p_holm: float | None
    significant: bool
    verdict: str


class WinMatrix(ResponseModel):
    source: str
    conditions: list[str]
    wins: list[list[int]]
    """How often the row's condition was preferred to the column's."""


class BdRateResult(_Open):
    system: str
    anchor: str
    source: str | None
    percent: float | None
    low: float | None
    high: float | None


class ClassBdRateResult(_Open):
    system: str
    anchor: str
    source_class: str = Field(alias="class")
    percent: float | None
    low: float | None
    high: float | None


class ContentTestResult(_Open):
    sources: int
    difference: float
    """The system's mean lead over the sources: in MOS, or its BD-rate in percent."""
    ci95: float
    p: float
    """The p-value before any correction."""
    p_holm: float
    sources_needed: int | None
    viewers_needed: int | None


class VerdictResult(_Open):
    system: str
    anchor: str
    winner: str | None
    """The better system on the sources that were shown, or null if none is shown to be."""
    basis: Basis
    outcome: Outcome
    generalises: bool
    """Whether the winner is also shown to be better on content like these sources."""
    content: ContentTestResult | None
    """The test that takes the sources as a sample. It is null under three sources."""


class PointCountsResult(_Open):
    system: str
    anchor: str
    points: int
    intervals_better: int
    intervals_overlapping: int
    intervals_worse: int
    tests_better: int
    tests_undecided: int
    tests_worse: int


class RungResult(_Score):
    source: str
    system: str
    bitrate_kbps: float
    resolution: str | None
    frame_rate: float | None
    on_hull: bool


class CrossoverResult(_Open):
    source: str
    system: str
    from_resolution: str | None
    from_frame_rate: float | None
    to_resolution: str | None
    to_frame_rate: float | None
    kind: CrossoverKind
    bitrate_kbps: float | None
    """Where the two curves cross. It is null unless `kind` is "crossing"."""
    low_kbps: float | None
    high_kbps: float | None
    """The change lies between `low_kbps` and `high_kbps`. Null is an open end."""
    remark: str


class CheapestRungResult(_Open):
    source: str
    system: str
    target_mos: float
    reached: bool
    bitrate_kbps: float | None
    resolution: str | None
    frame_rate: float | None
    mos: float | None
    lower_end_reaches: bool | None
    """Whether the lower end of the rung's 95% interval reaches the target too."""
    sure_bitrate_kbps: float | None
    """The bitrate of the cheapest rung whose interval's lower end reaches the target."""


class PanelSizeResult(_Open):
    viewers: int


class _Shift(_Open):
    n: int
    earlier: float | None
    later: float | None
    shift: float | None
    """The mean vote in the extension, minus that before it."""
    ci95: float | None
    p: float | None
    test: str | None
    indicative: bool


class BridgeStimulusResult(_Shift):
    stimulus: str
    p_holm: float | None


class BridgeResult(_Shift):
    extension: int
    outcome: Drift
    finding: str
    stimuli: list[BridgeStimulusResult]
    """For comparisons these are pairs, each with the side that the panel prefers first."""


class WithdrawnResult(_Open):
    stimulus: str
    votes_left_out: int
    reason: str


class CorrectedLabelResult(_Open):
    stimulus: str
    label: str
    old: str | float | None
    new: str | float | None


class DisplayNameResult(_Open):
    kind: str
    name: str
    display_name: str


class MethodNote(ResponseModel):
    item: str
    value: str | float | None


class ResultsDocument(_Open):
    title: str
    method: str
    definition: dict[str, Any]
    """The method's definition, with every key."""
    scale: tuple[float, float]
    scoring: Literal["difference"] | None = None
    """It is there only if each vote is the reference's score less the stimulus's, as in DSCQS.

    A negative `difference` then favours the first side, `highest_mos` is the best and so the lowest
    score, and `lower_end_reaches` speaks of the upper end.
    """
    screening: str
    threshold: float
    most_failed_traps: int | Literal["none"] | None
    """It is null without a limit, and "none" where the method's own has been lifted."""
    site_offsets: Literal["kept", "removed"]
    unfaithful_votes: Literal["counted", "left_out"] = "counted"
    sites_switched_out: list[str]
    indicative: bool
    warnings: list[str]
    summary: list[str]
    verdicts: list[VerdictResult]
    point_counts: list[PointCountsResult]
    stimuli: list[StimulusResult]
    conditions: list[ConditionResult]
    viewers: list[ViewerResult]
    traps: list[TrapResult]
    sites: list[SiteResult]
    lab_to_lab: LabToLabResult | None = None
    """It is null unless two sites have accepted viewers."""
    systems: list[ComparisonResult]
    comparisons: list[ComparisonResult]
    bd_rates: list[BdRateResult]
    bd_rates_by_class: list[ClassBdRateResult]
    ladders: list[RungResult]
    """The rungs of each system whose stimuli on a source differ in resolution or frame rate."""
    crossovers: list[CrossoverResult]
    cheapest_rungs: list[CheapestRungResult]
    panel_sizes: list[PanelSizeResult]
    scale_panel_sizes: list[PanelSizeResult] | None = None
    """For comparisons, in place of `panel_sizes`. It ranks scale values, each within its group."""
    pairs: list[PairResult] | None = None
    """The tests of pairs of stimuli.

    Only comparisons have `pairs`, `condition_pairs`, `system_pairs` and `win_matrices`, and their
    `systems` and `comparisons` are empty.
    """
    condition_pairs: list[PairResult] | None = None
    system_pairs: list[PairResult] | None = None
    win_matrices: list[WinMatrix] | None = None
    bridges: list[BridgeResult]
    """For each extension of the plan, whether the stimuli that it showed again drifted."""
    withdrawn: list[WithdrawnResult]
    corrected_labels: list[CorrectedLabelResult]
    """The bitrates, systems and rate points that were changed after the test began."""
    display_names: list[DisplayNameResult]
    notes: list[MethodNote]
    """The notes that say how the figures were computed."""
