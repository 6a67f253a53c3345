"""Charts and pictures of an experiment's measures, by the name of their file."""

from pathlib import PurePosixPath
from typing import NamedTuple

from app.documents.charts.formats import FORMATS
from app.documents.results.files import MEDIA_TYPES
from app.errors import InputError, NotFoundError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.measures import clip_warnings, measurements
from app.lab.results import results
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.exports import Export
from app.lab.results.predictions import MeasurePredictions
from app.measures.catalogue import MEASURES
from app.measures.interface import PictureKind

_PICTURES = {f"{kind}.png": kind for kind in PictureKind}


class Drawing(NamedTuple):
    experiment_id: int
    file: str
    choices: AnalysisChoices
    figure: str = ""
    clip_id: int = 0
    frame: int | None = None
    """Counted from 1."""


def _picture(lab: Lab, clip: measurements.MeasuredClip, kind: PictureKind, frame: int) -> bytes:
    from app.measures.frame_images import picture

    if not 1 <= frame <= clip.part.frames:
        raise InputError(f"The frame must be from 1 to {clip.part.frames}, not {frame}.")
    return picture(lab.store.runner, clip.part, clip.reference or clip.part, frame - 1, kind)


def _frames(clip: measurements.MeasuredClip, asked: Drawing, form: str) -> bytes:
    from app.documents.charts.measures import frames_chart

    for name, found in clip.found.items():
        for each in MEASURES[name].figures:
            if each.name == asked.figure and each.name in found.per_frame:
                series = {clip.title: found.per_frame[each.name]}
                return frames_chart(series, each.label, MEASURES[name].variant, form, asked.frame)
    raise NotFoundError(f"“{asked.figure}” has not been measured on each frame of this clip.")


def _scatter(panel: MeasurePredictions, figure: str, caption: str, form: str) -> bytes:
    from app.documents.charts.measures import scatter_chart

    groups = [each.source for each in panel.stimuli]
    if figure == "vqr" and panel.vqr and not panel.vqr.refusal:
        values, fit, label = panel.vqr.cross_validated, None, "VQR, cross-validated"
        caption = f"{panel.vqr.method} {caption}"
    else:
        held = panel.named(figure)
        values, fit, label = held.values, held.prediction, held.title
        caption = f"{held.origin} {caption}"
    return scatter_chart(
        values, panel.scores, panel.ci95, groups, fit, label, panel.target, caption, form
    )


def _draw(lab: Lab, asked: Drawing) -> bytes:
    from app.documents.charts.measures import si_ti_chart

    path = PurePosixPath(asked.file)
    chart, form = path.stem if path.suffix[1:] in FORMATS else "", path.suffix[1:]
    with lab.read() as db:
        experiment = experiments.get(db, asked.experiment_id)
        clips = measurements.of_experiment(lab, db, experiment)
        if chart == "si-ti" and (points := clip_warnings.si_ti_points(clips)):
            caption = "ITU-T P.910, classic variant: the maximum over the frames that are shown."
            return si_ti_chart(points, caption, form)
        if chart == "frames":
            return _frames(measurements.find(clips, asked.clip_id), asked, form)
        if chart == "scatter":
            found = results.results_of(lab, db, experiment, asked.choices)
            panel = MeasurePredictions(db, experiment, found.analysis, clips)
            caption = f"{'Simulated panel. ' * found.simulated}Screening: {found.screening}."
            return _scatter(panel, asked.figure, caption, form)
    if asked.file not in _PICTURES:
        raise NotFoundError(f"These measures have no file “{asked.file}”.")
    frame = 1 if asked.frame is None else asked.frame
    return _picture(lab, measurements.find(clips, asked.clip_id), _PICTURES[asked.file], frame)


def export_chart(lab: Lab, asked: Drawing) -> Export:
    return Export(_draw(lab, asked), asked.file, MEDIA_TYPES[PurePosixPath(asked.file).suffix])
