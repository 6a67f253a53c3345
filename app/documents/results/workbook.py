"""The sheets of the results' workbook, in their order."""

from app.documents.results import rows
from app.documents.results.bridge_words import bridge_sections, bridge_sheets
from app.documents.results.lab_to_lab import rate_rows, rates_summary
from app.documents.results.notes import method_notes
from app.documents.results.own_method import definition_rows
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Note, Results
from app.documents.results.traps import trap_rows
from app.documents.sheets import DEFINITION_SHEET, SCORES_SHEET, VOTES_SHEET
from app.documents.xlsx.writing import to_xlsx

MOST_VOTES_BY_LINK = 300_000
"""With the columns of their showings, more raw votes would not fit in a child's memory."""


def workbook(results: Results) -> bytes:
    """Return the results, the votes and the experiment's records as an XLSX file."""
    analysis, presenter = results.analysis, presenter_for(results.analysis)
    summary: list[Note] = [
        ("Experiment", results.title),
        *(("Finding", finding.text) for finding in presenter.findings()),
        *rates_summary(analysis),
        *(("Bridge", bridge.finding.text) for bridge in bridge_sections(analysis, results.bridges)),
        *(("Warning", warning) for warning in results.warnings),
        ("Viewers accepted", len(analysis.accepted.viewers)),
        ("Viewers rejected", len(analysis.rejected)),
        *([("Other rules", results.other_rules)] if results.other_rules else []),
        *(
            (item.capitalize().replace("_", " "), value)
            for item, value in results.provenance.items()
            if value is not None
        ),
    ]
    has_raw_votes = not results.by_link or len(results.votes) <= MOST_VOTES_BY_LINK
    if not has_raw_votes:
        remedy = f"The {len(results.votes):,} votes are too many for a sheet. votes.csv has them."
        summary.append((VOTES_SHEET, remedy))
    votes = rows.vote_rows(results) if has_raw_votes else []
    withdrawn, traps = results.amendments.withdrawn_rows(), trap_rows(results)
    return to_xlsx(
        {
            "Summary": rows.note_rows(summary),
            SCORES_SHEET: rows.with_provenance(results, presenter.stimulus_rows()),
            **presenter.sheets(),
            **({"Traps": traps} if traps else {}),
            "Sites": rows.site_rows(analysis),
            "Lab to lab": rate_rows(analysis),
            "Site scores": rows.site_score_rows(analysis),
            **bridge_sheets(analysis, results.bridges),
            **({"Withdrawn": withdrawn} if withdrawn else {}),
            VOTES_SHEET: rows.with_provenance(results, votes),
            **results.records(),
            "Delivery": results.by_link.sent_clips if results.by_link else [],
            "Method": rows.note_rows(method_notes(results)),
            DEFINITION_SHEET: definition_rows(results.method),
        },
        title=results.title,
        provenance=results.provenance,
    )
