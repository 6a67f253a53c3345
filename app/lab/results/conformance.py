"""Gathering the stored facts that conformance is judged on."""

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.core.installation import Lab
from app.lab.planning import plans
from app.lab.planning.playout import Playout
from app.lab.results.dataset import Dataset
from app.lab.room import viewing_conditions
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord
from app.protocol.conformance import Facts, RunFacts, Showing, conformance
from app.protocol.findings import Finding
from app.protocol.methods import method_named
from app.protocol.planner import PlannedCell, SessionKind
from app.protocol.playback import PresentationStatus
from app.stats.base import BaseAnalysis
from app.stats.screening import ScreeningRule


def findings_of(
    lab: Lab, db: Db, experiment: Experiment, dataset: Dataset, analysis: BaseAnalysis
) -> list[Finding]:
    plan, playout = plans.required(experiment), plans.playout(lab, db, experiment)
    facts = Facts(
        method=method_named(experiment.method),
        runs=[
            _run_facts(site, dataset.records[site], run, playout) for site, run in dataset.runs()
        ],
        room=viewing_conditions.conditions_of(experiment.sites[0]),
        picture_height=viewing_conditions.picture_height(db, experiment),
        deviations=plan.deviations,
        sources=len({stimulus.source for stimulus in dataset.stimuli}),
        ranked_by=plan.ranked_by,
        fewest_viewers=min(score.n for score in analysis.stimuli.values())
        if analysis.table.viewers
        else None,
        screening=None
        if analysis.options.rule == ScreeningRule.NONE
        else analysis.options.screening,
        unrecorded_sites=[
            submission.site
            for submission in dataset.submissions
            if submission.site not in dataset.records
        ],
    )
    return conformance(facts)


def _run_facts(site: str, record: SiteRecord, run: RunRecord, playout: Playout) -> RunFacts:
    showings = [
        Showing(
            presentation.cell,
            presentation.source,
            presentation.role,
            presentation.state == PresentationStatus.ENDED,
            presentation.faults if presentation.evidence or presentation.faults else None,
        )
        for presentation in run.presentations
    ]

    def seconds(presentation: PresentationRecord) -> float:
        if presentation.state == PresentationStatus.ENDED:
            return playout.seconds(
                PlannedCell(
                    presentation.cell,
                    presentation.role,
                    presentation.source,
                    presentation.conditions,
                )
            )
        return presentation.evidence.played_ms / 1000 if presentation.evidence else 0

    room = record.room_of(run)
    return RunFacts(
        run.title(site),
        (site, run.group),
        run.kind == SessionKind.TRAINING,
        sum(map(seconds, run.presentations)) / 60 if showings else None,
        showings,
        room,
        room != run.conditions,
        run.screen,
    )
