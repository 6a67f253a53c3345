"""Which stored files and measurements each experiment needs."""

from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum

from sqlalchemy import select

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Experiment, Job, Run, Site
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import discarded_plans, experiments, sites
from app.lab.jobs import jobs
from app.lab.links import deliveries
from app.lab.measures import measurements
from app.lab.planning import plans
from app.lab.planning.playout import Playout, distinct_parts
from app.lab.room import patterns
from app.media.parts import Part, cell_key
from app.media.sending.sent_files import Shown, copy_key, sample_key
from app.protocol.wording import Wording, Words, words_for


class StoredKind(StrEnum):
    """What can be pruned. All of it can be made again from the clips."""

    PARTS = "parts"
    CELLS = "cells"
    THUMBNAILS = "thumbnails"
    MEASUREMENTS = "measurements"
    COPIES = "copies"
    """The clips that were prepared for links."""


Needs = dict[StoredKind, set[str]]
"""The keys that are needed, by kind."""


def of_experiment(lab: Lab, db: Db, experiment: Experiment) -> Needs:
    """Return what the plan needs in all its blocks and orders, and what the clips need.

    The clips count even without a plan, so that making it again renders none of them again.
    """
    playouts, sessions = plans.playouts(lab, db, experiment), plans.planned_sessions(db, experiment)
    measured = measurements.of_experiment(lab, db, experiment)
    measured += _as_planned(experiment, playouts)
    shown_patterns = [
        part for site in sites.hosted(experiment) if (part := patterns.requested_part(db, site))
    ]
    parts: list[Part] = [*(clip.part for clip in measured), *shown_patterns]
    for words in _wordings(db, experiment):
        worded = {block: replace(playout, words=words) for block, playout in playouts.items()}
        parts += distinct_parts(worded, sessions)
    cells = [
        playouts[session.block].parts(cell) for session in sessions for cell in session.cells
    ] + [[part] for part in shown_patterns]
    return {
        StoredKind.PARTS: {part.key for part in parts},
        StoredKind.COPIES: {
            key
            for row in deliveries.wanted(db, experiment.id)
            for part in parts
            if isinstance(part, Shown)
            for key in (copy_key(part, row.delivery), sample_key(part, row.delivery))
            if key
        },
        StoredKind.CELLS: set(map(cell_key, cells)),
        StoredKind.THUMBNAILS: {
            lab.store.thumbnail_path(clip.info["sha256"]).stem
            for clip in experiment.clips
            if clip.info
        },
        StoredKind.MEASUREMENTS: {key for clip in measured for key in clip.keys().values()},
    }


def _as_planned(
    experiment: Experiment, playouts: dict[int, Playout]
) -> Iterator[measurements.MeasuredClip]:
    """Yield the clips as the plan shows them. That holds while their files are away, too."""
    clips = {(clip.source, clip.condition): clip for clip in experiment.clips if clip.recipe}
    for playout in playouts.values():
        yield from measurements.paired(
            {clips[labels]: part for labels, part in playout.clips.items()}
        )


def _wordings(db: Db, experiment: Experiment) -> list[Words]:
    """Return the present wording, and each other that a room's slates were shown in."""
    wordings = [experiments.wording_of(experiment)]
    in_rooms = select(Run.wording).join(Site).filter_by(experiment_id=experiment.id, hosted=True)
    for stored in db.scalars(in_rooms):
        if (wording := serialization.load(Wording, stored or {})) not in wordings:
            wordings.append(wording)
    return [words_for(experiment.method, wording) for wording in wordings]


def undecided(db: Db) -> dict[StoredKind, str]:
    """Return the kinds of which work under way may need anything, each with the reason."""
    reasons: dict[StoredKind, str] = {}
    if discarded_plans.has_draft(db):
        kinds = [StoredKind.PARTS, StoredKind.COPIES, StoredKind.MEASUREMENTS]
        reasons |= dict.fromkeys(kinds, "a plan is being stored")
    brings_clips = Job.kind.in_((JobKind.CHECK, JobKind.PULL, JobKind.DEMO))
    if db.scalar(select(Job.id).where(brings_clips, Job.state.in_(jobs.UNDER_WAY)).limit(1)):
        kinds = [
            StoredKind.PARTS,
            StoredKind.COPIES,
            StoredKind.THUMBNAILS,
            StoredKind.MEASUREMENTS,
        ]
        reasons |= dict.fromkeys(kinds, "clips are being checked")
    return reasons
