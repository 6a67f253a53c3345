"""Say under which display check each run was made. No method requires one, so it is not judged."""

from collections.abc import Sequence

from app.protocol.check_record import RunCheck
from app.protocol.conformance.facts import RunFacts
from app.text import listed


def describe_checks(runs: Sequence[RunFacts]) -> str:
    """Return a sentence for each check, or nothing if no run had one."""
    if not any(run.display_check for run in runs):
        return ""
    titles: dict[str, list[str]] = {}
    for run in runs:
        titles.setdefault(_in_words(run.display_check), []).append(run.title)
    return " ".join(f"{'; '.join(names)}: {words}." for words, names in titles.items())


def _in_words(check: RunCheck | None) -> str:
    if check is None:
        return "no display check is recorded"
    subject = f"the display check of {check.at}"
    if check.lapse:
        return f"{subject} was out of date, as {check.lapse.cause} after it"
    failed = listed((f"“{name}”" for name in check.failed), most=len(check.failed))
    outcome = f"{subject} failed on {failed}" if failed else f"{subject} found no fault"
    if check.lapse_in_run:
        return f"{outcome}, but {check.lapse_in_run.cause} during the run"
    return outcome
