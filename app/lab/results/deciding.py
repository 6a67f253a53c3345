"""The operator's decisions on what counts of a run, whether it was shown here or at another lab.

Each is checked against the run's record, and logged. One that agrees with the record as it came is
not stored, so a coordinator who takes a decision back follows the site again.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import RepeatChoice
from app.db.models import Experiment, Presentation, Run, Site
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import sites
from app.lab.planning import plans
from app.lab.results import recording
from app.lab.runs import decisions
from app.lab.runs.decisions import RunDecision
from app.lab.votes import recounting, submissions
from app.lab.votes.site_record import RunRecord
from app.protocol.planner import SessionKind
from app.text import clean_name

_LONGEST_REASON = 300
_NOT_FAULTY = "Votes can be left out only where a showing of a cell was faulty."


class RunName(NamedTuple):
    site_id: int
    number: int
    started_utc: str | None = None
    """If it is given, a run of that number with another start is refused."""


_Change = Callable[[Db, Site, RunRecord, RunDecision], RunDecision]


def leave_out_run(lab: Lab, name: RunName, reason: str, actor: str) -> None:
    """Leave out every vote of a closed run."""
    if not (reason := clean_name(reason, "The reason", longest=_LONGEST_REASON)):
        raise InputError("Give a reason. It is recorded, and stated in the results.")
    _decide(lab, name, actor, partial(_with_reason, reason))


def count_run(lab: Lab, name: RunName, actor: str) -> None:
    """Count a run again that was left out."""
    _decide(lab, name, actor, partial(_with_reason, ""))


def choose_repeat(lab: Lab, name: RunName, choice: RepeatChoice | None, actor: str) -> None:
    """Choose what counts where a viewer voted in this run and in an earlier one of its session.

    None takes this lab's choice back.
    """
    _decide(lab, name, actor, partial(_with_repeat_choice, choice))


def set_presentations_left_out(
    lab: Lab, name: RunName, positions: Collection[int], actor: str, *, left_out: bool
) -> None:
    """Leave out the votes on faulty presentations, or count them. Positions start at 1."""
    _decide(lab, name, actor, partial(_with_presentations, positions, left_out))


def set_excluded(
    db: Db, experiment: Experiment, presentation_ids: Collection[int], *, excluded: bool
) -> None:
    """Do as `set_presentations_left_out`, for the ids of presentations on this server."""
    unknown = {*presentation_ids}
    stored_ids = select(Presentation.id, Run).join(Run).join(Site)
    rows = db.execute(stored_ids.where(Site.experiment_id == experiment.id).order_by(Run.id))
    for run in dict.fromkeys(run for stored_id, run in rows if stored_id in unknown):
        record = _hosted_run(db, run)
        positions = {
            presentation.id: position
            for position, presentation in enumerate(record.presentations, 1)
            if presentation.id in unknown
        }
        _change(db, run.site, record, partial(_with_presentations, positions.values(), excluded))
        unknown.difference_update(positions)
    if unknown:
        raise StateError(_NOT_FAULTY)


def _hosted_run(db: Db, run: Run) -> RunRecord:
    plans.load_cells(db, run.session)
    return recording.run_record(run)


def _run_named(lab: Lab, name: RunName) -> RunRecord:
    """Return a run as its site records it, without this lab's decision."""
    with lab.read() as db:
        site, found = sites.by_id(db, name.site_id), None
        sent = submissions.current_of_site(db, site.experiment, site.name)
        if run := db.scalar(select(Run).filter_by(site_id=site.id, number=name.number)):
            found = _hosted_run(db, run)
        elif sent and sent.record:
            runs: Sequence[dict[str, object]] = sent.record["runs"]
            named = (document for document in runs if document["number"] == name.number)
            found = next(map(partial(serialization.load, RunRecord), named), None)
    if found is None:
        raise NotFoundError(f"This site has no run {name.number}.")
    if name.started_utc not in (None, found.started_utc):
        raise StateError(f"This site's run {name.number} is now another run. Reload the page.")
    return found


def _decide(lab: Lab, name: RunName, actor: str, change: _Change) -> None:
    with lab.read() as db:
        is_run_here = not sites.by_id(db, name.site_id).is_another_lab
    find = partial(_run_named, lab, name)
    # Another lab's record is read whole, and may be large.
    run = find() if is_run_here else child_process.run(find, child_process.COMPUTING)
    with lab.write(actor) as db:
        _change(db, sites.by_id(db, name.site_id), run, change)


def _change(db: Db, site: Site, run: RunRecord, change: _Change) -> None:
    if site.by_link:
        raise StateError(
            "Votes by link are left out on the Results page: reject their viewer, or leave out "
            "all that were not shown faithfully."
        )
    key = recounting.key_of(run)
    earlier = decisions.of_site(db, site).get(key, RunDecision())
    decisions.store(db, site, key, change(db, site, run, earlier))


def _with_reason(
    reason: str, db: Db, site: Site, run: RunRecord, decision: RunDecision
) -> RunDecision:
    if reason and (open_run := sites.open_run(db, site)) and open_run.number == run.number:
        raise StateError(f"{run.title()} is still open. Close it before you leave it out.")
    if reason != recounting.decided_run(run, decision).left_out_because:
        action = "Run left out" if reason else "Run counted again"
        audit.note_at(db, site, action, f"{run.title()}: {reason}" if reason else run.title())
    return replace(decision, left_out_because=None if reason == run.left_out_because else reason)


def _with_repeat_choice(
    choice: RepeatChoice | None, db: Db, site: Site, run: RunRecord, decision: RunDecision
) -> RunDecision:
    if run.kind == SessionKind.TRAINING:
        raise StateError("Votes on the training never count, so there is nothing to choose.")
    changed = replace(decision, repeat_choice=None if choice == run.repeat_choice else choice)
    if changed != decision:
        audit.note_at(db, site, *decisions.describe_repeat(run.title(), choice))
    return changed


def _with_presentations(
    positions: Collection[int],
    left_out: bool,
    db: Db,
    site: Site,
    run: RunRecord,
    decision: RunDecision,
) -> RunDecision:
    decided = dict(enumerate(recounting.decided_run(run, decision).presentations, 1))
    if not all(position in decided and decided[position].faults for position in positions):
        raise StateError(_NOT_FAULTY)
    overruled = dict(decision.presentations_left_out)
    for position in sorted(positions):
        presentation = decided[position]
        overruled.pop(position, None)
        if run.presentations[position - 1].votes_left_out != left_out:
            overruled[position] = left_out
        if presentation.votes_left_out != left_out:
            before = "" if presentation.is_last else ", before it was shown again"
            audit.note_at(
                db,
                site,
                "Votes left out" if left_out else "Votes counted again",
                f"{run.title()}, cell {presentation.cell}{before}: "
                f"{', '.join(presentation.faults)}.",
            )
    return replace(decision, presentations_left_out=overruled)
