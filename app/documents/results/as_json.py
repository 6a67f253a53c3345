"""Results as JSON: our own document, and a data set for Netflix's sureal."""

import json
import math
from typing import Any

from app.documents.results import rows
from app.documents.results.notes import method_notes
from app.documents.results.paired import win_matrices
from app.documents.results.results import Results
from app.documents.results.summary import summarise
from app.protocol.methods import REFERENCE
from app.stats.paired import PairedAnalysis
from app.stats.scores import histogram_edges


def to_json(document: dict[str, Any]) -> bytes:
    """In ASCII, because sureal reads a file in whatever code page its machine has."""
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"


def _provenance(results: Results) -> dict[str, Any]:
    options = results.analysis.options
    return results.provenance | {
        "scale": [*options.scale],
        "screening": options.rule,
        "threshold": options.threshold,
        "site_offsets": "removed" if options.remove_site_offsets else "kept",
        "sites_switched_out": [*results.sites_switched_out],
    }


def results_document(results: Results) -> dict[str, Any]:
    analysis = results.analysis
    tables: dict[str, list[Any]] = {
        "stimuli": rows.stimulus_rows(analysis),
        **rows.pair_tables(analysis),
    }
    # The rows that viewers voted on.
    for row, counts in zip(
        tables.get("pairs", tables["stimuli"]), analysis.histograms.values(), strict=True
    ):
        row["histogram"] = counts
    if isinstance(analysis, PairedAnalysis):
        tables["win_matrices"] = win_matrices(analysis)
    return {
        "title": results.title,
        **_provenance(results),
        "indicative": analysis.indicative,
        "warnings": results.warnings,
        "summary": [each.text for each in summarise(analysis)],
        "model_collapsed": analysis.model.collapsed,
        "histogram_edges": histogram_edges(analysis.options.scale).tolist(),
        **tables,
        "conditions": rows.condition_rows(analysis),
        "viewers": rows.viewer_rows(analysis),
        "sites": [
            {**row, "mos": [score.mos for score in each.scores]}
            for row, each in zip(rows.site_rows(analysis), analysis.sites, strict=True)
        ],
        "systems": rows.system_rows(analysis),
        "bd_rates": rows.bd_rate_rows(analysis),
        "comparisons": rows.comparison_rows(analysis),
        "panel_sizes": rows.panel_size_rows(analysis),
        "notes": rows.note_rows(method_notes(results)),
    }


def document_with_votes(results: Results) -> dict[str, Any]:
    return results_document(results) | {"votes": rows.vote_rows(results)}


def sureal_document(results: Results) -> dict[str, Any]:
    """All viewers, since sureal does its own screening; repeats averaged, as they are here."""
    table, options = results.analysis.table, results.analysis.options
    keys = [str(each) for each in table.viewers]
    if len(set(keys)) < len(keys):
        keys = [f"{at} {key}" for at, key in enumerate(keys, 1)]
    sources = {source: at for at, source in enumerate(results.analysis.sources)}
    references = {
        each.source: each.name
        for each in table.stimuli
        if each.condition == (options.reference or REFERENCE)
    }
    videos = [
        {
            "content_id": sources[stimulus.source],
            "asset_id": at,
            "path": stimulus.name,
            "labels": rows.labels(stimulus),
            "os": {
                key: score for key, score in zip(keys, scores, strict=True) if not math.isnan(score)
            },
        }
        for at, (stimulus, scores) in enumerate(
            zip(table.stimuli, table.scores.tolist(), strict=True)
        )
    ]
    return {
        "dataset_name": results.title,
        **_provenance(results),
        "ref_score": options.scale.highest,
        "viewers": {
            key: {"viewer": each.name, "site": each.site}
            for key, each in zip(keys, table.viewers, strict=True)
        },
        "ref_videos": [
            # sureal knows a rated reference by its path.
            {
                "content_id": at,
                "content_name": source,
                "path": references.get(source, f"{source} (source)"),
            }
            for source, at in sources.items()
        ],
        "dis_videos": [each for each in videos if each["os"]],
    }
