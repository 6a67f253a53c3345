"""Results as sheets and as a chart. Each says how it was made."""

from app.db.base import now
from app.db.models import Clip
from app.documents.sheets import Sheet, Value
from app.lab import plans
from app.lab.labels import natural_order
from app.lab.results import Results
from app.protocol.planner import session_title
from app.resources import product_version
from app.stats.scores import Score

SIMULATED = "simulated: no person cast these votes"
_FIGURES = ("n", "mos", "sd", "ci95", "ci95_normal")


def _figures(score: Score) -> list[Value]:
    return [getattr(score, name) for name in _FIGURES]


def _yes_no(fact: bool) -> str:
    return "yes" if fact else "no"


def _bitrate(clip: Clip) -> float | None:
    return (
        clip.bitrate_kbps
        if clip.bitrate_kbps is not None
        else (clip.info or {}).get("bitrate_kbps")
    )


def _provenance(results: Results) -> dict[str, Value]:
    """Columns on every row, because a CSV file has nowhere else to say it."""
    return {
        "indicative": _yes_no(results.analysis.indicative),
        "screening": str(results.analysis.screening),
        "seed": plans.options_of(results.experiment).seed,
        "panel": "simulated" if results.experiment.simulated else "real",
        "version": f"EVP Lab {product_version()}",
    }


def scores_sheet(results: Results) -> Sheet:
    provenance = _provenance(results)
    rows = []
    for stimulus, score in results.analysis.stimuli.items():
        clip = results.clips[stimulus]
        rows.append(
            [
                *stimulus,
                clip.system,
                clip.rate_point,
                _bitrate(clip),
                *_figures(score),
                *provenance.values(),
            ]
        )
    return Sheet(
        "Scores",
        ["source", "condition", "system", "rate_point", "bitrate_kbps", *_FIGURES, *provenance],
        rows,
    )


def votes_sheet(results: Results) -> Sheet:
    """The whole log, corrections and unscored cells included."""
    header = [
        "viewer",
        "source",
        "condition",
        "score",
        "counted",
        "left_out_because",
        "group",
        "run",
        "session",
    ]
    header += ["cell", "slot", "role", "origin", "received_utc"]
    rejected = {verdict.viewer for verdict in results.analysis.verdicts if verdict.rejected}
    rows: list[list[Value]] = []
    for each in results.votes:
        vote, session = each.vote, each.run.session
        reason = each.left_out or ("viewer rejected" if each.viewer.name in rejected else "")
        rows.append(
            [
                each.viewer.name,
                each.clip.source,
                each.clip.condition,
                vote.score,
                _yes_no(not reason),
                reason,
                each.run.group.number,
                each.run.id,
                session_title(session.kind, session.number),
                vote.cell_number,
                results.method.slots[vote.position],
                each.cell.role,
                vote.origin,
                f"{vote.received_at:%Y-%m-%d %H:%M:%S}",
            ]
        )
    return Sheet("Raw votes", header, rows)


def workbook_sheets(results: Results) -> list[Sheet]:
    analysis = results.analysis
    indicative = _yes_no(analysis.indicative)
    conditions = [
        [name, *_figures(score), indicative] for name, score in analysis.conditions.items()
    ]
    verdicts: list[list[Value]] = [
        [each.viewer, each.stimuli_rated, each.pearson, _yes_no(each.rejected), each.reason]
        for each in analysis.verdicts
    ]
    plan: list[list[Value]] = [
        [
            session.order,
            session_title(session.kind, session.number),
            cell.number,
            cell.role,
            cell.source,
            *(slot.clip.condition for slot in cell.slots),
        ]
        for session in results.sessions
        for cell in session.cells
    ]
    return [
        scores_sheet(results),
        Sheet("Conditions", ["condition", *_FIGURES, "indicative"], conditions),
        Sheet("Viewers", ["viewer", "stimuli_rated", "pearson", "rejected", "reason"], verdicts),
        votes_sheet(results),
        Sheet("Plan", ["order", "session", "cell", "role", "source", *results.method.slots], plan),
        Sheet("Method", ["item", "value"], method_notes(results)),
    ]


def method_notes(results: Results) -> list[tuple[str, Value]]:
    experiment, analysis = results.experiment, results.analysis
    plan = plans.required(experiment)
    screening = "None: every viewer counts."
    if analysis.screening.rule != "none":
        screening = f"{analysis.screening}: a viewer's votes against everyone's MOS, in one pass."
    notes: list[tuple[str, Value]] = [("Experiment", experiment.name)]
    notes += [("Panel", SIMULATED)] if experiment.simulated else []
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


def chart(results: Results) -> bytes:
    # Matplotlib takes a second to import, and a server may never draw a chart.
    from app.documents.charts import Point, mos_chart

    sources = {}
    for source, stimuli in results.by_source().items():
        points = []
        for stimulus in stimuli:
            clip, score = results.clips[stimulus], results.analysis.stimuli[stimulus]
            if score.n:
                on_curve = bool(clip.system and clip.rate_point)
                points.append(
                    Point(
                        clip.rate_point if on_curve else clip.condition,
                        clip.system if on_curve else "",
                        score,
                    )
                )
        sources[source] = sorted(
            points, key=lambda point: (not point.series, natural_order(point.place))
        )
    analysis = results.analysis
    caption = f"MOS with 95% intervals{' (indicative)' if analysis.indicative else ''}; "
    kind = "simulated viewers" if results.experiment.simulated else "viewers"
    caption += f"{len(analysis.accepted.viewers)} {kind}; "
    return mos_chart(sources, results.method.scale, f"{caption}screening: {analysis.screening}")
