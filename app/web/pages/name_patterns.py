"""The page on which the operator says how the clips' names are built."""

from fastapi import APIRouter, Response

from app.errors import InputError
from app.lab.clips import name_patterns
from app.lab.clips.filename_labels import guess_sentences
from app.web.access import TheLab
from app.web.pages.clips import FormEdit
from app.web.pages.frame import PREFIX, CurrentPlace, reading, step_page
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(prefix=PREFIX + "/clips/pattern", route_class=OperatorRoute)


@router.get("")
@slow_threads.route
def pattern_page(place: CurrentPlace, lab: TheLab, pattern: str | None = None) -> Response:
    with reading(lab, place) as (db, site):
        tried = (site.experiment.name_pattern or "") if pattern is None else pattern
        problem = ""
        try:
            trial = name_patterns.try_pattern(db, site.experiment, tried)
        except InputError as error:
            trial, problem = name_patterns.try_pattern(db, site.experiment, ""), str(error)
        readings = trial.readings.items()
        return step_page(
            "pattern",
            db,
            site,
            pattern=tried.strip(),
            trial=trial,
            problem=problem,
            guesses=guess_sentences((clip.name, found) for clip, found in readings),
            rows=[(clip.name, one.labels, one.doubt, clip in trial.kept) for clip, one in readings],
        )


@router.post("")
@slow_threads.route
def use_pattern(sent: FormEdit) -> Response:
    pattern = sent.form.values.get("pattern", "")
    return sent.carry_out(lambda edit: name_patterns.use_pattern(edit, pattern))
