"""A chain's report: one file with no script, and nothing to fetch."""

import base64

from app.documents.chain import conditions
from app.documents.chain.charts import draw_all
from app.documents.chain.results import FIGURES, ChainResults
from app.documents.chain.summary import findings
from app.documents.templating import templates
from app.resources import resource_folder

_STYLES = ("tokens", "operator", "results", "report")


def html_report(results: ChainResults) -> bytes:
    css = resource_folder("static") / "css"
    page = templates.get_template("chain/report.html").render(
        results=results,
        findings=findings(results),
        conditions=conditions.conditions(results),
        delay_basis=conditions.delay_basis(results.timing),
        skew_sign=conditions.SKEW_SIGN,
        resolution=conditions.resolution,
        figures=FIGURES,
        drawn={
            name: "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
            for name, svg in draw_all(results).items()
        },
        style="".join((css / f"{name}.css").read_text(encoding="utf-8") for name in _STYLES),
    )
    return page.encode()
