"""Results as sheets. Scripts rely on the columns' names."""

from dataclasses import asdict
from datetime import datetime

from app.db.engine import Db
from app.documents.sheets import Row
from app.lab import audit, conformance, plans, rooms
from app.lab.installation import Lab
from app.lab.method_notes import method_notes
from app.lab.results import Results
from app.protocol.planner import session_title
from app.protocol.playback import Evidence
from app.resources import product_version


def _utc(moment: datetime | None) -> str | None:
    return f"{moment:%Y-%m-%d %H:%M:%S.%f}"[:-3] if moment else None


def score_rows(results: Results) -> list[Row]:
    # On every row, because a CSV file has nowhere else to say it.
    provenance: Row = {
        "indicative": results.analysis.indicative,
        "screening": str(results.analysis.screening),
        "presentations_left_out": sum(each.votes_left_out for each in results.shown),
        "seed": plans.options_of(results.experiment).seed,
        "panel": "simulated" if results.experiment.simulated else "real",
        "version": f"EVP Lab {product_version()}",
    }
    rows = []
    for stimulus, score in results.analysis.stimuli.items():
        clip = results.clips[stimulus]
        measured = (clip.info or {}).get("bitrate_kbps")
        labels: Row = {
            "source": clip.source,
            "condition": clip.condition,
            "system": clip.system,
            "rate_point": clip.rate_point,
            "bitrate_kbps": measured if clip.bitrate_kbps is None else clip.bitrate_kbps,
        }
        rows.append(labels | asdict(score) | provenance)
    return rows


def vote_rows(results: Results) -> list[Row]:
    """The whole log, corrections and unscored cells included."""
    rejected = {verdict.viewer for verdict in results.analysis.verdicts if verdict.rejected}
    rows: list[Row] = []
    for each in results.votes:
        reason = each.left_out or ("viewer rejected" if each.viewer.name in rejected else "")
        rows.append(
            {
                "viewer": each.viewer.name,
                "source": each.clip.source,
                "condition": each.clip.condition,
                "score": each.vote.score,
                "counted": not reason,
                "left_out_because": reason,
                "group": each.run.group.number,
                "run": each.run.number,
                "session": session_title(each.run.session.kind, each.run.session.number),
                "cell": each.cell.number,
                "slot": results.method.slots[each.vote.position],
                "role": each.cell.role,
                "origin": each.vote.origin,
                "late": each.vote.late,
                "received_utc": _utc(each.vote.received_at),
            }
        )
    return rows


def _plan_rows(results: Results) -> list[Row]:
    return [
        {
            "order": session.order,
            "session": session_title(session.kind, session.number),
            "cell": cell.number,
            "role": cell.role,
            "source": cell.source,
            **{results.method.slots[slot.position]: slot.clip.condition for slot in cell.slots},
        }
        for session in results.sessions
        for cell in session.cells
    ]


def _presentation_rows(results: Results) -> list[Row]:
    return [
        {
            "run": each.run.number,
            "cell": each.number,
            "state": each.presentation.state,
            "started_utc": _utc(each.presentation.started_at),
            "ended_utc": _utc(each.presentation.ended_at),
            **(
                each.evidence.model_dump()
                if each.evidence
                else dict.fromkeys(Evidence.model_fields)
            ),
            "faults": ", ".join(each.faults),
            "votes_left_out": each.votes_left_out,
        }
        for each in results.shown
    ]


def workbook(lab: Lab, db: Db, results: Results) -> dict[str, list[Row]]:
    analysis, experiment = results.analysis, results.experiment
    rooms_used = {"now": experiment.room.conditions} | {
        f"run {run.number}": run.conditions for run in results.runs
    }
    return {
        "Scores": score_rows(results),
        "Conditions": [
            {"condition": name, **asdict(score), "indicative": analysis.indicative}
            for name, score in analysis.conditions.items()
        ],
        "Viewers": [asdict(verdict) for verdict in analysis.verdicts],
        "Raw votes": vote_rows(results),
        "Plan": _plan_rows(results),
        "Presentations": _presentation_rows(results),
        "Room": [
            {"item": item, **{when: recorded.get(item) for when, recorded in rooms_used.items()}}
            for item in asdict(rooms.conditions_of(experiment))
        ],
        "Conformance": [asdict(finding) for finding in conformance.findings_of(lab, db, results)],
        "Log": [
            {
                "utc": _utc(each.at),
                "operator": each.operator,
                "action": each.action,
                "detail": each.detail,
            }
            for each in audit.of_experiment(db, experiment)
        ],
        "Method": [{"item": item, "value": value} for item, value in method_notes(results)],
    }
