"""Gathering the stored facts that conformance is judged on."""

from dataclasses import asdict, replace

from app.db.engine import Db
from app.db.models import Experiment, Run
from app.lab import evidence, plans, rooms, runs, stored
from app.lab.installation import Lab
from app.lab.playout import Playout
from app.protocol.conformance import Facts, RunFacts, Showing, conformance
from app.protocol.findings import Finding
from app.protocol.methods import method_named
from app.protocol.playback import Screen
from app.protocol.viewing import Conditions
from app.stats.analysis import Analysis


def findings_of(lab: Lab, db: Db, experiment: Experiment, analysis: Analysis) -> list[Finding]:
    plan, room = plans.required(experiment), rooms.conditions_of(experiment)
    playout = plans.playout(lab, db, experiment)
    facts = Facts(
        method=method_named(experiment.method),
        runs=[_run_facts(run, room, playout) for run in runs.of_experiment(db, experiment)],
        room=room,
        picture_height=rooms.picture_height(db, experiment),
        timing_deviations=[each for each in plan.deviations if "(clause 3)" in each],
        ranked_by=plan.ranked_by,
        fewest_viewers=min(score.n for score in analysis.stimuli.values())
        if analysis.table.viewers
        else None,
        screening=None if analysis.options.rule == "none" else analysis.options.screening,
    )
    return conformance(facts)


def _run_facts(run: Run, room_now: Conditions, playout: Playout) -> RunFacts:
    at_start = stored.load(Conditions, run.conditions)
    # A later record fills in what was missing at the start, and never overrules it.
    room = replace(
        room_now, **{name: value for name, value in asdict(at_start).items() if value is not None}
    )
    shown = evidence.of_run(run)
    showings = [
        Showing(
            each.number,
            each.presentation.cell.source,
            each.presentation.cell.role,
            each.presentation.state == "ended",
            each.faults if each.evidence or each.faults else None,
        )
        for each in shown
    ]

    def seconds(each: evidence.Shown) -> float:
        if each.presentation.state == "ended":
            return playout.seconds(plans.planned_cell(each.presentation.cell))
        return each.evidence.played_ms / 1000 if each.evidence else 0

    screen = Screen.model_validate(run.screen) if run.screen else None
    minutes = sum(map(seconds, shown)) / 60 if shown else None
    return RunFacts(
        runs.title(run),
        run.group.number,
        run.session.kind == "training",
        minutes,
        showings,
        room,
        room != at_start,
        screen,
    )
