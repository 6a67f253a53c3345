"""The votes and records of all of an experiment's sites, wherever they were made."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from app.db.engine import Db
from app.db.models import Experiment, Session
from app.db.result_models import Submission
from app.documents.results.results import RawVote
from app.documents.results.rows import vote_row
from app.documents.sheets import Row, to_csv
from app.lab.core import serialization
from app.lab.experiments import sites
from app.lab.planning import plan_stimuli, plans
from app.lab.results import recording
from app.lab.votes import counting, sheet_format, submissions
from app.lab.votes.site_record import RunRecord, SiteRecord, VoteRecord
from app.protocol.methods import REFERENCE
from app.protocol.planner import cells_named, session_title
from app.stats.check_cells import CheckCell
from app.stats.ratings import StimulusLabels, ViewerName
from app.text import counted, listed


@dataclass(frozen=True)
class Dataset:
    sessions: Sequence[Session]
    stimuli: list[StimulusLabels]
    votes: list[RawVote]
    """Those of sites that are switched out too, marked as left out."""
    records: dict[str, SiteRecord]
    submissions: list[Submission]
    """Both of the sites that are switched in. A site that sent a sheet has no record."""
    switched_out: list[str]
    stimuli_switched_out: list[StimulusLabels]
    """Those that no plan has, and no other site rated."""

    def runs(self) -> list[tuple[str, RunRecord]]:
        return [(site, run) for site, record in self.records.items() for run in record.runs]

    def check_cells(self) -> list[CheckCell]:
        on_references = defaultdict(list)
        for site, record in self.records.items():
            for vote in record.votes:
                if vote.condition == REFERENCE and not vote.left_out:
                    place = ViewerName(vote.viewer, site), vote.run, vote.cell
                    on_references[place].append(vote.score or 0)
        return [
            CheckCell(viewer, *scores)
            for (viewer, _, _), scores in on_references.items()
            if len(scores) == 2
        ]

    def warnings(self) -> Iterator[str]:
        if any(not run.closed for _, run in self.runs()):
            yield "A run is still open, so these figures may change."
        for site, record in self.records.items():
            if late := record.undecided_late_votes:
                page = f"Run page of {site}" if site else "Run page"
                yield f"Not counted until accepted on the {page}: {counted(late, 'late vote')}."
        for left_out, fate in ((True, "left out"), (False, "counted")):
            cells = defaultdict(list)
            for site, run in self.runs():
                for shown in run.presentations:
                    if shown.spoils_scores and shown.votes_left_out == left_out:
                        cells[run.title(site)].append(shown.cell)
            if cells:
                presentations = counted(sum(map(len, cells.values())), "faulty presentation")
                places = "; ".join(f"{run} {cells_named(each)}" for run, each in cells.items())
                yield f"Votes on {presentations} are {fate}: {places}."
        by_digest = defaultdict(list)
        for each in self.submissions:
            by_digest[each.digest].append(each.site)
        for twins in (names for names in by_digest.values() if names[1:]):
            yield f"{listed(twins)} sent exactly the same votes, which may be counted twice."
        by_run = defaultdict(list)
        for each in (each for each in self.submissions if each.site in self.records):
            for run in self.records[each.site].runs:
                by_run[run.number, run.started_utc].append(each)
        for sent in dict.fromkeys(map(tuple, by_run.values())):
            if len({each.digest for each in sent}) > 1:
                names = listed([each.site for each in sent])
                yield f"{names} sent the same run, whose votes may be counted twice."


def _sent_record(submission: Submission) -> SiteRecord:
    """Its presentations' ids are of the site's database, and here would name other ones."""
    record = serialization.load(SiteRecord, submission.record or {})
    runs = [
        replace(run, presentations=[replace(each, id=None) for each in run.presentations])
        for run in record.runs
    ]
    return replace(record, runs=runs)


def _records(
    db: Db, experiment: Experiment, sessions: Sequence[Session], standing: Sequence[Submission]
) -> dict[str, SiteRecord]:
    if experiment.plan is None:
        return {}
    own = {site.name: recording.record_of(db, site, sessions) for site in sites.hosted(experiment)}
    return own | {each.site: _sent_record(each) for each in standing if each.record}


def records_of(
    db: Db, experiment: Experiment, sessions: Sequence[Session]
) -> dict[str, SiteRecord]:
    """By site, whether it is switched in or out."""
    return _records(db, experiment, sessions, submissions.current(db, experiment))


def dataset_of(db: Db, experiment: Experiment, pending: Sequence[Submission] = ()) -> Dataset:
    """As it would be if the `pending` submissions were stored."""
    sessions = plans.sessions(db, experiment)
    latest = {each.site: each for each in (*submissions.current(db, experiment), *pending)}
    standing = [*latest.values()]
    records, planned = _records(db, experiment, sessions, standing), plan_stimuli.scored(sessions)
    known, from_sheets = sheet_format.unpack_sheets(
        [each for each in standing if each.votes], planned
    )
    labels = plan_stimuli.shown(experiment)
    votes = [vote for site, record in records.items() for vote in _raw(site, record, labels)]
    votes += (RawVote(*each) for each in from_sheets)
    out = {site.name: sites.title(site) for site in experiment.sites if not site.included}
    theirs: set[StimulusLabels | None] = set()
    if out:
        rated: dict[bool, set[StimulusLabels | None]] = defaultdict(set)
        for vote in votes:
            rated[vote.viewer.site in out] |= {vote.stimulus, vote.against}
        theirs = rated[True] - rated[False] - {*planned}
        votes = counting.without_sites(votes, out)
    return Dataset(
        sessions,
        [each for each in known if each not in theirs],
        votes,
        {site: record for site, record in records.items() if site not in out},
        [each for each in standing if each.site not in out],
        [*out.values()],
        [each for each in known if each in theirs],
    )


def _raw(
    site: str, record: SiteRecord, labels: Mapping[tuple[str, str], StimulusLabels]
) -> Iterator[RawVote]:
    runs = {run.number: run for run in record.runs}
    for vote in record.votes:
        yield RawVote(
            labels[vote.source, vote.condition],
            ViewerName(vote.viewer, site),
            vote.score,
            labels[vote.source, vote.against] if vote.against else None,
            vote.left_out,
            partial(_details, vote, runs[vote.run]),
        )


def _details(vote: VoteRecord, run: RunRecord) -> Row:
    return {
        "group": run.group,
        "run": run.number,
        "session": session_title(run.kind, run.session),
        "cell": vote.cell,
        "slot": vote.slot,
        "role": vote.role,
        "origin": vote.origin,
        "late": vote.late,
        "received_utc": vote.received_utc,
    }


def submitted_csv(db: Db, experiment: Experiment, submission_id: int) -> tuple[bytes, str]:
    """One submission's votes, superseded or not; and a name for the file."""
    sent = submissions.get(db, experiment, submission_id)
    if sent.record:
        record = serialization.load(SiteRecord, sent.record)
        votes = [*_raw(sent.site, record, plan_stimuli.shown(experiment))]
    else:
        votes = [RawVote(*each) for each in sheet_format.unpack_sheets([sent], [])[1]]
    name = f"{experiment.name} {sent.site} {sent.received_at:%Y-%m-%d %H%M%S}.csv"
    return to_csv([vote_row(each) | each.details() for each in votes]), name
