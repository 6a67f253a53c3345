"""Results for a terminal."""

import re
from collections.abc import Iterator, Sequence

from app.documents.results.results import Results
from app.documents.results.summary import summarise
from app.documents.templating import figure, signed
from app.stats.analysis import Analysis
from app.stats.paired import PairedAnalysis


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        figures = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        yield "  ".join([name.ljust(widths[0]), *figures]).rstrip()


def _of_pairs(analysis: PairedAnalysis) -> list[list[str]]:
    return [
        ["Stimulus", "Scale value", "95% ±", "Group"],
        *(
            [stimulus.name, signed(each.value), figure(each.ci95), str(each.group)]
            for stimulus, each in analysis.scale_values.items()
        ),
    ]


def _of_scores(analysis: Analysis) -> list[list[str]]:
    rows = [["Stimulus", "n", "MOS", "SD", "95% ±", *["DMOS"] * bool(analysis.dmos), ""]]
    for stimulus, score in analysis.stimuli.items():
        dmos = [analysis.dmos[stimulus].mos] if analysis.dmos else []
        marks = ["indicative"] * analysis.panel.is_indicative(score.n) + ["split"] * (
            stimulus in analysis.split
        )
        rows.append(
            [
                stimulus.name,
                str(score.n),
                *map(figure, (score.mos, score.sd, score.ci95, *dmos)),
                ", ".join(marks),
            ]
        )
    return rows


def plain_text(results: Results) -> str:
    analysis = results.analysis
    rows = _of_pairs(analysis) if isinstance(analysis, PairedAnalysis) else _of_scores(analysis)
    verdicts = zip(
        analysis.table.viewers, analysis.screened(analysis.options.rule).verdicts, strict=True
    )
    lines = [
        *_table(rows),
        *(
            ["DMOS: higher is better, and values above the top of the scale stand."]
            * bool(analysis.dmos)
        ),
        "",
        *(f"{item}: {value}" for item, value in results.origin_notes),
        "; ".join(
            f"{item}: {value}" for item, value in results.provenance.items() if value is not None
        ).replace("method", "Method", 1),
        f"Viewers: {len(analysis.accepted.viewers)} accepted of {len(analysis.table.viewers)}",
        *(
            f"Rejected {viewer}: {verdict.evidence}"
            for viewer, verdict in verdicts
            if verdict.rejected
        ),
        *(f"Warning: {each}" for each in results.warnings),
        "",
        *(each.text for each in summarise(analysis)),
    ]
    # A name from a file must not steer the terminal.
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)
