"""How a set of results was made, in words, for the page and the workbook."""

from app.db.base import now
from app.documents.sheets import Value
from app.lab import plans
from app.lab.results import Results
from app.resources import product_version


def method_notes(results: Results) -> list[tuple[str, Value]]:
    experiment, analysis = results.experiment, results.analysis
    plan = plans.required(experiment)
    screening = "None: every viewer counts."
    if analysis.screening.rule != "none":
        screening = f"{analysis.screening}: a viewer's votes against everyone's MOS, in one pass."
    notes: list[tuple[str, Value]] = [("Experiment", experiment.name)]
    notes += [("Panel", "simulated: no person cast these votes")] if experiment.simulated else []
    notes += [
        ("Method", results.method.title),
        ("Seed", plans.options_of(experiment).seed),
        ("Stabilisation ranked by", plan.ranked_by or "nothing: drawn at random"),
        ("Screening", screening),
        ("Viewers", f"{len(analysis.accepted.viewers)} accepted of {len(analysis.table.viewers)}"),
        (
            "Votes counted",
            "Each viewer's last vote on a slot of a scored cell. Missing votes are left out.",
        ),
        (
            "MOS",
            "The mean over accepted viewers, after averaging a viewer's repeats of a stimulus.",
        ),
        ("SD", "With n − 1."),
        (
            "95% interval",
            "ci95 = t(0.975, n − 1) SD / √n; ci95_normal = 1.96 SD / √n. Both are half-widths.",
        ),
        ("Conditions", "The same figures over each viewer's mean across sources."),
        *(("Warning", warning) for warning in (*results.warnings, *plan.warnings)),
        *(("Deviation", deviation) for deviation in plan.deviations),
    ]
    for conversion, names in plans.conversions(experiment).items():
        notes.append(("Conversion", f"{conversion} ({', '.join(names)})"))
    return [*notes, ("Made by", f"EVP Lab {product_version()}, {now():%Y-%m-%d %H:%M} UTC")]
