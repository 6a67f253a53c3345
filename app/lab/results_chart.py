"""The chart of an experiment's results."""

from app.lab.labels import natural_order
from app.lab.results import Results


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
