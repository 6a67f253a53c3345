"""What the operator has decided about the votes of a run, and how that is stored.

A decision lies over a site's record, and changes neither a vote nor a submission.
`app.lab.votes.recounting` applies it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import delete, select

from app.db.engine import Db
from app.db.enums import RepeatChoice
from app.db.models import Experiment, Run, Site
from app.db.result_models import StoredDecision
from app.documents.templating import utc
from app.lab.core import serialization

REPEAT_WORDS = {
    RepeatChoice.NEW: "the new vote counts",
    RepeatChoice.EARLIER: "the earlier vote counts",
    RepeatChoice.BOTH: "the votes are averaged",
}


class RunKey(NamedTuple):
    """Every installation has a run 1, so a run is known by its start too."""

    number: int
    started_utc: str


@dataclass(frozen=True)
class RunDecision:
    """Whatever is None or absent here stays as the site's record has it."""

    left_out_because: str | None = None
    """It is empty if the run counts, though its site has left it out."""
    repeat_choice: RepeatChoice | None = None
    presentations_left_out: dict[int, bool] = field(default_factory=dict)
    """The key is a presentation's position in its run, from 1."""


Decisions = dict[RunKey, RunDecision]


def key_of(run: Run) -> RunKey:
    return RunKey(run.number, utc(run.started_at) or "")


def _loaded(row: StoredDecision) -> Decisions:
    key = RunKey(row.run_number, row.run_started_utc)
    return {key: serialization.load(RunDecision, row.decision)}


def of_site(db: Db, site: Site) -> Decisions:
    rows = db.scalars(select(StoredDecision).filter_by(site_id=site.id))
    return {key: decision for row in rows for key, decision in _loaded(row).items()}


def runs_left_out(db: Db, site: Site, site_runs: Iterable[Run]) -> set[int]:
    """Return the ids of those of a hosted site's runs that are left out."""
    keys = {key for key, decision in of_site(db, site).items() if decision.left_out_because}
    return {run.id for run in site_runs if key_of(run) in keys}


def by_site_name(db: Db, experiment: Experiment) -> dict[str, Decisions]:
    """Return the decisions on every site that has any, with one query."""
    query = select(Site.name, StoredDecision).join(Site).filter_by(experiment_id=experiment.id)
    decisions: dict[str, Decisions] = {}
    for name, row in db.execute(query):
        decisions.setdefault(name, {}).update(_loaded(row))
    return decisions


def store(db: Db, site: Site, key: RunKey, decision: RunDecision) -> None:
    """Replace the decision on a run. An empty one leaves no row."""
    run = {"site_id": site.id, "run_number": key.number, "run_started_utc": key.started_utc}
    db.execute(delete(StoredDecision).filter_by(**run))
    if decision != RunDecision():
        db.add(StoredDecision(**run, decision=serialization.dump(decision)))
        db.flush()


def describe_repeat(run_title: str, choice: RepeatChoice | None) -> tuple[str, str]:
    """Return the action and the detail under which the audit log records a choice."""
    if choice is None:
        return "Choice on a repeated session withdrawn", run_title
    detail = f"{run_title}. Where a viewer voted in an earlier run too, {REPEAT_WORDS[choice]}."
    return "Choice on a repeated session", detail
