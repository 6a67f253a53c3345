"""Results as JSON: our own document, and a data set for Netflix's sureal."""

import json
import math
from typing import Any

from app.documents.results import rows
from app.documents.results.bridge_words import bridge_records
from app.documents.results.lab_to_lab import rates_document
from app.documents.results.notes import method_notes
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.documents.results.traps import trap_rows
from app.documents.results.verdict_rows import point_count_rows, verdict_records
from app.protocol.method_forms import every_field
from app.protocol.methods import REFERENCE


def to_json(document: dict[str, Any]) -> bytes:
    """Encode a document in ASCII, because sureal reads a file in its machine's code page."""
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"


def _provenance(results: Results) -> dict[str, Any]:
    options = results.analysis.options
    return results.provenance | {
        "scale": [*options.scale],
        "screening": options.rule,
        "threshold": options.threshold,
        "most_failed_traps": results.provenance.get("most_failed_traps"),
        "site_offsets": "removed" if options.remove_site_offsets else "kept",
        **({"unfaithful_votes": "left_out"} if options.faithful_only else {}),
        "sites_switched_out": [*results.sites_switched_out],
        "definition": every_field(results.method),
    }


def results_document(results: Results) -> dict[str, Any]:
    """Return all the figures, findings and notes of the results, without the votes."""
    analysis = results.analysis
    presenter = presenter_for(analysis)
    return {
        "title": results.title,
        **_provenance(results),
        "indicative": analysis.indicative,
        "warnings": results.warnings,
        "summary": [finding.text for finding in presenter.findings()],
        "verdicts": verdict_records(analysis),
        "point_counts": point_count_rows(analysis),
        **presenter.json_figures(),
        "traps": trap_rows(results),
        "lab_to_lab": rates_document(analysis),
        "bridges": bridge_records(analysis, results.bridges),
        **results.amendments.tables(),
        "notes": rows.note_rows(method_notes(results)),
    }


def document_with_votes(results: Results) -> dict[str, Any]:
    """Return the results with every vote, in a form that can be read back."""
    return results_document(results) | {"votes": rows.vote_rows(results)}


def sureal_document(results: Results) -> dict[str, Any]:
    """Return a data set for sureal.

    It has all viewers, since sureal does its own screening. Repeats are averaged, as they are here.
    Where differences are scored it has those, against a reference that scores zero.
    """
    table, options = results.analysis.table, results.analysis.options
    keys = [str(viewer) for viewer in table.viewers]
    if len(set(keys)) < len(keys):
        keys = [f"{index} {key}" for index, key in enumerate(keys, 1)]
    sources = {source: index for index, source in enumerate(results.analysis.sources)}
    references = {
        stimulus.source: results.analysis.names[stimulus]
        for stimulus in table.stimuli
        if stimulus.condition == (options.reference or REFERENCE)
    }
    videos = [
        {
            "content_id": sources[stimulus.source],
            "asset_id": index,
            "path": results.analysis.names[stimulus],
            "labels": rows.labels(stimulus),
            "os": {
                key: score for key, score in zip(keys, scores, strict=True) if not math.isnan(score)
            },
        }
        for index, (stimulus, scores) in enumerate(
            zip(table.stimuli, table.scores.tolist(), strict=True)
        )
    ]
    return {
        "dataset_name": results.title,
        **_provenance(results),
        "ref_score": 0 if options.of_differences else options.scale.highest,
        "viewers": {
            key: {"viewer": viewer.name, "site": viewer.site}
            for key, viewer in zip(keys, table.viewers, strict=True)
        },
        "ref_videos": [
            # sureal knows a rated reference by its path.
            {
                "content_id": index,
                "content_name": source,
                "path": references.get(source, f"{source} (source)"),
            }
            for source, index in sources.items()
        ],
        "dis_videos": [video for video in videos if video["os"]],
    }
