"""Results as text for a terminal."""

from collections.abc import Callable, Iterator, Sequence

from app.documents.characters import printable
from app.documents.results import traps
from app.documents.results.bridge_words import bridge_sections
from app.documents.results.lab_to_lab import TITLE, rates_notes, rates_table
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.documents.results.screening_notes import decisions


def _aligned(
    rows: Sequence[Sequence[str]], justify: Callable[[str, int], str] = str.rjust
) -> Iterator[str]:
    """Yield a table's lines. The first column is aligned left, and the others by `justify`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        figures = (justify(cell, width) for cell, width in zip(cells, widths[1:], strict=True))
        yield "  ".join([name.ljust(widths[0]), *figures]).rstrip()


def _lab_to_lab_lines(results: Results) -> list[str]:
    if (table := rates_table(results.analysis)) is None:
        return []
    method = [str(text) for _, text in rates_notes(results.analysis)]
    return [*_aligned(table.rows), *table.footnotes, *method, f"{TITLE}: {table.finding.text}", ""]


def _bridge_lines(results: Results) -> Iterator[str]:
    for finding, _, rows, footnotes in bridge_sections(results.analysis, results.bridges):
        yield from (*_aligned(rows), *footnotes, finding.text, "")


def _trap_lines(results: Results) -> list[str]:
    if not (rows := traps.trap_table(results)):
        return []
    notes = (f"{item}: {text}" for item, text in traps.trap_notes(results))
    return [*_aligned([traps.HEADING, *rows], str.ljust), *notes, *traps.trap_failures(results), ""]


def plain_text(results: Results) -> str:
    """Return the table of stimuli, then the screening, the warnings and the findings."""
    analysis, presenter = results.analysis, presenter_for(results.analysis)
    table = presenter.text_table()
    lines = [
        *_aligned(table.rows),
        *table.footnotes,
        "",
        *(
            line
            for title, heading, rows in presenter.word_tables()
            for line in (title, *_aligned([heading, *rows], str.ljust), "")
        ),
        *_lab_to_lab_lines(results),
        *_bridge_lines(results),
        *_trap_lines(results),
        *(f"{item}: {value}" for item, value in results.notes),
        "; ".join(
            f"{item}: {value}" for item, value in results.provenance.items() if value is not None
        ).replace("method", "Method", 1),
        f"Viewers: {len(analysis.accepted.viewers)} accepted of {len(analysis.table.viewers)}",
        *decisions(analysis),
        *filter(None, [results.other_rules]),
        *(f"Warning: {warning}" for warning in results.warnings),
        "",
        *(finding.text for finding in presenter.findings()),
    ]
    # A name from a file must not steer the terminal.
    return "\n".join(map(printable, lines))
