"""Gathering the stored facts that conformance is judged on."""

from collections import Counter

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.amendments.withdrawals import withdrawn_labels
from app.lab.core.installation import Lab
from app.lab.planning import plans
from app.lab.planning.playout import Playout
from app.lab.results.analysis_options import options_for
from app.lab.results.dataset import Dataset
from app.lab.results.kept_choices import choices_of
from app.lab.results.link_facts import link_facts
from app.lab.room import viewing_conditions
from app.lab.votes.site_record import PresentationRecord, RunRecord, SiteRecord
from app.protocol.conformance import Facts, RunFacts, ScreeningFacts, Showing, conformance
from app.protocol.findings import Finding
from app.protocol.planner import CellRole, PlannedCell, SessionKind
from app.protocol.playback import PresentationStatus
from app.stats.base import BaseAnalysis
from app.stats.paired import PairedAnalysis
from app.stats.screening import ScreeningRule


def findings_of(
    lab: Lab, db: Db, experiment: Experiment, dataset: Dataset, analysis: BaseAnalysis
) -> list[Finding]:
    plan, by_block = plans.required(experiment), plans.playouts(lab, db, experiment)
    playouts = {session.number: by_block[session.block] for session in dataset.sessions}
    method, unshown = experiment.method, _unshown_cells(dataset)
    kept = options_for(method, choices_of(experiment), (), analysis.options.seed)
    kept_rule = analysis.suited_to_panel(kept).screening
    facts = Facts(
        method=method,
        runs=[
            _run_facts(
                site,
                dataset.records[site],
                run,
                playouts[run.session],
                unshown[site, run.group, run.session],
            )
            for site, run in _runs_that_count(dataset)
        ],
        room=viewing_conditions.conditions_of(experiment.sites[0]),
        picture_height=viewing_conditions.picture_height(db, experiment),
        deviations=plans.departures_of(experiment),
        sources=len({stimulus.source for stimulus in dataset.stimuli}),
        ranked_by=plan.ranked_by,
        fewest_viewers=_fewest_viewers(dataset, analysis, withdrawn_labels(experiment)),
        screening=screening_facts(analysis),
        unrecorded_sites=[
            submission.site
            for submission in dataset.submissions
            if submission.site not in dataset.records
        ],
        kept_rule=None if kept_rule == analysis.options.screening else kept_rule,
        longest_session_s=max(session.seconds for session in dataset.sessions),
        training_cells=len(dataset.sessions[0].cells),
        simulated=dataset.is_simulated(experiment),
        by_link=link_facts(dataset.by_link, playouts) if dataset.by_link else None,
    )
    return conformance(facts)


def screening_facts(analysis: BaseAnalysis) -> ScreeningFacts | None:
    """Return how an analysis screened its viewers, or None if it applied no rule."""
    options = analysis.options
    if options.rule == ScreeningRule.NONE and options.most_failed_traps is None:
        return None
    verdicts = analysis.viewer_verdicts
    of_rule = [
        verdict for viewer, verdict in verdicts.items() if viewer not in analysis.out_by_traps
    ]
    overruled = Counter(
        overrule.rejected
        for viewer, overrule in analysis.overrules.items()
        if overrule.rejected != verdicts[viewer].rejected
    )
    return ScreeningFacts(
        options.screening,
        by_correlation=options.uses_threshold or options.rule == ScreeningRule.CORRELATION,
        threshold=options.threshold if options.uses_threshold else None,
        has_evidence=len(of_rule) > 1
        and any(verdict.rejected or verdict.r is not None for verdict in of_rule),
        accepted_against_rule=overruled[False],
        rejected_against_rule=overruled[True],
        limits_traps=options.most_failed_traps is not None,
        rejected_by_traps=len(analysis.out_by_traps),
    )


def _fewest_viewers(
    dataset: Dataset, analysis: BaseAnalysis, withdrawn: set[tuple[str, str]]
) -> int | None:
    if not analysis.table.viewers:
        return None
    if isinstance(analysis, PairedAnalysis):
        # Its table has a row only for a pair that somebody voted on.
        voted_on = {
            (judged.own.source, frozenset((judged.own.condition, against.own.condition)))
            for judged, against in analysis.pairs
        }
        cells = (cell for session in dataset.sessions for cell in session.cells)
        if any(
            (cell.source, frozenset(cell.conditions)) not in voted_on
            for cell in map(plans.planned_cell, cells)
            if cell.role == CellRole.SCORED
            and withdrawn.isdisjoint((cell.source, condition) for condition in cell.conditions)
        ):
            return 0
    return min(score.n for score in analysis.stimuli.values())


def _runs_that_count(dataset: Dataset) -> list[tuple[str, RunRecord]]:
    return [(site, run) for site, run in dataset.runs() if not run.left_out_because]


def _unshown_cells(dataset: Dataset) -> dict[tuple[str, int, int], set[int]]:
    """Return the cells that no run has shown, by site, group and session."""
    # Every order of a session has the same numbers.
    numbers = {
        session.number: {cell.number for cell in session.cells} for session in dataset.sessions
    }
    unshown: dict[tuple[str, int, int], set[int]] = {}
    for site, run in _runs_that_count(dataset):
        cells = unshown.setdefault((site, run.group, run.session), {*numbers.get(run.session, ())})
        cells -= {presentation.cell for presentation in run.presentations}
    return unshown


def _run_facts(
    site: str, record: SiteRecord, run: RunRecord, playout: Playout, unshown: set[int]
) -> RunFacts:
    showings = [
        Showing(
            presentation.cell,
            presentation.source,
            presentation.role,
            presentation.reached_the_vote,
            presentation.faults if presentation.evidence or presentation.faults else None,
            presentation.slot or "",
        )
        for presentation in run.presentations
        if not run.shown_elsewhere and (presentation.slot is None or presentation.reached_the_vote)
    ]

    def cell(shown: PresentationRecord) -> PlannedCell:
        return PlannedCell(shown.cell, shown.role, shown.source, shown.conditions)

    def seconds(presentation: PresentationRecord) -> float:
        if presentation.state == PresentationStatus.ENDED and presentation.slot is None:
            return playout.seconds(cell(presentation))
        return presentation.evidence.played_ms / 1000 if presentation.evidence else 0

    room = record.room_of(run)
    pictures = (playout.picture(cell(presentation)) for presentation in run.presentations)
    return RunFacts(
        run.title(site),
        (site, run.group),
        run.kind == SessionKind.TRAINING,
        sum(map(seconds, run.presentations)) / 60 if showings else None,
        showings,
        room,
        room != run.conditions,
        run.screen,
        site,
        run.closed,
        sorted(unshown),
        untrained=run.untrained,
        shown_elsewhere=run.shown_elsewhere,
        display_check=run.display_check,
        pictures={(picture.width, picture.height) for picture in pictures},
    )
