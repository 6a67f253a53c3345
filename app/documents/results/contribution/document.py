"""The contribution's sections, in their order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from app.documents.charts.formats import ChartFormat
from app.documents.results import traps
from app.documents.results.bridge_words import bridge_sections
from app.documents.results.chart_files import draw_chart
from app.documents.results.contribution.setup import notes_table, setup
from app.documents.results.contribution.sites import site_blocks
from app.documents.results.contribution.verdicts import count_tables, verdict_tables
from app.documents.results.exhibits import Exhibits, Plot
from app.documents.results.notes import method_notes
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.documents.word.blocks import (
    Blank,
    Block,
    Column,
    Figure,
    Form,
    Paragraph,
    Style,
    Table,
    columns_of_rows,
)
from app.protocol.built_in import method_title
from app.text import counted

MOST_PLOTS = 300
"""A section draws no more than this, as each plot takes about a quarter of a second."""
_SIMULATED = "No person cast them, and nothing here is a finding about a real system."


def _title_block(results: Results, title: str) -> Iterator[Block]:
    yield Paragraph(title, Style.TITLE)
    yield Form(
        [
            ("Group", Blank("Name of the group")),
            ("Meeting", Blank("Number, place and dates of the meeting")),
            ("Document", Blank("Document number")),
            ("Status", Blank("Input or output document")),
            ("Purpose", Blank("Information, proposal or report")),
            ("Authors", Blank("Names of the authors")),
            ("Contact", Blank("Email address")),
            ("Source", Blank("Organisation")),
        ]
    )
    if results.simulated:
        yield Paragraph(_SIMULATED, Style.NOTICE, lead="These votes are simulated.")


def _abstract(results: Results, exhibits: Exhibits[Any]) -> Iterator[Block]:
    analysis, presenter = results.analysis, presenter_for(results.analysis)
    kind = "simulated " if results.simulated else ""
    stimuli = counted(exhibits.stimulus_count, "stimulus", "stimuli")
    if sources := sum(map(bool, analysis.sources)):
        stimuli += f" from {counted(sources, 'source')}"
    viewers = counted(len(analysis.table.viewers), f"{kind}viewer")
    yield Paragraph("Abstract", Style.ABSTRACT_HEADING)
    yield Paragraph(
        f"This document reports a {kind}subjective test of {stimuli}. Method: "
        f"{method_title(results.method)}. The results rest on the votes of "
        f"{len(analysis.accepted.viewers)} of {viewers}. {results.method.caveat}".strip()
    )
    for finding in presenter.findings():
        yield Paragraph(finding.detail, lead=finding.headline)
    if warnings := results.warnings:
        yield Paragraph("Warnings", Style.ABSTRACT_HEADING)
        yield from (Paragraph(warning, Style.BULLET) for warning in warnings)


def _drawn(results: Results, parts: Iterable[Block | Plot]) -> Iterator[Block]:
    """Turn plots into figures, one at a time, and say so if there are too many to draw."""
    plots = 0
    for part in parts:
        if not isinstance(part, Plot):
            yield part
        elif (plots := plots + 1) <= MOST_PLOTS:
            picture = draw_chart(results, part.chart, ChartFormat.PNG, part.source)
            yield Figure(picture, part.caption, part.description)
    if plots > MOST_PLOTS:
        yield Paragraph(f"Only the first {MOST_PLOTS} of {plots:,} plots are drawn here.")


def _section(
    results: Results, heading: str, parts: Sequence[Block | Plot], style: Style = Style.HEADING
) -> Iterator[Block]:
    """Yield a heading and what stands under it, or nothing if there is nothing to put there."""
    if parts:
        yield Paragraph(heading, style)
        yield from _drawn(results, parts)


def _bridge_blocks(results: Results) -> Iterator[Block]:
    for finding, caption, rows, footnotes in bridge_sections(results.analysis, results.bridges):
        yield Paragraph(finding.detail, lead=finding.headline)
        if rows:
            yield Table(caption, columns_of_rows(rows[0], rows[1:]), footnotes)


def _trap_tables(results: Results) -> Iterator[Block]:
    if rows := traps.trap_table(results):
        failures = [*traps.trap_failures(results)] or ["No viewer failed a trap."]
        heading = traps.HEADING
        worded = (Column(heading[index], [row[index] for row in rows]) for index in (0, 1))
        figures = columns_of_rows(heading, rows)[2:]
        yield Table("Traps, over all viewers", [*worded, *figures], [" ".join(failures)])


def _results(results: Results, exhibits: Exhibits[Any]) -> Iterator[Block]:
    plots = [*filter(None, map(exhibits.source_plot, exhibits.sources))]
    sections: dict[str, Sequence[Block | Plot]] = {
        "Verdicts": [*verdict_tables(exhibits), *count_tables(exhibits)],
        "BD-rate": exhibits.bd_rate_tables(),
        "Ladders": exhibits.ladders(),
        "Sites": site_blocks(results.analysis),
        "Bridges": [*_bridge_blocks(results)],
        "Traps": [*_trap_tables(results)],
        "Conditions": exhibits.condition_tables(),
        "Plots by source": plots,
        "Tables by source": [
            table for plot in plots for table in exhibits.source_tables(plot.source)
        ],
    }
    yield Paragraph("Results", Style.HEADING)
    if not plots:
        yield Paragraph("No votes are accepted, so there are no results.")
        return
    for heading, parts in sections.items():
        yield from _section(results, heading, parts, Style.SUBHEADING)


def contribution(results: Results) -> bytes:
    """Return the results as a DOCX file, with a title block that the author fills in."""
    from app.documents.word.writing import to_docx

    title = f"{'Simulated' if results.simulated else 'Subjective'} test results: {results.title}"
    product, exhibits = (
        str(results.provenance["version"]),
        presenter_for(results.analysis).exhibits(),
    )
    blocks = chain(
        _title_block(results, title),
        _abstract(results, exhibits),
        setup(results, exhibits),
        _results(results, exhibits),
        _section(
            results,
            "Notes on method",
            [notes_table("How the results were made", method_notes(results))],
        ),
    )
    footer = f"{'Simulated votes. ' if results.simulated else ''}Made with {product}"
    return to_docx(blocks, title=title, product=product, footer=footer)
