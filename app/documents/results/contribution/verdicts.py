"""The contribution's tables of verdicts, and of the points at which each system is ahead."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from app.documents.results.exhibits import INDICATIVE_MARK, Estimate, Exhibits
from app.documents.templating import p_value
from app.documents.word.blocks import Column, Table, numbers
from app.stats.content import FEWEST_SOURCES
from app.stats.overlap import PointCounts
from app.stats.verdicts import Basis, Outcome, SystemVerdict

_WITHOUT_WINNER = {
    Outcome.NO_DIFFERENCE_SHOWN: "None shown",
    Outcome.TOO_FEW_VIEWERS: "None: too few viewers",
    Outcome.UNEQUAL_BITRATES: "None: unequal bitrates",
    Outcome.SOURCES_DISAGREE: "None: the sources disagree",
    Outcome.NOT_COMPARABLE: "None: not comparable",
}


class _Claim(NamedTuple):
    """A line of the table of verdicts."""

    verdict: SystemVerdict
    reach: str
    estimate: Estimate
    winner: str


def _pair_column(pairs: Iterable[SystemVerdict | PointCounts]) -> Column:
    names = [f"{pair.system} against {pair.anchor}" for pair in pairs]
    return Column("System against anchor", names)


def _claims(verdict: SystemVerdict, estimate: Estimate) -> Iterator[_Claim]:
    tested = {0: "No source", 1: "This source"}.get(
        verdict.sources, f"These {verdict.sources} sources"
    )
    yield _Claim(verdict, tested, estimate, verdict.winner or _WITHOUT_WINNER[verdict.outcome])
    if content := verdict.content:
        estimate = Estimate.around(
            content.difference, content.ci95, content.p_holm, estimate.indicative
        )
        winner = verdict.winner if verdict.generalises else None
        yield _Claim(verdict, "Similar content", estimate, winner or "None shown")
    else:
        yield _Claim(verdict, "Similar content", Estimate(None), "Not tested")


def verdict_tables(exhibits: Exhibits[Any]) -> list[Table]:
    """Return the verdict of each pair of systems, on these sources and on content like them."""
    verdicts: list[SystemVerdict] = exhibits.analysis.verdicts
    pairs = zip(verdicts, exhibits.estimates(), strict=True)
    claims = [claim for pair in pairs for claim in _claims(*pair)]
    if not claims:
        return []
    by_bd_rate = [claim.verdict.basis == Basis.BD_RATE for claim in claims]
    shown = [
        claim.estimate.shown(in_percent=in_percent)
        for claim, in_percent in zip(claims, by_bd_rate, strict=True)
    ]
    marks = [f" {INDICATIVE_MARK}" * claim.estimate.indicative for claim in claims]
    notes = [
        "The first line of a pair takes the viewers as the sample, and speaks only of the sources "
        "that were shown. The second takes the sources as a sample too, and needs at least "
        f"{FEWEST_SOURCES} of them. p is adjusted by Holm's method over the pairs of systems."
    ]
    if not all(by_bd_rate):
        sign = "positive" if exhibits.analysis.score_kind.sign > 0 else "negative"
        notes[0] += f" A {sign} difference in the votes favours the system."
    if any(by_bd_rate):
        notes[0] += " A negative BD-rate favours the system; its interval decides the first line."
    columns = [
        _pair_column(claim.verdict for claim in claims),
        Column(
            "Claim about", [claim.reach + mark for claim, mark in zip(claims, marks, strict=True)]
        ),
        Column("Basis", ["BD-rate" if is_bd else exhibits.difference_name for is_bd in by_bd_rate]),
        *numbers("Estimate", [value for value, _ in shown]),
        *numbers("95% interval", [interval for _, interval in shown]),
        *numbers("p", [p_value(claim.estimate.p) for claim in claims]),
        Column("Winner", [claim.winner for claim in claims]),
    ]
    caption = "Verdict on each pair of systems"
    return [Table(caption, columns, [*notes, *([exhibits.indicative_note] if any(marks) else [])])]


def count_tables(exhibits: Exhibits[Any]) -> list[Table]:
    """Return at how many shared points each system is ahead, by intervals and by the tests."""
    analysis = exhibits.analysis
    counts = [pair for pair in analysis.point_counts if pair.points]
    if not counts:
        return []
    better, worse = analysis.score_kind.better, analysis.score_kind.worse
    headings = {
        "points": "Points",
        "intervals_better": f"Intervals: {better}",
        "intervals_overlapping": "Intervals: overlap",
        "intervals_worse": f"Intervals: {worse}",
        "tests_better": f"Tests: {better}",
        "tests_undecided": "Tests: undecided",
        "tests_worse": f"Tests: {worse}",
    }
    columns = [
        _pair_column(counts),
        *(
            Column(heading, [str(getattr(pair, field)) for pair in counts], is_numeric=True)
            for field, heading in headings.items()
        ),
    ]
    note = (
        f"A point is a source at a rate point or bitrate that both have. {exhibits.intervals_note} "
        "The tests are corrected by Holm's method, and the intervals are not. The counts leave "
        "bitrate out of account, so they name no winner."
    )
    if analysis.indicative:
        note += " With so few viewers the intervals are indicative, and no test is decided."
    caption = f"Points at which the system's votes are {better} or {worse} than the anchor's"
    return [Table(caption, columns, [note])]
