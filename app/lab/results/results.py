"""An experiment's results, derived afresh from the votes of its sites."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

from app.db.engine import Db
from app.db.models import Experiment, Site
from app.db.result_models import Submission
from app.documents.results.results import Results
from app.documents.results.traps import trap_outcomes
from app.errors import InputError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.results import (
    amended,
    conformance,
    link_deliveries,
    link_notes,
    overrulings,
    pseudonyms,
)
from app.lab.results.analysis_options import AnalysisChoices, Choice, analyse_votes, options_for
from app.lab.results.bridges import bridges_from
from app.lab.results.dataset import Dataset, dataset_of
from app.lab.results.dataset_warnings import dataset_warnings
from app.lab.results.kept_choices import choices_of, fit_to_votes, stand_in_warnings
from app.lab.results.late_anchor import late_anchor_warnings
from app.lab.results.origin_notes import origin_notes
from app.lab.results.overlap import overlap_warnings
from app.lab.results.workbook import record_sheets
from app.lab.votes.counting import judgements
from app.protocol.findings import Finding
from app.stats.base import BaseAnalysis
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName
from app.stats.screening import Overrule


def overrules_of(db: Db, experiment: Experiment) -> dict[ViewerName, Overrule]:
    return overrulings.review(db, experiment).overrules


def _shown_dataset(db: Db, experiment: Experiment, choices: AnalysisChoices | None) -> Dataset:
    return amended.with_display_names(experiment, dataset_of(db, experiment, choices=choices))


def _analysis(
    experiment: Experiment,
    dataset: Dataset,
    choices: AnalysisChoices | None,
    overrules: dict[ViewerName, Overrule],
    unset: Sequence[Choice] = (),
) -> BaseAnalysis:
    method, merged_choices = fit_to_votes(
        experiment.method,
        choices_of(experiment).without(unset),
        choices or AnalysisChoices(),
        dataset,
    )
    seed = experiments.plan_options(experiment).seed

    def analyse(stimuli: list[StimulusLabels]) -> BaseAnalysis:
        options = options_for(method, merged_choices, stimuli, seed)
        return analyse_votes(
            method,
            judgements(dataset.votes),
            stimuli,
            options,
            overrules,
            dataset.check_cells(),
            trap_outcomes(dataset.votes),
        )

    try:
        return analyse(dataset.stimuli)
    except InputError:
        if not dataset.stimuli_switched_out:
            raise
        # The reference or the anchor may have gone out with its site. It stays, with no votes.
        return analyse([*dataset.stimuli, *dataset.stimuli_switched_out])


def analysis_of(
    db: Db,
    experiment: Experiment,
    choices: AnalysisChoices | None = None,
    unset: Sequence[Choice] = (),
) -> BaseAnalysis:
    """Analyse with `choices` in place of the experiment's own, and without those to be `unset`."""
    counts_all = AnalysisChoices(faithful_only=False)
    dataset = _shown_dataset(
        db, experiment, counts_all if Choice.UNFAITHFUL_VOTES in unset else choices
    )
    return _analysis(experiment, dataset, choices, overrules_of(db, experiment), unset)


def analysis_with(db: Db, site: Site) -> BaseAnalysis:
    """Analyse as the experiment's choices say, and count this site even if it is switched out."""
    experiment = site.experiment
    dataset = amended.with_display_names(experiment, dataset_of(db, experiment, switched_in=site))
    return _analysis(experiment, dataset, None, overrules_of(db, experiment))


def _fit_warnings(experiment: Experiment, analysis: BaseAnalysis) -> list[str]:
    """Warn of votes that do not fit the other sites' votes, or the choices that are kept."""
    kept, method = choices_of(experiment), experiment.method
    return [*overlap_warnings(analysis.table), *stand_in_warnings(kept, method, analysis)]


def try_with(
    db: Db,
    experiment: Experiment,
    pending: Sequence[Submission],
    choices: AnalysisChoices | None = None,
    *,
    without: Collection[int] = (),
) -> list[str]:
    """Return the warnings that these submissions would bring. Raise if they give no results."""
    analysis = _analysis(experiment, dataset_of(db, experiment, pending, without), choices, {})
    return _fit_warnings(experiment, analysis)


def _without_people(
    dataset: Dataset, overrules: dict[ViewerName, Overrule]
) -> tuple[Dataset, dict[ViewerName, Overrule]]:
    """Hide viewers' names, and the operator's reasons, which are free text about people."""
    records = {
        site: record.without_reasons("the coordinator has the reason")
        for site, record in dataset.records.items()
    }
    dataset = replace(dataset, records=records)
    present = {vote.viewer for vote in dataset.votes}
    names = pseudonyms.pseudonyms_of(present)
    return pseudonyms.renamed(dataset, names), {
        names.get(viewer, viewer): Overrule(overrule.rejected, "the coordinator has the reason")
        for viewer, overrule in overrules.items()
        if viewer in present
    }


def results_of(
    lab: Lab, db: Db, experiment: Experiment, choices: AnalysisChoices | None = None
) -> Results:
    """Compute the results, with `choices` in place of the experiment's own.

    Their `records` can be read only while the transaction is open.
    """
    dataset = _shown_dataset(db, experiment, choices)
    return results_from(lab, db, experiment, dataset, choices, shared=False)


def results_from(
    lab: Lab,
    db: Db,
    experiment: Experiment,
    dataset: Dataset,
    choices: AnalysisChoices | None,
    *,
    shared: bool,
) -> Results:
    """Compute the results of a dataset. If `shared` with the sites, they name no person."""
    review = overrulings.review(db, experiment)
    overrules = review.overrules
    if shared:
        dataset, overrules = _without_people(dataset, overrules)
    analysis = _analysis(experiment, dataset, choices, overrules)
    return _results(lab, db, experiment, dataset, analysis, review, shared=shared)


def results_beside_saved(
    lab: Lab, db: Db, experiment: Experiment, choices: AnalysisChoices
) -> tuple[Results, BaseAnalysis]:
    """Compute the results under `choices`, and the analysis under the experiment's own.

    The votes are read and analysed once, unless the choices differ.
    """
    dataset, review = _shown_dataset(db, experiment, choices), overrulings.review(db, experiment)
    overrules = review.overrules
    analysis = _analysis(experiment, dataset, choices, overrules)
    saved_choices = choices_of(experiment)
    if choices.over(saved_choices) == saved_choices:
        saved = analysis
    elif analysis.options.faithful_only == bool(saved_choices.faithful_only):
        saved = _analysis(experiment, dataset, None, overrules)
    else:
        saved = _analysis(experiment, _shown_dataset(db, experiment, None), None, overrules)
    return _results(lab, db, experiment, dataset, analysis, review, shared=False), saved


def _results(
    lab: Lab,
    db: Db,
    experiment: Experiment,
    dataset: Dataset,
    analysis: BaseAnalysis,
    review: overrulings.Review,
    *,
    shared: bool,
) -> Results:
    blocks = max((session.block for session in dataset.sessions), default=1)
    return Results(
        title=experiment.name,
        method=experiment.method,
        analysis=analysis,
        votes=dataset.votes,
        simulated=dataset.is_simulated(experiment),
        origin_warnings=[
            *dataset_warnings(dataset),
            *review.warnings(shared=shared),
            *_fit_warnings(experiment, analysis),
            *amended.amendment_warnings(experiment, dataset, analysis),
            *late_anchor_warnings(experiment, dataset, analysis),
        ],
        origin_notes=origin_notes(experiment, dataset, shared=shared),
        records=cache(lambda: record_sheets(lab, db, experiment, dataset, analysis)),
        sites_switched_out=dataset.switched_out,
        amendments=amended.amendments_of(experiment, dataset),
        bridges=bridges_from(analysis, dataset.votes, blocks - 1),
        by_link=link_notes.summary_of(
            dataset, link_deliveries.in_use(lab, db, experiment, dataset)
        ),
    )


def conformance_of(
    lab: Lab, db: Db, experiment: Experiment, choices: AnalysisChoices
) -> list[Finding]:
    plans.required(experiment)
    dataset = _shown_dataset(db, experiment, choices)
    analysis = _analysis(experiment, dataset, choices, overrules_of(db, experiment))
    return conformance.findings_of(lab, db, experiment, dataset, analysis)
