"""Check a link's settings for consent, questions and checks."""

from app.errors import InputError
from app.protocol.links.checks import OptionalCheck
from app.protocol.links.questionnaire import as_plain_text, check_questions
from app.protocol.links.settings import LinkSettings

LONGEST_CONSENT, LONGEST_CONTACT = 10_000, 200


def check_welcome(settings: LinkSettings) -> None:
    for name, text, longest in (
        ("The consent text", settings.consent_text, LONGEST_CONSENT),
        ("The contact", settings.contact, LONGEST_CONTACT),
    ):
        if len(text) > longest:
            raise InputError(f"{name} is longer than {longest:,} characters.")
        if as_plain_text(text).split() != text.split():
            raise InputError(f"{name} has a control character in it.")
    check_questions(settings.questions)
    checks = set(settings.checks)
    if OptionalCheck.ACUITY in checks and OptionalCheck.SIZE not in checks:
        raise InputError("The acuity check needs the size check, by which its rings are sized.")
    if settings.must_pass_sight and not checks - {OptionalCheck.SIZE}:
        raise InputError(
            "Failing a sight check can end the test only if the acuity or the colour check is on."
        )
