"""Charts and pictures of an experiment's measures, by the name of their file."""

from pathlib import PurePosixPath
from typing import NamedTuple

from app.documents.charts.formats import FORMATS
from app.documents.results.files import MEDIA_TYPES
from app.errors import InputError, NotFoundError
from app.lab.core.installation import Lab
from app.lab.measures import clip_warnings, measurements
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.exports import Export, Naming, viewing
from app.lab.results.predictions import MeasurePredictions
from app.measures.catalogue import MEASURES
from app.measures.interface import PictureKind

_PICTURES = {f"{kind}.png": kind for kind in PictureKind}
_OWN_ORIGINS = (
    "Scale values compare only among linked stimuli of one source, so each such group is "
    "estimated at a level of its own. Intervals take a viewer as the unit."
)


class ChartRequest(NamedTuple):
    experiment_id: int
    file: str
    choices: AnalysisChoices
    figure: str = ""
    clip_id: int = 0
    frame: int | None = None
    """Frames are counted from 1."""
    naming: Naming = Naming.REAL

    def caption(self, text: str) -> str:
        return f"{text} Anonymised." if self.naming == Naming.ANONYMISED else text


def _picture(lab: Lab, clip: measurements.MeasuredClip, kind: PictureKind, frame: int) -> bytes:
    from app.measures.frame_images import picture

    if not 1 <= frame <= clip.part.frames:
        raise InputError(f"The frame must be from 1 to {clip.part.frames}, not {frame}.")
    return picture(lab.store.runner, clip.part, clip.reference or clip.part, frame - 1, kind)


def _frames(clip: measurements.MeasuredClip, request: ChartRequest, file_format: str) -> bytes:
    from app.documents.charts.measures import frames_chart

    for name, measurement in clip.results.items():
        for figure in MEASURES[name].figures:
            if figure.name == request.figure and figure.name in measurement.per_frame:
                series = {clip.title: measurement.per_frame[figure.name]}
                caption = request.caption(MEASURES[name].variant)
                return frames_chart(series, figure.label, caption, file_format, request.frame)
    raise NotFoundError(f"“{request.figure}” has not been measured on each frame of this clip.")


def _scatter(predictions: MeasurePredictions, figure: str, caption: str, file_format: str) -> bytes:
    from app.documents.charts.measures import scatter_chart

    groups = [stimulus.source for stimulus in predictions.stimuli]
    if figure == "vqr" and predictions.vqr and not predictions.vqr.refusal:
        values, fit, label = predictions.vqr.cross_validated, None, "VQR, cross-validated"
        caption = f"{predictions.vqr.method} {caption}"
    else:
        fitted = predictions.named(figure)
        values, fit, label = fitted.values, fitted.prediction, fitted.title
        caption = f"{fitted.origin} {caption}"
    if predictions.origins:
        curves = "A curve is one group's fitted mapping. " if fit and not fit.refusal else ""
        caption = f"{_OWN_ORIGINS} {curves}{caption}"
    return scatter_chart(
        values,
        predictions.scores,
        predictions.ci95,
        groups,
        fit,
        label,
        predictions.target[0].upper() + predictions.target[1:],
        caption,
        file_format,
        predictions.origins,
    )


def _draw(lab: Lab, request: ChartRequest) -> bytes:
    from app.documents.charts.measures import si_ti_chart

    path = PurePosixPath(request.file)
    chart, file_format = path.stem if path.suffix[1:] in FORMATS else "", path.suffix[1:]
    with viewing(lab, request.experiment_id, request.choices, request.naming) as view:
        clips = view.clips
        if chart == "si-ti" and (points := clip_warnings.si_ti_points(clips)):
            caption = "ITU-T P.910, classic variant: the maximum over the frames that are shown."
            return si_ti_chart(points, request.caption(caption), file_format)
        if chart == "frames":
            return _frames(measurements.find(clips, request.clip_id), request, file_format)
        if chart == "scatter":
            computed, figure = view.results, view.measure_named(request.figure)
            caption = f"{'Simulated panel. ' * computed.simulated}Screening: {computed.screening}."
            return _scatter(view.predictions, figure, request.caption(caption), file_format)
    if request.file not in _PICTURES:
        raise NotFoundError(f"These measures have no file “{request.file}”.")
    if request.naming == Naming.ANONYMISED:
        raise InputError("A picture of a frame holds no name, and has no anonymised form.")
    frame = 1 if request.frame is None else request.frame
    return _picture(lab, measurements.find(clips, request.clip_id), _PICTURES[request.file], frame)


def export_chart(lab: Lab, request: ChartRequest) -> Export:
    name = f"Anonymised {request.file}" if request.naming == Naming.ANONYMISED else request.file
    return Export(_draw(lab, request), name, MEDIA_TYPES[PurePosixPath(request.file).suffix])
