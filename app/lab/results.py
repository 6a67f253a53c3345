"""An experiment's results, derived afresh from its own votes and those that were submitted."""

from functools import cache

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Overruling
from app.documents.results.results import Note, RawVote, Results
from app.errors import InputError, NotFoundError
from app.lab import audit, own_votes, plans, stored, submissions
from app.lab.analysis_choices import Choices, options_for
from app.lab.installation import Lab
from app.lab.labels import clean_name
from app.lab.record_sheets import record_sheets
from app.protocol.methods import scoring_named
from app.stats.analysis import Overrule, analyse
from app.stats.ratings import Rating, ViewerName, tabulate

_LONGEST_REASON = 500


def choices_of(experiment: Experiment) -> Choices:
    return stored.load(Choices, experiment.analysis_choices)


def _plan_notes(experiment: Experiment) -> list[Note]:
    if (plan := experiment.plan) is None:
        return []
    measured = sum(
        bool(clip.recipe and clip.system) and clip.bitrate_kbps is None for clip in experiment.clips
    )
    return [
        ("Stabilisation ranked by", plan.ranked_by or "nothing: drawn at random"),
        ("Votes counted", "Each viewer's last vote on a slot of a scored cell."),
        *(
            [
                (
                    "Bitrates",
                    f"For {measured} stimuli, none was stated, so it is that of the clip's file.",
                )
            ]
            if measured
            else []
        ),
        *(("Warning", warning) for warning in plan.warnings),
        *(("Deviation", deviation) for deviation in plan.deviations),
        *(
            ("Conversion", f"{conversion} ({', '.join(names)})")
            for conversion, names in plans.conversions(experiment).items()
        ),
    ]


def _overrulings(db: Db, experiment: Experiment) -> dict[ViewerName, Overruling]:
    rows = db.scalars(select(Overruling).filter_by(experiment_id=experiment.id))
    return {ViewerName(each.viewer, each.site): each for each in rows}


def results_of(lab: Lab, db: Db, experiment: Experiment, choices: Choices | None = None) -> Results:
    """`choices` overrule the experiment's own. Its `records` need the transaction to be open."""
    scoring = scoring_named(experiment.method)
    own, submitted = own_votes.of_experiment(db, experiment), submissions.standing(db, experiment)
    stimuli, others = submissions.pooled(submitted, own.stimuli)
    votes = own.raw()
    ratings = [
        Rating(each.stimulus, each.viewer, each.score)
        for each in votes
        if not each.left_out and each.score is not None
    ]
    chosen = (choices or Choices()).over(choices_of(experiment))
    analysis = analyse(
        tabulate([*ratings, *others], stimuli=stimuli),
        options_for(scoring, chosen, stimuli, plans.options_of(experiment).seed),
        overrules={
            viewer: Overrule(each.rejected, each.reason)
            for viewer, each in _overrulings(db, experiment).items()
        },
        check_cells=own.check_cells(),
    )
    origins: dict[str, list[str]] = {}
    for each in submitted:
        origins.setdefault(each.origin, []).append(each.site)
    return Results(
        title=experiment.name,
        scoring=scoring,
        analysis=analysis,
        votes=[*votes, *(RawVote(*each) for each in others)],
        simulated=experiment.simulated or any(each.simulated for each in submitted),
        origin_warnings=[*own.warnings()],
        origin_notes=[
            *_plan_notes(experiment),
            *(
                (f"Votes of {', '.join(sites)}" if all(sites) else "Votes from", origin)
                for origin, sites in origins.items()
            ),
        ],
        records=cache(lambda: record_sheets(lab, db, experiment, own, analysis)),
    )


def choose(lab: Lab, db: Db, experiment: Experiment, choices: Choices) -> None:
    """Make these the experiment's own choices."""
    options = results_of(lab, db, experiment, choices).analysis.options
    kept = stored.dump(choices.over(choices_of(experiment)))
    if kept != experiment.analysis_choices:
        experiment.analysis_choices = kept
        anchor = f"; anchor: {options.anchor}" if options.anchor else ""
        audit.note(db, experiment, "Analysis changed", f"Screening: {options.screening}{anchor}")


def overrule(
    lab: Lab,
    db: Db,
    experiment: Experiment,
    viewer: ViewerName,
    *,
    rejected: bool | None,
    reason: str,
) -> None:
    """With None, the rule decides again."""
    if viewer not in results_of(lab, db, experiment).analysis.table.viewers:
        raise NotFoundError(f"These results have no viewer “{viewer}”.")
    reason = clean_name(reason, "The reason", longest=_LONGEST_REASON)
    if rejected is not None and not reason:
        raise InputError("Give a reason. It is recorded, and stated in every report.")
    if earlier := _overrulings(db, experiment).get(viewer):
        db.delete(earlier)
        db.flush()
    if rejected is not None:
        db.add(
            Overruling(
                experiment_id=experiment.id,
                site=viewer.site,
                viewer=viewer.name,
                rejected=rejected,
                reason=reason,
            )
        )
        audit.note(
            db,
            experiment,
            "Viewer rejected" if rejected else "Viewer accepted",
            f"{viewer}: {reason}",
        )
    elif earlier:
        audit.note(db, experiment, "Overruling withdrawn", str(viewer))
