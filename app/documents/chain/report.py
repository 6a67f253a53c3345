"""Write a chain's report as one HTML file, which has no script and fetches nothing."""

from app.documents.chain import conditions
from app.documents.chain.charts import draw_all
from app.documents.chain.results import FIGURES, ChainResults
from app.documents.chain.summary import findings
from app.documents.standalone import render_report, svg_address


def html_report(results: ChainResults) -> bytes:
    return render_report(
        "chain/report.html",
        results=results,
        findings=findings(results),
        conditions=conditions.conditions(results),
        delay_basis=conditions.delay_basis(results.timing),
        skew_sign=conditions.SKEW_SIGN,
        resolution=conditions.resolution,
        figures=FIGURES,
        drawn={name: svg_address(svg) for name, svg in draw_all(results).items()},
    )
