"""What results say of each extension's bridge, in words and in tables."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from app.documents.results.statements import Statement
from app.documents.sheets import Row
from app.documents.templating import figure, interval, p_value, signed
from app.stats.analysis import Analysis
from app.stats.base import BaseAnalysis
from app.stats.bridges import Bridge, Drift, Lineup
from app.stats.drift import Shift
from app.stats.paired import PairedAnalysis
from app.stats.t_tests import ALPHA
from app.text import counted, listed

TITLE = "Bridges"


class BridgeSection(NamedTuple):
    """One extension's finding, and its table, whose first row is the heading."""

    finding: Statement
    caption: str
    rows: list[list[str]]
    footnotes: list[str]


def _extension(bridge: Bridge) -> str:
    return f"extension {bridge.block - 1}"


def _name(analysis: BaseAnalysis, lineup: Lineup) -> str:
    if isinstance(analysis, PairedAnalysis):
        return f"{analysis.compared_names[lineup[0]]} vs {analysis.side_names[lineup[1]]}"
    return analysis.names[lineup[0]]


def _unit(analysis: BaseAnalysis) -> str:
    if isinstance(analysis, PairedAnalysis):
        steps = analysis.options.steps
        return " on the scale of −1 to +1" if analysis.forced else f" {steps}"
    return analysis.score_kind.unit


def _who(shift: Shift) -> str:
    groups = []
    if shift.paired_viewers:
        groups.append(f"{counted(shift.paired_viewers, 'viewer')} who voted both times")
    if shift.later_viewers:
        groups.append(
            f"a later panel of {shift.later_viewers} against an earlier one of "
            f"{shift.earlier_viewers}, which is mostly or wholly other people"
        )
    return ", and on ".join(groups)


def _measured(analysis: BaseAnalysis, bridge: Bridge) -> str:
    """Give the shift, with its interval and test."""
    shift, ci95 = bridge.overall.shift or 0, bridge.overall.ci95
    details = []
    if ci95:
        kind = "indicative 95% interval" if bridge.indicative else "95% interval"
        details.append(f"{kind} {signed(shift - ci95)} to {signed(shift + ci95)}")
    if bridge.overall.p is not None:
        p = p_value(bridge.overall.p)
        details.append(f"p {p}" if p.startswith("<") else f"p = {p}")
    votes = "the votes" if analysis.rates_stimuli else "the votes for the preferred side"
    repeated = counted(len(bridge.rows), *analysis.row_names)
    bracket = f" ({'; '.join(details)})" if details else ""
    return (
        f"On the {repeated} shown again, {votes} moved by {signed(shift)}{_unit(analysis)}"
        f"{bracket}. That rests on {_who(bridge.overall)}."
    )


def _consequence(analysis: BaseAnalysis, bridge: Bridge) -> str:
    """Say what a drift does to comparisons across the blocks."""
    shift = bridge.overall.shift or 0
    if not analysis.rates_stimuli:
        return (
            "Nothing is corrected for it. Each vote compares two stimuli that were seen together, "
            f"but preferences in the extension may seem {'stronger' if shift > 0 else 'weaker'} "
            "than earlier ones, and scale values mix the two."
        )
    sentence = (
        f"No vote is corrected for it, so against earlier stimuli the {analysis.score_kind.name} "
        "of a new one may be "
        f"about that much too {'high' if shift > 0 else 'low'}."
    )
    is_adjusted = isinstance(analysis, Analysis) and analysis.design.is_adjusted
    if is_adjusted and bridge.overall.later_viewers:
        sentence += (
            " The tests allow for how harshly each viewer votes, which takes up a difference "
            "between the panels, but not a change in the same viewers."
        )
    return sentence


def _why_unknown(analysis: BaseAnalysis, bridge: Bridge) -> str:
    if not bridge.has_votes:
        return "No accepted viewer has a vote that counts in it."
    if not bridge.rows:
        return (
            f"No {analysis.row_names[0]} has votes that count from the same site both in it and "
            "before it."
        )
    needed = analysis.panel.viewers_for_statistics
    return f"{_measured(analysis, bridge)} A test needs {needed} viewers."


def _singled_out(analysis: BaseAnalysis, bridge: Bridge) -> str:
    names = [_name(analysis, row.lineup) for row in bridge.rows if row.significant]
    return f"By the corrected tests of the table, {listed(names)} did move." if names else ""


def _finding(analysis: BaseAnalysis, bridge: Bridge) -> Statement:
    extension, overall = _extension(bridge), bridge.overall
    if bridge.outcome == Drift.UNKNOWN:
        return Statement(
            f"Whether the bridge of {extension} drifted cannot be told.",
            _why_unknown(analysis, bridge),
            "Nothing is corrected, so a comparison of new stimuli with earlier ones includes any "
            "drift that there was." * bridge.has_votes,
        )
    measured = _measured(analysis, bridge)
    if bridge.outcome == Drift.DRIFTED:
        headline = f"The bridge of {extension} drifted."
        return Statement(headline, measured, _consequence(analysis, bridge))
    allowed = (
        f"The interval still allows a drift of up to "
        f"{figure(abs(overall.shift or 0) + overall.ci95)}{_unit(analysis)}. Nothing is "
        "corrected, so a smaller difference between new stimuli and earlier ones could be drift."
        if overall.ci95
        else "The viewers' shifts do not vary, so no interval says how large a drift is still "
        "possible. Nothing is corrected."
    )
    reach = f"{allowed} {_singled_out(analysis, bridge)}".strip()
    return Statement(f"The bridge of {extension} shows no drift on average.", measured, reach)


def bridge_warnings(analysis: BaseAnalysis, bridges: Sequence[Bridge]) -> Iterator[str]:
    """Warn of a drift, of a sign of one in too small a panel, and of a bridge that is missing."""
    for bridge in bridges:
        finding, p = _finding(analysis, bridge), bridge.overall.p
        if bridge.outcome == Drift.DRIFTED or (bridge.has_votes and not bridge.rows):
            yield finding.text
        elif p is not None and p < ALPHA:
            yield (
                f"The bridge of {_extension(bridge)} may have drifted. {finding.evidence} "
                f"{_consequence(analysis, bridge)}"
            )
        elif moved := _singled_out(analysis, bridge):
            yield f"{finding.headline} {moved}"


def _section(analysis: BaseAnalysis, bridge: Bridge) -> BridgeSection:
    heading = [analysis.row_names[0].capitalize(), "Viewers", "Earlier", "In the extension"]
    rows = [
        [
            _name(analysis, lineup),
            f"{shift.n}{'†' * indicative}",
            figure(shift.earlier),
            figure(shift.later),
            signed(shift.shift),
            interval(shift.ci95),
            p_value(p_holm),
        ]
        for lineup, shift, p_holm, indicative in bridge.rows
    ]
    footnotes = ["† Indicative: too few viewers."] * any(row.indicative for row in bridge.rows)
    if rows and not analysis.rates_stimuli:
        footnotes.append("A positive mean vote is in favour of the side that is named first.")
    return BridgeSection(
        _finding(analysis, bridge),
        f"The bridge of {_extension(bridge)}",
        [[*heading, "Shift", "95% interval", "Holm’s p"], *rows] if rows else [],
        footnotes,
    )


def bridge_sections(analysis: BaseAnalysis, bridges: Sequence[Bridge]) -> list[BridgeSection]:
    return [_section(analysis, bridge) for bridge in bridges]


def bridge_notes(analysis: BaseAnalysis, bridges: Sequence[Bridge]) -> list[tuple[str, str]]:
    """Say how the drift was tested, if the plan has an extension."""
    note = (
        "The votes of all sessions are analysed together, and a viewer's repetitions are averaged. "
        f"The drift is taken on each {analysis.row_names[0]} that accepted viewers of one site "
        "voted on both in an extension and before it, with a viewer as the unit. Where at least "
        "half of a site's viewers voted both times, the test is paired, and otherwise it is "
        "Welch's. Each extension is tested by itself at 5%. Sheets of votes name no session, and "
        "have no part in it."
    )
    return [(TITLE, note)] if bridges else []


def _figures(shift: Shift, *, indicative: bool) -> Row:
    return {
        "n": shift.n,
        "earlier": shift.earlier,
        "later": shift.later,
        "shift": shift.shift,
        "ci95": shift.ci95,
        "p": shift.p,
        "test": shift.test,
        "paired_viewers": shift.paired_viewers,
        "earlier_viewers": shift.earlier_viewers,
        "later_viewers": shift.later_viewers,
        "indicative": indicative,
    }


def _overall_row(analysis: BaseAnalysis, bridge: Bridge) -> Row:
    return {
        "extension": bridge.block - 1,
        "block": bridge.block,
        "outcome": bridge.outcome,
        **_figures(bridge.overall, indicative=bridge.indicative),
        "finding": _finding(analysis, bridge).text,
    }


def _stimulus_rows(analysis: BaseAnalysis, bridge: Bridge) -> list[Row]:
    return [
        {
            "stimulus": _name(analysis, lineup),
            "source": lineup[0].source,
            "condition": lineup[0].condition,
            **({"against": lineup[1].condition} if lineup[1:] else {}),
            **_figures(shift, indicative=indicative),
            "p_holm": p_holm,
        }
        for lineup, shift, p_holm, indicative in bridge.rows
    ]


def bridge_records(analysis: BaseAnalysis, bridges: Sequence[Bridge]) -> list[dict[str, Any]]:
    """Return the `bridges` of the JSON document."""
    return [
        {**_overall_row(analysis, bridge), "stimuli": _stimulus_rows(analysis, bridge)}
        for bridge in bridges
    ]


def bridge_sheets(analysis: BaseAnalysis, bridges: Sequence[Bridge]) -> dict[str, list[Row]]:
    """Return the workbook's sheets on the bridges, leaving out the empty ones."""
    sheets = {
        TITLE: [_overall_row(analysis, bridge) for bridge in bridges],
        "Bridge scores": [
            {"extension": bridge.block - 1, **row}
            for bridge in bridges
            for row in _stimulus_rows(analysis, bridge)
        ],
    }
    return {title: rows for title, rows in sheets.items() if rows}
