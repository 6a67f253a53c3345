"""An experiment's results, derived afresh from the votes of its sites."""

from collections.abc import Iterator, Sequence
from functools import cache

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Overruling, Submission
from app.documents.results.results import Note, Results
from app.errors import InputError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.results import conformance, pseudonyms
from app.lab.results.analysis_options import AnalysisChoices, analyse_votes, options_for
from app.lab.results.dataset import Dataset, dataset_of
from app.lab.results.overlap import overlap_warnings
from app.lab.results.workbook import record_sheets
from app.protocol.findings import Finding
from app.protocol.methods import method_named
from app.protocol.wording import LANGUAGES, Wording
from app.stats.base import BaseAnalysis
from app.stats.ratings import StimulusLabels, ViewerName
from app.stats.screening import Overrule
from app.text import site_title


def choices_of(experiment: Experiment) -> AnalysisChoices:
    return serialization.load(AnalysisChoices, experiment.analysis_choices)


def _bitrate_notes(experiment: Experiment) -> Iterator[Note]:
    rates = [clip.bitrate_kbps for clip in experiment.clips if clip.recipe and clip.system]
    if measured := rates.count(None):
        said = f"For {measured} stimuli, none was stated, so it is that of the clip's file."
        yield "Bitrates", said
    if stated := len(rates) - measured:
        yield "Bitrates", f"For {stated} stimuli, it is as stated in the clip's label or name."


def _plan_notes(experiment: Experiment) -> list[Note]:
    if (plan := experiment.plan) is None:
        return []
    return [
        ("Stabilisation ranked by", plan.ranked_by or "nothing: drawn at random"),
        ("Votes counted", "Each viewer's last vote on a slot of a scored cell."),
        *_bitrate_notes(experiment),
        *(("Warning", warning) for warning in plan.warnings),
        *(("Deviation", deviation.text) for deviation in plan.deviations),
        *(
            ("Conversion", f"{conversion} ({', '.join(names)})")
            for conversion, names in plans.conversions(experiment).items()
        ),
    ]


def _wording_notes(pool: Dataset) -> Iterator[Note]:
    """Unless all of a site's runs had the supplied English."""
    for site, record in pool.records.items():
        runs: dict[str, list[str]] = {}
        for run in record.runs if any(each.wording != Wording() for each in record.runs) else ():
            edits = ", ".join(run.wording.edits)
            said = LANGUAGES[run.wording.language] + (f", with edits to {edits}" if edits else "")
            runs.setdefault(said, []).append(str(run.number))
        for said, numbers in runs.items():
            which = f"run{'s' * bool(numbers[1:])} {', '.join(numbers)}"
            yield f"Wording at {site_title(site)}, {which}", said


def overrules_of(db: Db, experiment: Experiment) -> dict[ViewerName, Overrule]:
    rows = db.scalars(select(Overruling).filter_by(experiment_id=experiment.id))
    return {ViewerName(row.viewer, row.site): Overrule(row.rejected, row.reason) for row in rows}


def _analysis(
    experiment: Experiment,
    pool: Dataset,
    choices: AnalysisChoices | None,
    overrules: dict[ViewerName, Overrule],
) -> BaseAnalysis:
    method = method_named(experiment.method)
    counting = [vote for each in pool.votes if (vote := each.counted)]
    chosen = (choices or AnalysisChoices()).over(choices_of(experiment))
    seed = experiments.plan_options(experiment).seed

    def of(stimuli: list[StimulusLabels]) -> BaseAnalysis:
        options = options_for(method, chosen, stimuli, seed)
        return analyse_votes(method, counting, stimuli, options, overrules, pool.check_cells())

    try:
        return of(pool.stimuli)
    except InputError:
        if not pool.stimuli_switched_out:
            raise
        # The reference or the anchor may have gone out with its site. It stays, with no votes.
        return of([*pool.stimuli, *pool.stimuli_switched_out])


def analysis_of(
    db: Db, experiment: Experiment, choices: AnalysisChoices | None = None
) -> BaseAnalysis:
    return _analysis(experiment, dataset_of(db, experiment), choices, overrules_of(db, experiment))


def try_with(db: Db, experiment: Experiment, pending: Sequence[Submission]) -> list[str]:
    """Raises if there would be no results with these submissions. Returns warnings."""
    analysis = _analysis(experiment, dataset_of(db, experiment, pending), None, {})
    return [*overlap_warnings(analysis.table)]


def _for_other_sites(
    pool: Dataset, overrules: dict[ViewerName, Overrule]
) -> tuple[Dataset, dict[ViewerName, Overrule]]:
    """A reason is free text about a person, so it stays here."""
    names, present = pseudonyms.pseudonyms_in(pool), {vote.viewer for vote in pool.votes}
    return pseudonyms.renamed(pool, names), {
        names.get(viewer, viewer): Overrule(each.rejected, "the coordinator has the reason")
        for viewer, each in overrules.items()
        if viewer in present
    }


def results_of(
    lab: Lab,
    db: Db,
    experiment: Experiment,
    choices: AnalysisChoices | None = None,
    *,
    shared: bool = False,
) -> Results:
    """`choices` overrule the experiment's own. Its `records` need the transaction to be open.

    Results that are `shared` with the sites have the same figures, and name no person.
    """
    pool, overrules = dataset_of(db, experiment), overrules_of(db, experiment)
    if shared:
        pool, overrules = _for_other_sites(pool, overrules)
    analysis = _analysis(experiment, pool, choices, overrules)
    origins: dict[str, list[str]] = {}
    for each in pool.submissions:
        # A sheet's origin quotes its file's name and its headings.
        origin = "a sheet of votes" if shared and not each.fingerprint else each.origin
        origins.setdefault(origin, []).append(each.site)
    return Results(
        title=experiment.name,
        method=method_named(experiment.method),
        analysis=analysis,
        votes=pool.votes,
        simulated=experiment.simulated or any(each.simulated for each in pool.submissions),
        origin_warnings=[*pool.warnings(), *overlap_warnings(analysis.table)],
        origin_notes=[
            *_wording_notes(pool),
            *_plan_notes(experiment),
            *(
                (f"Votes of {', '.join(sites)}" if all(sites) else "Votes from", origin)
                for origin, sites in origins.items()
            ),
        ],
        records=cache(lambda: record_sheets(lab, db, experiment, pool, analysis)),
        sites_switched_out=pool.switched_out,
    )


def conformance_of(
    lab: Lab, db: Db, experiment: Experiment, choices: AnalysisChoices
) -> list[Finding]:
    plans.required(experiment)
    pool = dataset_of(db, experiment)
    analysis = _analysis(experiment, pool, choices, overrules_of(db, experiment))
    return conformance.findings_of(lab, db, experiment, pool, analysis)
