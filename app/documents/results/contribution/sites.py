"""The contribution's comparison of the sites at which a test was run."""

from app.documents.results import lab_to_lab
from app.documents.templating import figure, signed
from app.documents.word.blocks import Block, Column, Paragraph, Table, columns_of_rows, numbers
from app.stats.base import BaseAnalysis
from app.text import site_title


def _agreement(analysis: BaseAnalysis) -> Table:
    sites = analysis.sites
    return Table(
        "Each site against all the others together",
        [
            Column("Site", [site_title(site.site) for site in sites]),
            *numbers("Accepted viewers", [str(site.viewers) for site in sites]),
            *numbers("Mean offset", [signed(site.offset) for site in sites]),
            *numbers("Pearson", [figure(site.pearson, 3) for site in sites]),
            *numbers("Spearman", [figure(site.spearman, 3) for site in sites]),
        ],
        [f"The figures compare the mean votes on each {analysis.row_names[0]}, as they were cast."],
    )


def site_blocks(analysis: BaseAnalysis) -> list[Block]:
    """Return the lab-to-lab rates and each site's agreement, or nothing without two sites."""
    if (rates := lab_to_lab.rates_table(analysis)) is None:
        return []
    headings, *rows = rates.rows
    return [
        Paragraph(rates.finding.detail, lead=rates.finding.headline),
        Table(lab_to_lab.TITLE, columns_of_rows(headings, rows), rates.footnotes),
        _agreement(analysis),
    ]
