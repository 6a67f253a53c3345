"""What a coordinator whose release knows only format 1 cannot read of a site's record.

It counts the right votes, as each vote says whether it counts. But it drops the fields that say
why, so its results and its conformance would be silent on them.
"""

from collections.abc import Iterator

from app.lab.runs.decisions import REPEAT_WORDS
from app.lab.votes.site_record import RunRecord, SiteRecord
from app.text import counted, listed


def unread_facts(record: SiteRecord) -> list[str]:
    """Return a sentence for each fact that the site's operator must pass on in another way."""
    facts = [f"{run.title()} {fact}." for run in record.runs for fact in _facts_of(run)]
    if unfiled := record.undecided_unfiled_votes:
        facts.append(f"Nobody has decided on {counted(unfiled, 'vote')} on a session with no run.")
    return facts


def _facts_of(run: RunRecord) -> Iterator[str]:
    if run.left_out_because:
        yield f"is left out: {run.left_out_because.rstrip('.')}"
        return
    if run.repeat_choice:
        yield f"repeats an earlier run, and {REPEAT_WORDS[run.repeat_choice]}"
    if run.shown_elsewhere:
        yield "was shown without a paired display"
    if run.untrained:
        yield f"has votes of {listed(run.untrained, most=len(run.untrained))} without full training"
