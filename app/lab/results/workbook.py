"""The workbook's sheets on how a test was run. Scripts rely on the columns' names."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import zip_longest

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.sheets import Row
from app.documents.templating import utc
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.measures import measurements
from app.lab.planning import plans
from app.lab.results import conformance, imported_measures, link_sheets, measure_sheets
from app.lab.results.amended import shown_clips
from app.lab.results.dataset import Dataset
from app.lab.results.predictions import MeasurePredictions
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import PresentationRecord, RunRecord
from app.protocol.planner import session_title
from app.protocol.playback import Evidence
from app.protocol.viewing import Conditions
from app.stats.base import BaseAnalysis


def _plan_rows(experiment: Experiment, dataset: Dataset) -> list[Row]:
    method = experiment.method
    shown_as: tuple[str, ...] = ("A", "B") if method.stimuli_a_cell == 2 else ("condition",)
    if method.viewed_at_will:
        most = max(len(cell.slots) for session in dataset.sessions for cell in session.cells)
        shown_as = method.slots[:most]
    return [
        {
            "order": session.order,
            "session": session_title(session.kind, session.number),
            "cell": cell.number,
            "role": cell.role,
            "source": cell.source,
            **dict(zip_longest(shown_as, plans.planned_cell(cell).conditions)),
        }
        for session in dataset.sessions
        for cell in session.cells
    ]


def _evidence_columns(evidence: Evidence | None) -> Row:
    if evidence is None:
        return dict.fromkeys(Evidence().model_dump())
    columns = evidence.model_dump(mode="json")
    if screen := evidence.screen:
        columns["screen"] = f"{screen.width}×{screen.height}"
    return columns


def _listed_presentations(dataset: Dataset) -> Iterator[tuple[str, RunRecord, PresentationRecord]]:
    """Of those by link only the faulty are listed, as each raw vote has its own showing."""
    for site, record in dataset.records.items():
        for run in record.runs:
            for presentation in run.presentations:
                if presentation.faults or not isinstance(record, LinkRecord):
                    yield site, run, presentation


def _presentation_rows(dataset: Dataset) -> list[Row]:
    return [
        {
            "run": run.number,
            "cell": presentation.cell,
            **({"slot": presentation.slot} if presentation.slot else {}),
            "state": presentation.state,
            "started_utc": presentation.started_utc,
            "ended_utc": presentation.ended_utc,
            **_evidence_columns(presentation.evidence),
            "faults": ", ".join(presentation.faults),
            "votes_left_out": presentation.votes_left_out,
            "site": site or None,
        }
        for site, run, presentation in _listed_presentations(dataset)
    ]


def _room_rows(own_site: str, dataset: Dataset) -> list[Row]:
    """Return a row for each item. The columns of every site but the first begin with its name."""
    rooms = {}
    for site, record in dataset.rooms.items():
        if dataset.by_link and not record.runs:
            continue
        prefix = "" if site == own_site else f"{site}: "
        rooms[f"{prefix}now"] = record.conditions
        rooms |= {f"{prefix}run {run.number}": run.conditions for run in record.runs}
    return [
        {"item": item, **{when: getattr(room, item) for when, room in rooms.items()}}
        for item in (asdict(Conditions()) if rooms or not dataset.by_link else ())
    ]


def log_rows(db: Db, experiment: Experiment) -> list[Row]:
    return [
        {
            "utc": utc(entry.at),
            "operator": entry.operator,
            "action": entry.action,
            "detail": entry.detail,
        }
        for entry in audit.of_experiment(db, experiment)
    ]


def run_sheets(
    lab: Lab,
    db: Db,
    experiment: Experiment,
    dataset: Dataset,
    analysis: BaseAnalysis,
    own_site: str,
) -> dict[str, list[Row]]:
    """Return the sheets on the runs. `own_site` is what the dataset calls the first site."""
    findings = conformance.findings_of(lab, db, experiment, dataset, analysis)
    by_link = dataset.by_link
    return {
        "Presentations": _presentation_rows(dataset),
        "Room": _room_rows(own_site, dataset),
        **({link_sheets.VIEWERS_SHEET: link_sheets.viewer_rows(by_link)} if by_link else {}),
        "Conformance": [*map(asdict, findings)],
    }


def record_sheets(
    lab: Lab, db: Db, experiment: Experiment, dataset: Dataset, analysis: BaseAnalysis
) -> dict[str, list[Row]]:
    clips = shown_clips(
        measurements.tested(measurements.of_experiment(lab, db, experiment)), dataset.renaming
    )
    predictions = MeasurePredictions(analysis, clips, imported_measures.all_scores(db, experiment))
    sheets = measure_sheets.sheets(clips, predictions)
    if experiment.plan:
        sheets["Plan"] = _plan_rows(experiment, dataset)
        sheets |= run_sheets(lab, db, experiment, dataset, analysis, experiment.sites[0].name)
    return sheets | {"Log": log_rows(db, experiment)}
