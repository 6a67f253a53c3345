"""Build two examples on the same clips: one ready to run, one finished by a simulated panel."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

from sqlalchemy import select

from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.errors import InputError
from app.lab.clips import clip_folders, duplication, inspection
from app.lab.clips.filename_labels import propose_labels
from app.lab.clips.labels import Labels
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.demo.clips import RATE_POINTS, draw_scene, encode_rate_point
from app.lab.demo.panel import simulate_votes
from app.lab.demo.scenes import SCENES
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.planning import planning
from app.media.formats import ClipInfo
from app.media.progress import StatusCallback
from app.protocol.methods import REFERENCE
from app.protocol.options import PlanOptions

_OPTIONS = PlanOptions(seed=2095, accept_nearest_order=True)
_EXAMPLE_NAME = "Example: x264 against x265"


def create_demo(lab: Lab, sources: Path | None) -> None:
    """Create the demo, or resume an unfinished one.

    The slow work is left to a job, so that the first page is up at once.
    """
    source_clips = _source_clips(lab, sources) if sources else []
    with lab.write() as db:
        if simulated := db.scalar(select(Experiment).filter_by(simulated=True, deleted_at=None)):
            if sources and not any(
                Path(clip.path).is_relative_to(sources.resolve()) for clip in simulated.clips
            ):
                raise InputError(
                    f"{lab.data} already holds a demo of other sources. "
                    "Name a new folder with --data."
                )
            if jobs.unfinished_demo(db):
                jobs.submit(db, simulated.id, JobKind.DEMO)
            return
        simulated = experiments.create(db, "Example results: simulated panel")
        simulated.simulated = True
        simulated.clips = source_clips
        jobs.submit(db, simulated.id, JobKind.DEMO)


def _source_clips(lab: Lab, folder: Path) -> list[Clip]:
    """Return an unsaved clip for each video in a folder, labelled as a source of its own."""
    try:
        files = clip_folders.clips_picked(lab, [folder], with_companions=False)
    except InputError:
        raise InputError(f"{folder} holds no video files.") from None
    sources = [labels.source for labels in propose_labels(list(files.values()))]
    return [
        Clip(
            name=name,
            path=lab.stored_path(path),
            source=source if sources.count(source) == 1 else name,
            condition=REFERENCE,
            labels_proposed=False,
        )
        for (path, name), source in zip(files.items(), sources, strict=True)
    ]


def build_demo(lab: Lab, simulated_id: int, report: StatusCallback) -> None:
    """Draw and encode the demo's clips, then plan both experiments. This is the demo's job."""

    def report_stage(start: float, share: float, status: str, done: float) -> None:
        report(start + share * done, status)

    folder = lab.data / "demo"
    folder.mkdir(exist_ok=True)
    with lab.read() as db:
        simulated = experiments.get(db, simulated_id)
        if experiments.why_frozen(db, simulated):
            return
        has_sources = bool(simulated.clips)
    if not has_sources:
        scenes = {folder / f"{name}.mp4": Labels(name, REFERENCE) for name in SCENES}
        for index, (path, labels) in enumerate(scenes.items()):
            step = partial(
                report_stage,
                0.2 * index / len(scenes),
                0.2 / len(scenes),
                f"Drawing the source “{labels.source}”",
            )
            draw_scene(lab, labels.source, path, step)
        _add_clips(lab, simulated_id, scenes)
    inspection.check_clips(
        lab, simulated_id, lambda done, status: report_stage(0.2, 0.05, status, done)
    )

    sources = _usable_sources(lab, simulated_id)
    steps = [(name, rate_point) for name in sources for rate_point in RATE_POINTS]
    encoded: dict[Path, Labels] = {}
    for index, (name, rate_point) in enumerate(steps):
        status = f"Coding “{name}” with x264 and x265, rate point {rate_point}"
        step = partial(report_stage, 0.25 + 0.65 * index / len(steps), 0.65 / len(steps), status)
        encoded |= encode_rate_point(lab, name, sources[name], rate_point, folder, step)
    _add_clips(lab, simulated_id, encoded)
    inspection.check_clips(
        lab, simulated_id, lambda done, status: report_stage(0.9, 0.1, status, done)
    )
    _plan_and_simulate(lab, simulated_id)


def _add_clips(lab: Lab, experiment_id: int, files: dict[Path, Labels]) -> None:
    with lab.write() as db:
        experiment = experiments.get(db, experiment_id)
        present = {clip.path for clip in experiment.clips}
        experiment.clips += [
            Clip(
                name=f"{labels.source}_{labels.condition}.mp4",
                path=lab.stored_path(path),
                labels_proposed=False,
                **asdict(labels),
            )
            for path, labels in files.items()
            if lab.stored_path(path) not in present
        ]


def _usable_sources(lab: Lab, experiment_id: int) -> dict[str, tuple[Path, ClipInfo]]:
    with lab.read() as db:
        references = [
            clip for clip in experiments.get(db, experiment_id).clips if clip.condition == REFERENCE
        ]
    if not any(clip.info for clip in references):
        raise InputError("\n".join(f"{clip.name}: {clip.problem}" for clip in references))
    return {
        clip.source: (lab.data / clip.path, serialization.load(ClipInfo, clip.info))
        for clip in references
        if clip.info
    }


def _plan_and_simulate(lab: Lab, simulated_id: int) -> None:
    with lab.write() as db:
        # An earlier attempt may have made the example before it was stopped.
        is_example = (Experiment.name == _EXAMPLE_NAME) & (Experiment.id > simulated_id)
        if (example := db.scalar(select(Experiment).where(is_example))) is None:
            example = experiments.create(db, _EXAMPLE_NAME)
            duplication.copy_clips(db, experiments.get(db, simulated_id), example)
        needs_plan = example.plan is None
    if needs_plan:
        planning.make_plan(lab, example.id, _OPTIONS)
    with planning.new_plan(lab, simulated_id, _OPTIONS) as publish, lab.write() as db:
        simulated = publish(db)
        jobs.cancel(db, simulated_id, JobKind.RENDER)
        simulate_votes(db, simulated)
