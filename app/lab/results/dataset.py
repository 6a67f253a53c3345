"""The votes and records of all of an experiment's sites, wherever they were made."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from app.db.engine import Db
from app.db.models import Experiment, Session, Site
from app.db.result_models import Submission
from app.documents.results.results import RawVote
from app.documents.results.rows import vote_row, with_factors_last
from app.documents.results.trap_marks import TrapMark
from app.documents.sheets import Row, to_csv
from app.lab.amendments import withdrawals
from app.lab.amendments.display_names import Renaming
from app.lab.amendments.withdrawals import Withdrawal
from app.lab.core import serialization
from app.lab.experiments import sites
from app.lab.planning import plan_stimuli, plans
from app.lab.results import changed_answers, link_recording, record_traps, recording
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.runs import decisions
from app.lab.runs.decisions import Decisions
from app.lab.votes import counting, differences, recounting, sheet_format, submissions
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import RunRecord, SiteRecord, VoteRecord
from app.protocol.methods import REFERENCE
from app.protocol.planner import session_title
from app.stats.check_cells import CheckCell
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName


@dataclass(frozen=True)
class Dataset:
    sessions: Sequence[Session]
    stimuli: list[StimulusLabels]
    votes: list[RawVote]
    """It has the votes of sites that are switched out too, marked as left out."""
    records: dict[str, SiteRecord]
    submissions: list[Submission]
    """`records` and `submissions` cover only the included sites. A sheet gives no record."""
    switched_out: list[str]
    stimuli_switched_out: list[StimulusLabels]
    """The stimuli that are in no plan, and that only switched-out sites rated."""
    withdrawn: Mapping[StimulusLabels, str] = field(default_factory=dict)
    """The stimuli that the operator has withdrawn, each with the reason."""
    unpaired: Sequence[StimulusLabels] = ()
    """The stimuli that were compared only with withdrawn ones."""
    renaming: Renaming = field(default_factory=Renaming)
    """The display names that the stimuli and the votes have. `dataset_of` gives none."""

    @property
    def all_stimuli(self) -> list[StimulusLabels]:
        """`stimuli`, followed by those that are left out."""
        return [*self.stimuli, *self.stimuli_switched_out, *self.withdrawn, *self.unpaired]

    def is_simulated(self, experiment: Experiment) -> bool:
        """Tell whether any of these votes of an experiment were cast by no person."""
        return experiment.simulated or any(sent.simulated for sent in self.submissions)

    @property
    def rooms(self) -> dict[str, SiteRecord]:
        """The records of all sites but that of the viewers by link."""
        return rooms_among(self.records)

    @property
    def by_link(self) -> LinkRecord | None:
        """The record of the viewers by link, if any of them has a scored vote."""
        records = (one for one in self.records.values() if isinstance(one, LinkRecord))
        return next((record for record in records if record.scored_votes), None)

    def runs(self) -> list[tuple[str, RunRecord]]:
        """Return the runs in rooms."""
        return [(site, run) for site, record in self.rooms.items() for run in record.runs]

    def check_cells(self) -> list[CheckCell]:
        on_references = defaultdict(list)
        withdrawn = {
            labels.own.source for labels in self.withdrawn if labels.condition == REFERENCE
        }
        for site, record in self.records.items():
            for vote in record.votes:
                if (
                    vote.condition == REFERENCE
                    and not vote.left_out
                    and vote.source not in withdrawn
                ):
                    place = ViewerName(vote.viewer, site), vote.run, vote.cell
                    on_references[place].append(vote.score or 0)
        return [
            CheckCell(viewer, *scores)
            for (viewer, _, _), scores in on_references.items()
            if len(scores) == 2
        ]


def rooms_among(records: Mapping[str, SiteRecord]) -> dict[str, SiteRecord]:
    return {site: one for site, one in records.items() if not isinstance(one, LinkRecord)}


def _sent_record(submission: Submission, decided: Decisions | None) -> SiteRecord:
    """Load a record without its presentations' ids, which belong to the sender's database.

    It counts as it was sent, unless this lab has decided otherwise.
    """
    record = serialization.load(SiteRecord, submission.record or {})
    runs = [
        replace(
            run,
            presentations=[replace(presentation, id=None) for presentation in run.presentations],
        )
        for run in record.runs
    ]
    record = replace(record, runs=runs)
    return recounting.recounted(record, decided) if decided else record


def _records(
    db: Db,
    experiment: Experiment,
    sessions: Sequence[Session],
    current: Sequence[Submission],
    choices: AnalysisChoices | None = None,
) -> dict[str, SiteRecord]:
    if experiment.plan is None:
        return {}
    kept = serialization.load(AnalysisChoices, experiment.analysis_choices)
    faithful_only = (choices.over(kept) if choices else kept).faithful_only
    hosted: dict[str, SiteRecord] = {}
    for site in experiment.sites:
        if site.by_link:
            record = link_recording.record_of(db, site, sessions)
            hosted[site.name] = record.without_unfaithful() if faithful_only else record
        elif site.hosted:
            hosted[site.name] = recording.record_of(db, site, sessions)
    decided = decisions.by_site_name(db, experiment)
    return hosted | {
        sent.site: _sent_record(sent, decided.get(sent.site)) for sent in current if sent.record
    }


def records_of(
    db: Db, experiment: Experiment, sessions: Sequence[Session]
) -> dict[str, SiteRecord]:
    """Return the record of each site, whether it is switched in or out."""
    return _records(db, experiment, sessions, submissions.current(db, experiment))


def dataset_of(
    db: Db,
    experiment: Experiment,
    pending: Sequence[Submission] = (),
    without: Collection[int] = (),
    *,
    choices: AnalysisChoices | None = None,
    switched_in: Site | None = None,
) -> Dataset:
    """Gather the votes, as if `pending` were stored and the submissions `without` withdrawn.

    `choices` take the place of the experiment's own, where they bear on which votes count.
    The site `switched_in` counts even if it is switched out.
    """
    sessions = plans.sessions(db, experiment)
    latest = {
        submission.site: submission
        for submission in (*submissions.current(db, experiment, without), *pending)
    }
    current = [*latest.values()]
    records = _records(db, experiment, sessions, current, choices)
    planned = plan_stimuli.scored(sessions)
    stimuli, from_sheets = sheet_format.unpack_sheets(
        [submission for submission in current if submission.votes],
        planned,
        experiment.source_classes,
    )
    labels = plan_stimuli.shown(experiment)
    blocks = {session.number: session.block for session in sessions}
    votes = [
        vote
        for site, record in records.items()
        for vote in _raw_votes(
            site, record, labels, blocks, record_traps.judged(experiment.method, record, sessions)
        )
    ]
    if experiment.method.scores_differences:
        rated_by_sheets = {vote.stimulus for vote in from_sheets}
        stimuli = [one for one in stimuli if one.condition != REFERENCE or one in rated_by_sheets]
        from_sheets = [*map(differences.as_difference, from_sheets)]
    votes = changed_answers.applied(experiment, [*votes, *from_sheets])
    switched_out = {
        site.name: sites.title(site)
        for site in experiment.sites
        if not (site.included or site is switched_in)
    }
    only_switched_out: set[StimulusLabels | None] = set()
    if switched_out:
        rated: dict[bool, set[StimulusLabels | None]] = defaultdict(set)
        for vote in votes:
            rated[vote.viewer.site in switched_out] |= {vote.stimulus, vote.against}
        only_switched_out = rated[True] - rated[False] - {*planned}
        votes = counting.without_sites(votes, switched_out)
    dataset = Dataset(
        sessions,
        [stimulus for stimulus in stimuli if stimulus not in only_switched_out],
        votes,
        {site: record for site, record in records.items() if site not in switched_out},
        [submission for submission in current if submission.site not in switched_out],
        [*switched_out.values()],
        [stimulus for stimulus in stimuli if stimulus in only_switched_out],
    )
    dataset = without_withdrawn(dataset, withdrawals.of_experiment(experiment))
    if experiment.method.scores_differences:
        return replace(dataset, votes=differences.with_differences(dataset.votes))
    return dataset


def without_withdrawn(dataset: Dataset, decided: Sequence[Withdrawal]) -> Dataset:
    """Take the withdrawn stimuli out of a dataset, and mark their votes as left out."""
    if not (withdrawn := withdrawals.among(dataset.all_stimuli, decided)):
        return dataset
    votes = counting.without_stimuli(dataset.votes, withdrawn)
    sides: dict[str, set[StimulusLabels | None]] = defaultdict(set)
    for vote in votes:
        if vote.against:
            sides[vote.left_out] |= {vote.stimulus, vote.against}
    unpaired = sides[counting.LeftOut.WITHDRAWN] - sides[""] - withdrawn.keys()
    gone = unpaired | withdrawn.keys()
    return replace(
        dataset,
        stimuli=[labels for labels in dataset.stimuli if labels not in gone],
        stimuli_switched_out=[
            labels for labels in dataset.stimuli_switched_out if labels not in gone
        ],
        votes=votes,
        withdrawn=dict(dataset.withdrawn)
        | {labels: withdrawn[labels].reason for labels in withdrawn},
        unpaired=[labels for labels in dataset.all_stimuli if labels in unpaired],
    )


def _raw_votes(
    site: str,
    record: SiteRecord,
    labels: Mapping[tuple[str, str], StimulusLabels],
    blocks: Mapping[int, int],
    traps: Sequence[tuple[VoteRecord, TrapMark]] = (),
) -> Iterator[RawVote]:
    runs = {run.number: run for run in record.runs}
    viewers = {name: ViewerName(name, site) for name in {vote.viewer for vote in record.votes}}
    marks = dict(traps)
    unanswered = [vote for vote in marks if vote.score is None]
    for vote in (*record.votes, *unanswered):
        yield RawVote(
            labels[vote.source, vote.condition],
            viewers[vote.viewer],
            vote.score,
            labels[vote.source, vote.against] if vote.against else None,
            vote.left_out,
            partial(_details, vote, runs[vote.run], record),
            blocks.get(runs[vote.run].session),
            trap=marks.get(vote) if vote.left_out == counting.LeftOut.TRAP else None,
        )


def _details(vote: VoteRecord, run: RunRecord, record: SiteRecord) -> Row:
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
        **(record.columns_of(vote, run) if isinstance(record, LinkRecord) else {}),
    }


def submitted_csv(db: Db, experiment: Experiment, submission_id: int) -> tuple[bytes, str]:
    """Return one submission's votes as CSV, whether or not they count, and a name for the file."""
    submission = submissions.get(db, experiment, submission_id)
    if submission.record:
        record = serialization.load(SiteRecord, submission.record)
        # The clips may have changed since a package was withdrawn.
        as_sent = {
            (vote.source, name): StimulusLabels(f"{vote.source}_{name}", vote.source, name)
            for vote in record.votes
            for name in filter(None, (vote.condition, vote.against))
        }
        votes = [*_raw_votes(submission.site, record, as_sent | plan_stimuli.shown(experiment), {})]
    else:
        votes = sheet_format.unpack_sheets([submission], [])[1]
    name = f"{experiment.name} {submission.site} {submission.received_at:%Y-%m-%d %H%M%S}.csv"
    return to_csv(with_factors_last([vote_row(vote) | vote.details() for vote in votes])), name
