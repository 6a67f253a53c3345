"""A contribution's table of BD-rates by source, by class and overall."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from app.documents.results.exhibits import (
    INDICATIVE_MARK,
    Estimate,
    Exhibits,
)
from app.documents.word.blocks import Column, Table, numbers, texts
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.systems import SystemPair
from app.text import counted


class _Line(NamedTuple):
    source_class: str
    name: str
    rate: BdRate
    indicative: bool
    is_mean: bool = False


def _has_few_viewers(exhibits: Exhibits[Analysis], pair: SystemPair, source: str) -> bool:
    """Tell whether a point of the pair's curves on a source has too few viewers."""
    counts = (
        exhibits.analysis.stimuli[stimulus].n
        for stimulus in exhibits.stimuli[source]
        if stimulus.bitrate_kbps and stimulus.system in (pair.system, pair.anchor)
    )
    return any(exhibits.analysis.panel.is_indicative(n) for n in counts if n)


def _lines(exhibits: Exhibits[Analysis], pair: SystemPair) -> Iterator[_Line]:
    def mean_line(name: str, sources: Iterable[str], rate: BdRate) -> _Line:
        count = sum(pair.bd_rates[source].percent is not None for source in sources)
        title = f"Mean of {counted(count, 'source')}" if count else "Mean"
        return _Line(name, title, rate, pair.verdict.indicative, is_mean=True)

    classes, has_several = exhibits.analysis.classes, len(pair.bd_rates) > 1
    in_order = (source for source in exhibits.sources if source in pair.bd_rates)
    for name, group in groupby(in_order, lambda source: classes.get(source, "")):
        sources = [*group]
        for source in sources:
            has_few = _has_few_viewers(exhibits, pair, source)
            yield _Line(name, source, pair.bd_rates[source], has_few)
        if len(sources) > 1 and (mean := pair.bd_rates_by_class.get(name)):
            yield mean_line(name, sources, mean)
    if has_several and pair.bd_rate:
        yield mean_line("All" if pair.bd_rates_by_class else "", pair.bd_rates, pair.bd_rate)


def bd_rate_table(exhibits: Exhibits[Analysis], pair: SystemPair) -> Table:
    """Return the BD-rate on each source, and the means of each class and of all sources."""
    lines = [*_lines(exhibits, pair)]
    rates = [line.rate for line in lines]
    shown = [Estimate(rate.percent, rate.low, rate.high).shown(in_percent=True) for rate in rates]
    marks = [INDICATIVE_MARK * (line.indicative and line.rate.low is not None) for line in lines]
    intervals = numbers("95% interval", [interval for _, interval in shown])
    score = exhibits.analysis.score_kind.name
    note = f"A negative BD-rate means that {pair.system} needs less bitrate for the same {score}."
    if intervals:
        note += " The intervals take the viewers as the sample, and speak of these sources only."
    return Table(
        f"BD-rate of {pair.system} against {pair.anchor}",
        [
            *texts("Class", [line.source_class for line in lines]),
            *texts("Source", [line.name for line in lines]),
            Column("BD-rate", [value for value, _ in shown], is_numeric=True),
            *intervals,
            *texts(
                "Note",
                [f"{mark} {rate.remark}".strip() for mark, rate in zip(marks, rates, strict=True)],
            ),
        ],
        [note, exhibits.indicative_note] if any(marks) else [note],
        bold_rows={row for row, line in enumerate(lines) if line.is_mean},
    )
