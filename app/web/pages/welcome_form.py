"""Read the fields of templates/links/welcome_fields.html."""

from collections.abc import Mapping
from typing import Any

from app.protocol.links.checks import OptionalCheck
from app.protocol.links.questionnaire import as_plain_text, read_questions


def welcome_settings(form: Mapping[str, object]) -> dict[str, Any]:
    """Return the fields of `LinkSettings` for consent, questions and checks."""
    ticked = {check for check in OptionalCheck if form.get(f"check_{check}")}
    if OptionalCheck.ACUITY in ticked:
        ticked.add(OptionalCheck.SIZE)
    return {
        "consent_text": as_plain_text(str(form.get("consent_text", ""))),
        "contact": as_plain_text(str(form.get("contact", ""))),
        "questions": read_questions(str(form.get("questions", ""))),
        "device_check": not form.get("no_device_check"),
        "checks": tuple(check for check in OptionalCheck if check in ticked),
        "must_pass_sight": bool(form.get("must_pass_sight")),
    }
