"""The verdicts on pairs of systems, as rows. Scripts rely on the names of their columns."""

from dataclasses import asdict, fields
from typing import Any

from app.documents.sheets import Row
from app.stats.base import BaseAnalysis
from app.stats.content import ContentTest
from app.stats.verdicts import Basis, SystemVerdict


def verdict_records(analysis: BaseAnalysis) -> list[dict[str, Any]]:
    """Return each verdict for JSON, with the test for other content as an object in it."""
    return [*map(asdict, analysis.verdicts)]


def verdict_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return each verdict for a sheet, with the test for other content in columns of its own."""
    rows = []
    for record in verdict_records(analysis):
        content = record.pop("content") or {}
        names = (field.name for field in fields(ContentTest))
        rows.append(record | {f"content_{name}": content.get(name) for name in names})
    return rows


def as_judged(test_row: Row, verdict: SystemVerdict) -> Row:
    """Give the row of a pair's overall test that pair's verdict, which weighs bitrate too."""
    # Beside a significant test, "no difference shown" would be untrue.
    is_withheld = verdict.winner is None and test_row["significant"] and verdict.basis == Basis.MOS
    word = verdict.outcome if is_withheld else verdict.verdict
    return test_row | {"verdict": word, "basis": verdict.basis}


def point_count_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return at how many points each system is ahead, by intervals and by the corrected tests."""
    return [counts._asdict() for counts in analysis.point_counts]
