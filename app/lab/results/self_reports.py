"""What a viewer by link answered, and how their checks came out, as columns of a sheet."""

from collections.abc import Mapping

from app.documents.sheets import Row
from app.protocol.links.checks import CheckResults, Failure
from app.protocol.links.questionnaire import Answer


def columns(checks: CheckResults, failure: Failure | None, answers: Mapping[str, Answer]) -> Row:
    """A check that was not taken has no column."""
    row: Row = {"kept out because": failure.words} if failure else {}
    if device := checks.device:
        row |= {
            "screen check": "failed" if device.failure else "passed",
            "screen": f"{device.width}×{device.height}",
            "line, Mbit/s": round(device.bytes_a_second * 8 / 1e6, 1),
        }
    if size := checks.size:
        row |= {"pixels per mm": size.pixels_per_mm, "distance asked for, cm": size.distance_cm}
    for name, sight in (("acuity", checks.acuity), ("colour", checks.colour)):
        if sight:
            outcome = "passed" if sight.passed else "failed"
            row[f"{name} check"] = f"{outcome}, {sight.right} of {sight.shown}"
    return row | {f"“{question}”": answer for question, answer in answers.items()}
