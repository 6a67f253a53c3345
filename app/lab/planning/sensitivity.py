"""The smallest difference that a plan can show, from its scored cells and its rooms' seats."""

from collections.abc import Collection, Iterable, Mapping

from app.db.models import Experiment
from app.documents.smallest_difference import PlanSensitivity, describe
from app.lab.amendments.withdrawals import withdrawn_labels
from app.lab.core import serialization
from app.lab.experiments import sites
from app.lab.planning import plan_stimuli
from app.lab.planning.plans import StoredSession
from app.protocol.methods import REFERENCE, Method, Scoring
from app.protocol.planner import CellRole, PlannedSession
from app.protocol.viewing import Conditions
from app.stats.labels import StimulusLabels
from app.stats.planned_tests import plan_comparison_tests, plan_score_tests
from app.stats.power import smallest_in_choices, smallest_in_grades
from app.stats.ratings import ScaleEnds


def of_sessions(
    method: Method,
    sessions: Iterable[PlannedSession],
    labels: Mapping[tuple[str, str], StimulusLabels],
    *,
    seats: int | None = None,
    anchor: str | None = None,
    withdrawn: Collection[tuple[str, str]] = (),
) -> PlanSensitivity | None:
    """Estimate for the sessions of one order. There is None if no pair will be tested."""
    lineups = [
        [
            labels[cell.source, condition]
            for condition in cell.conditions
            if (cell.source, condition) not in withdrawn
        ]
        for session in sessions
        for cell in session.cells
        if cell.role == CellRole.SCORED
    ]
    if method.comparison:
        tests = plan_comparison_tests((pair[0], pair[1]) for pair in lineups if len(pair) == 2)
    else:
        rated = (
            stimulus
            for lineup in lineups
            for stimulus in lineup
            if stimulus.condition != REFERENCE or not method.scores_differences
        )
        tests = plan_score_tests(rated, anchor)
    if tests is None:
        return None
    viewers = max(seats or 0, method.minimum_viewers, method.viewers_for_statistics)
    if method.scoring == Scoring.FORCED_CHOICE:
        return describe(smallest_in_choices(tests, viewers), method, seats)
    scale = ScaleEnds(method.scale.lowest, method.scale.highest)
    largest = scale.highest if method.comparison else scale.span
    estimate = smallest_in_grades(
        tests,
        viewers,
        scale,
        largest=largest,
        of_differences=method.scores_differences,
        least_vote=method.least_preference,
    )
    return describe(estimate, method, seats)


def _seats(experiment: Experiment) -> int | None:
    """Return how many viewers the groups of all rooms here hold, if any seats are recorded."""
    seats = (
        (serialization.load(Conditions, site.room.conditions).seats or 0) * len(site.groups)
        for site in sites.hosted(experiment)
        if site.included
    )
    return sum(seats) or None


def of_experiment(
    experiment: Experiment, sessions: Iterable[StoredSession]
) -> PlanSensitivity | None:
    """Estimate for a stored plan. `sessions` may be of all orders, which have the same cells."""
    return of_sessions(
        experiment.method,
        (session.planned for session in sessions if session.order == 1),
        plan_stimuli.shown(experiment),
        seats=_seats(experiment),
        anchor=experiment.analysis_choices.get("anchor"),
        withdrawn=withdrawn_labels(experiment),
    )
