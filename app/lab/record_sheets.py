"""The workbook's sheets on how a test was run. Scripts rely on the columns' names."""

from dataclasses import asdict

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.sheets import Row
from app.documents.templating import utc
from app.lab import audit, conformance, rooms
from app.lab.installation import Lab
from app.lab.own_votes import OwnVotes
from app.protocol.methods import method_named
from app.protocol.planner import session_title
from app.protocol.playback import Evidence
from app.stats.analysis import Analysis


def _plan_rows(experiment: Experiment, own: OwnVotes) -> list[Row]:
    slot_names = method_named(experiment.method).slots
    return [
        {
            "order": session.order,
            "session": session_title(session.kind, session.number),
            "cell": cell.number,
            "role": cell.role,
            "source": cell.source,
            **{slot_names[slot.position]: slot.clip.condition for slot in cell.slots},
        }
        for session in own.sessions
        for cell in session.cells
    ]


def _presentation_rows(own: OwnVotes) -> list[Row]:
    return [
        {
            "run": each.run.number,
            "cell": each.number,
            "state": each.presentation.state,
            "started_utc": utc(each.presentation.started_at),
            "ended_utc": utc(each.presentation.ended_at),
            **(
                each.evidence.model_dump()
                if each.evidence
                else dict.fromkeys(Evidence.model_fields)
            ),
            "faults": ", ".join(each.faults),
            "votes_left_out": each.votes_left_out,
        }
        for each in own.shown
    ]


def _room_rows(experiment: Experiment, own: OwnVotes) -> list[Row]:
    rooms_used = {"now": experiment.room.conditions} | {
        f"run {run.number}": run.conditions for run in own.runs
    }
    return [
        {"item": item, **{when: recorded.get(item) for when, recorded in rooms_used.items()}}
        for item in asdict(rooms.conditions_of(experiment))
    ]


def record_sheets(
    lab: Lab, db: Db, experiment: Experiment, own: OwnVotes, analysis: Analysis
) -> dict[str, list[Row]]:
    log: list[Row] = [
        {
            "utc": utc(each.at),
            "operator": each.operator,
            "action": each.action,
            "detail": each.detail,
        }
        for each in audit.of_experiment(db, experiment)
    ]
    if experiment.plan is None:
        return {"Log": log}
    return {
        "Plan": _plan_rows(experiment, own),
        "Presentations": _presentation_rows(own),
        "Room": _room_rows(experiment, own),
        "Conformance": [
            asdict(each) for each in conformance.findings_of(lab, db, experiment, analysis)
        ],
        "Log": log,
    }
