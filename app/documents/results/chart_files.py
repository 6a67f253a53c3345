"""A chart of results as a file, with the line that says where its votes came from."""

from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results


def draw_chart(results: Results, name: str, form: str, source: str | None = None) -> bytes:
    """Draw one of the results' charts. `source` narrows a chart that takes one to that source."""
    analysis = results.analysis
    viewers = "simulated viewers" if results.simulated else "viewers"
    provenance = (
        f"{len(analysis.accepted.viewers)} of {len(analysis.table.viewers)} {viewers}; "
        f"screening: {results.screening}; seed {analysis.options.seed}; "
        f"{'anonymised; ' * results.anonymised}{results.provenance['version']}"
    )
    return presenter_for(analysis).charts[name].draw(analysis, provenance, form, source)
