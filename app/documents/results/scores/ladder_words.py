"""Hulls, crossovers and cheapest rungs in words, as the page, the report and the text give them."""

from collections.abc import Iterable, Iterator
from itertools import compress, groupby
from typing import NamedTuple

from app.documents.results.presenter import WordTable
from app.documents.results.results import Note
from app.documents.templating import bitrate, figure, rounded_bitrate
from app.stats.analysis import Analysis
from app.stats.crossovers import Crossover, CrossoverKind
from app.stats.labels import VideoFormat
from app.stats.ladders import CheapestRung, Rung, SystemRungs
from app.text import listed

_NO_CHANGE = "The best format does not change over the bitrates tested."


def _table(analysis: Analysis, title: str, heading: list[str], rows: list[list[str]]) -> WordTable:
    """Make a table whose rows start with a source and a system, each if any has a name."""
    is_named = any(analysis.sources), bool(analysis.system_names)
    heading, *rows = (
        [*compress(row[:2], is_named), *row[2:]] for row in (["Source", "System", *heading], *rows)
    )
    return WordTable(title, heading, rows)


class _FormatNames(NamedTuple):
    """Names formats without a resolution or a frame rate that all of a table's rungs have."""

    common: VideoFormat = VideoFormat()

    @classmethod
    def of(cls, curves: Iterable[SystemRungs]) -> "_FormatNames":
        formats = {rung.format for curve in curves for rung in curve.rungs}
        resolutions = {own.resolution for own in formats}
        frame_rates = {own.frame_rate for own in formats}
        return cls(
            VideoFormat(
                resolutions.pop() if len(resolutions) == 1 else "",
                frame_rates.pop() if len(frame_rates) == 1 else None,
            )
        )

    def varying(self, own: VideoFormat) -> VideoFormat:
        return VideoFormat(
            "" if self.common.resolution else own.resolution,
            None if self.common.frame_rate else own.frame_rate,
        )

    def title(self, text: str) -> str:
        """Return a table's title, with what its cells leave out."""
        return text if self.common == VideoFormat() else f"{text}, all at {self.common}"


_IN_FULL = _FormatNames()


def crossover_remark(crossover: Crossover, names: _FormatNames = _IN_FULL) -> str:
    """Say why a crossover has no bitrate, or why an end of its interval is open."""
    below, above = names.varying(crossover.below), names.varying(crossover.above)
    match crossover.kind:
        case CrossoverKind.UNCLEAR:
            return f"The votes do not show that {above} is ahead of {below} where it takes over."
        case CrossoverKind.BELOW_RANGE:
            return f"{above} already leads at its lowest bitrate, so no crossing was tested."
        case CrossoverKind.ABOVE_RANGE:
            return f"{below} still leads at its highest bitrate, so no crossing was tested."
        case CrossoverKind.NO_OVERLAP:
            return "Their bitrates do not overlap, so this is where the best tested rung changes."
    if crossover.low is None and crossover.high is None:
        return "A rung has only one viewer, so there is no interval."
    if crossover.low is None:
        return f"{below} is nowhere clearly ahead below it, so it may lie lower."
    if crossover.high is None:
        return f"{above} is not clearly ahead where both were tested, so it may lie higher."
    return ""


def _bracket(crossover: Crossover) -> str:
    low, high = crossover.low, crossover.high
    if low and high:
        return f"{bitrate(low)} to {bitrate(high)}"
    if high:
        return f"{bitrate(high)} or less"
    return f"over {bitrate(low)}" if low else ""


def _crossover_bitrate(crossover: Crossover) -> str:
    bracket = _bracket(crossover)
    if crossover.bitrate is None:
        return bracket or "Not known"
    if crossover.high and not crossover.low:
        bracket = f"the interval has no lower end, and runs up to {bitrate(crossover.high)}"
    elif crossover.low and not crossover.high:
        bracket = f"the interval runs from {bitrate(crossover.low)}, and has no upper end"
    return rounded_bitrate(crossover.bitrate) + (f" ({bracket})" if bracket else "")


def is_indicative(analysis: Analysis, ladder: SystemRungs) -> bool:
    """Tell whether any of a ladder's rungs has too few viewers for its interval to be firm."""
    return analysis.panel.is_indicative(min(rung.score.n for rung in ladder.rungs))


def _crossover_cells(
    analysis: Analysis, ladder: SystemRungs, names: _FormatNames
) -> Iterator[list[str]]:
    mark = " Indicative." if is_indicative(analysis, ladder) and not analysis.indicative else ""
    for crossover in ladder.crossovers:
        yield [
            f"{names.varying(crossover.below)} to {names.varying(crossover.above)}",
            _crossover_bitrate(crossover),
            f"{crossover_remark(crossover, names)}{mark}".strip(),
        ]
    if not ladder.crossovers:
        yield ["None", "", _NO_CHANGE]


def _hull_in_words(ladder: SystemRungs, names: _FormatNames) -> str:
    return "; ".join(
        f"{video_format} at {listed((bitrate(rung.bitrate) for rung in rungs), len(ladder.hull))}"
        for video_format, rungs in groupby(ladder.hull, lambda rung: names.varying(rung.format))
    )


def _indicative_mark(analysis: Analysis) -> str:
    return " (indicative)" if analysis.indicative else ""


def ladder_tables(analysis: Analysis) -> list[WordTable]:
    """Return the tables of crossovers and of hulls, or none if there is no ladder."""
    if not (ladders := analysis.rates.ladders):
        return []
    names = _FormatNames.of(ladders)
    return [
        _table(
            analysis,
            names.title(f"Crossovers, with 95% intervals{_indicative_mark(analysis)}"),
            ["Best format changes from", "At kbit/s", "Remark"],
            [
                [ladder.source, ladder.system, *cells]
                for ladder in ladders
                for cells in _crossover_cells(analysis, ladder, names)
            ],
        ),
        _table(
            analysis,
            names.title("Convex hulls"),
            ["Rungs on the hull, in kbit/s"],
            [[ladder.source, ladder.system, _hull_in_words(ladder, names)] for ladder in ladders],
        ),
    ]


def _rung_in_words(rung: Rung, names: _FormatNames) -> str:
    varying = names.varying(rung.format)
    video_format = "" if varying == VideoFormat() else f", {varying}"
    return f"{bitrate(rung.bitrate)} kbit/s{video_format}"


def _cheapest_cells(analysis: Analysis, cheapest: CheapestRung, names: _FormatNames) -> list[str]:
    if (rung := cheapest.rung) is None:
        return ["None", f"{analysis.score_kind.or_worse} {figure(cheapest.highest_mos)}", ""]
    if cheapest.lower_end_reaches is None:
        return [_rung_in_words(rung, names), figure(rung.mos), "There is no interval."]
    if cheapest.lower_end_reaches:
        answer = "Yes."
    elif cheapest.sure_rung:
        answer = f"No, but it does at {_rung_in_words(cheapest.sure_rung, names)}."
    else:
        answer = "No, nor at any other rung."
    if analysis.panel.is_indicative(rung.score.n) and not analysis.indicative:
        answer += " Indicative."
    return [_rung_in_words(rung, names), f"{figure(rung.mos)} ± {figure(rung.score.ci95)}", answer]


def cheapest_table(analysis: Analysis) -> WordTable:
    """Return each system's cheapest rung that reaches the target MOS, on each source."""
    kind = analysis.score_kind
    end = "Lower" if kind.sign > 0 else "Upper"
    question = f"{end} end of the 95% interval reaches it too{_indicative_mark(analysis)}"
    names = _FormatNames.of(analysis.rates.curves)
    return _table(
        analysis,
        names.title(f"Cheapest rung that reaches a {kind.name} of {analysis.rates.target_mos:g}"),
        ["Rung", analysis.design.score_name, question],
        [
            [cheapest.source, cheapest.system, *_cheapest_cells(analysis, cheapest, names)]
            for cheapest in analysis.rates.cheapest
        ],
    )


def printed_tables(analysis: Analysis) -> list[WordTable]:
    """Return the tables for a printed document. Plain curves get one only if a MOS was chosen."""
    rates = analysis.rates
    is_wanted = rates.ladders or (rates.curves and analysis.options.target_mos is not None)
    return [*ladder_tables(analysis), cheapest_table(analysis)] if is_wanted else []


def ladder_notes(analysis: Analysis) -> Iterator[Note]:
    """Say how hulls, crossovers and cheapest rungs were found, as far as these results have any."""
    rates, kind = analysis.rates, analysis.score_kind
    if rates.ladders:
        part = "rising part of the upper" if kind.sign > 0 else "falling part of the lower"
        yield (
            "Ladders",
            "A system's stimuli on a source are a ladder if they differ in format, which is "
            f"resolution and frame rate. Its hull is the {part} convex hull of {kind.name} "
            "against linear bitrate. BD-rate is taken on the hull, which is chosen again in "
            "each resample.",
        )
        if not analysis.system_names:
            yield "System", "No system is named, so all rungs are taken to be those of one."
        yield (
            "Crossovers",
            f"Each format's {kind.name} is interpolated linearly against log bitrate. It is held "
            f"level through a {'dip' if kind.sign > 0 else 'rise'}, and is never extrapolated. "
            f"A crossover is where another curve becomes the {kind.best}. "
            "Its interval ends where either curve is clearly ahead, which is where "
            "the 95% interval of their difference leaves out zero, uncorrected. With one viewer, "
            "any lead counts.",
        )
    if rates.curves:
        is_default = analysis.options.target_mos is None
        share = "three quarters of the way up" if kind.sign > 0 else "a quarter of"
        origin = f"by default {share} the scale" if is_default else "as chosen"
        yield (
            "Cheapest rung",
            f"The lowest tested bitrate whose {kind.name} is {kind.or_better} "
            f"{rates.target_mos:g}, {origin}. Nothing is interpolated, and of equal bitrates the "
            f"{kind.better} {kind.name} is taken.",
        )
