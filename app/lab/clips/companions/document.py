"""The grid as the API and `evp plan --json` give it."""

from collections.abc import Mapping
from typing import Any

from app.lab.clips.companions.findings import Judged
from app.lab.clips.companions.overview import Overview
from app.lab.clips.validation import ClipEntry
from app.protocol.methods import REFERENCE


def grid_document(overview: Overview, ids: Mapping[ClipEntry, int] | None = None) -> dict[str, Any]:
    def of_clip(clip: Judged) -> dict[str, Any]:
        entry, bitstream = clip.entry, clip.entry.companions.bitstream
        return ({"id": ids[entry]} if ids else {}) | {
            "name": entry.name,
            "source": entry.labels.source,
            "condition": entry.labels.condition,
            "bitstream": bitstream and bitstream.name,
            "bitstream_kbps": clip.bitstream_kbps,
            "bitrate_kbps": clip.kbps,
            "bitrate_from": clip.origin,
            "target_kbps": clip.target_kbps,
            "md5": clip.md5.state,
            "md5_verified": clip.md5.verified,
            "md5_waived": clip.md5.is_waived,
            "findings": [
                {"code": finding.flag, "text": finding.sentence} for finding in clip.findings
            ],
        }

    return {
        "summary": overview.summary,
        "warnings": overview.warnings,
        "references": [
            of_clip(clip) for clip in overview.clips if clip.entry.labels.condition == REFERENCE
        ],
        "grid": [
            {
                "source": cell.source,
                "system": cell.system,
                "rate_point": cell.rate_point,
                "missing": not cell.clips,
                "clips": [*map(of_clip, cell.clips)],
            }
            for cell in overview.cells
        ],
        "bitstreams": [
            {
                "id": bitstream.id,
                "name": bitstream.name,
                "file_bytes": bitstream.file_bytes,
                "md5": bitstream.md5,
                "paired": bitstream.id in overview.owners,
            }
            for bitstream in overview.received.bitstreams
        ],
        "md5_files": [
            {"name": file.name, "sums": len(file.lines), "fault": file.fault or None}
            for file in overview.received.md5_files
        ],
    }
