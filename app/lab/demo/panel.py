"""Simulate a panel. No person casts these votes, and they say nothing about the encoders."""

import numpy as np

from app.db.base import now
from app.db.engine import Db
from app.db.enums import RunStatus, VoteOrigin
from app.db.models import Clip, Experiment, Presentation, Run, Vote
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.room import viewers
from app.protocol.playback import PresentationStatus
from app.protocol.scales import DiscreteScale, Scale, Score, as_score

_VIEWERS = 16
_CARELESS_VIEWER = 10
# The demo's `expected` is SSIM in decibels. These two values are put at the ends of the scale.
_SSIM_DB_AT_ENDS = (5.0, 18.0)


def _nearest(scale: Scale, value: float) -> Score:
    if isinstance(scale, DiscreteScale):
        return min(scale.scores, key=lambda score: abs(score - value))
    return as_score(round(min(max(value, scale.lowest), scale.highest), 1))


def simulate_votes(db: Db, experiment: Experiment) -> None:
    """Add closed runs with simulated votes for every session.

    Each viewer has a bias and some noise. One votes at random, so that screening has work to do.
    """
    rng = np.random.default_rng(experiments.plan_options(experiment).seed)
    method = experiment.method
    site = experiment.sites[0]
    ends = (method.scale.lowest, method.scale.highest)
    panel = [viewers.add(db, site, str(seat)) for seat in range(1, _VIEWERS + 1)]
    tenth = (ends[1] - ends[0]) / 10
    biases, noises = tenth * rng.normal(0, 0.5, _VIEWERS), tenth * rng.uniform(0.5, 1.0, _VIEWERS)

    def score(viewer_index: int, clip: Clip) -> Score:
        if viewer_index == _CARELESS_VIEWER:
            return _nearest(method.scale, rng.integers(*ends, endpoint=True).item())
        quality = (
            ends[1] if clip.expected is None else np.interp(clip.expected, _SSIM_DB_AT_ENDS, ends)
        )
        error = biases[viewer_index] + rng.normal(0, noises[viewer_index])
        return _nearest(method.scale, float(quality + error))

    for session in plans.sessions(db, experiment):
        presentations = [
            Presentation(
                cell=cell, state=PresentationStatus.ENDED, cues_passed=len(method.slots) + 1
            )
            for cell in session.cells
        ]
        run = Run(
            site=site,
            session=session,
            group=site.groups[-1],
            number=session.number + 1,
            state=RunStatus.CLOSED,
            queue=[],
            closed_at=now(),
            presentations=presentations,
        )
        db.add(run)
        db.flush()
        db.add_all(
            Vote(
                run_id=run.id,
                viewer_id=viewer.id,
                slot_id=slot.id,
                score=score(viewer_index, slot.clip),
                key=f"slot-{slot.id}",
                origin=VoteOrigin.SIMULATED,
            )
            for cell in session.cells
            for slot in cell.slots
            for viewer_index, viewer in enumerate(panel)
        )
