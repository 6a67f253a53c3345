"""The page of a proponent's bitstreams and MD5s."""

from collections import defaultdict
from collections.abc import Sequence

from fastapi import APIRouter, Response

from app.db.enums import JobKind
from app.errors import InputError
from app.lab.clips import inspection
from app.lab.clips.companions import editing as companions
from app.lab.clips.companions import overview
from app.lab.clips.companions.names import is_bitstream
from app.lab.clips.companions.overview import GridCell, rate_order
from app.lab.clips.editing import edit_clips
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.protocol.methods import REFERENCE
from app.web.access import Caller, Id, TheLab
from app.web.forms import FormFields, SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX + "/bitstreams", route_class=OperatorRoute)

_Rows = dict[str, dict[str, GridCell]]


def _by_source(cells: Sequence[GridCell]) -> dict[str, tuple[list[str], _Rows]]:
    """Return each source's rate points, and its cells by system and rate point."""
    sources: dict[str, _Rows] = defaultdict(lambda: defaultdict(dict))
    for cell in cells:
        sources[cell.source][cell.system][cell.rate_point] = cell
    return {
        source: (sorted({point for row in rows.values() for point in row}, key=rate_order), rows)
        for source, rows in sources.items()
    }


@router.get("")
@in_child_process
def bitstreams_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        inventory = inspection.inventory(lab, site.experiment)
        found = overview.of_experiment(site.experiment, inventory)
        has_begun = experiments.has_begun(db, site.experiment)
        changeable = {
            entry: clip
            for clip, entry in inventory.entries.items()
            if not (has_begun and clip.recipe)
        }
        return step_page(
            "bitstreams",
            db,
            site,
            overview=found,
            sources=_by_source(found.cells),
            references={
                clip.entry.labels.source: clip
                for clip in found.clips
                if clip.entry.labels.condition == REFERENCE
            },
            changeable=changeable,
            coded_clips=[
                clip
                for clip in changeable.values()
                if is_bitstream(clip.name) and clip.labels_proposed
            ],
            has_begun=has_begun,
            job=jobs.find(db, place.experiment_id, JobKind.CHECK),
        )


def _choice(form: FormFields) -> tuple[int | None, int | None]:
    """The menu's values are "none", "bitstream 3" and "clip 7"."""
    match form.values.get("choice", "").split():
        case ["none"]:
            return None, None
        case ["bitstream" | "clip" as kind, number] if number.isdecimal() and len(number) < 10:
            return (int(number), None) if kind == "bitstream" else (None, int(number))
    raise InputError("Choose a bitstream first.")


@router.post("/{clip_id}/choice")
@slow_threads.route
def choose(
    place: CurrentPlace, clip_id: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with edit_clips(lab, place.experiment_id, caller) as edit:
        companions.choose_bitstream(edit, clip_id, *_choice(form))
    return changed()


@router.post("/{clip_id}/waiver")
@slow_threads.route
def waive(
    place: CurrentPlace, clip_id: Id, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with edit_clips(lab, place.experiment_id, caller) as edit:
        companions.waive_md5(edit, clip_id, waived=form.values.get("waived") == "true")
    return changed()


@router.post("/remove")
@slow_threads.route
def remove(place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm) -> Response:
    with edit_clips(lab, place.experiment_id, caller) as edit:
        companions.forget(edit, form.ids("bitstream"), form.all("md5_file"))
    return changed()
