"""What an operator decides about an analysis: its choices, and overrulings of the screening.

Each is tried in a reading transaction and kept in a writing one, as votes wait for a writer.
"""

from dataclasses import dataclass, replace

from sqlalchemy import delete

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Overruling
from app.errors import InputError, NotFoundError, StateError
from app.lab.core import audit, serialization
from app.lab.results import results
from app.lab.results.analysis_options import AnalysisChoices
from app.stats.ratings import ViewerName
from app.text import clean_name

_LONGEST_REASON = 500


@dataclass(frozen=True)
class TriedChoices:
    choices: AnalysisChoices
    in_words: str


def try_choices(db: Db, experiment: Experiment, choices: AnalysisChoices) -> TriedChoices:
    """Raises if there would be no results with them."""
    if choices.scale and experiment.clips:
        raise StateError("An experiment with clips has its method's scale.")
    if choices.reference:
        choices = replace(choices, reference=clean_name(choices.reference, "The reference"))
    options = results.analysis_of(db, experiment, choices).options
    anchor = f"; anchor: {options.anchor}" if options.anchor else ""
    scale = f"; scale: {options.scale}" if choices.scale else ""
    offsets = "; site offsets removed" if options.remove_site_offsets else ""
    return TriedChoices(choices, f"Screening: {options.screening}{anchor}{scale}{offsets}")


def keep_choices(db: Db, experiment: Experiment, tried: TriedChoices) -> None:
    kept = serialization.dump(tried.choices.over(results.choices_of(experiment)))
    if kept != experiment.analysis_choices:
        experiment.analysis_choices = kept
        audit.note(db, experiment, "Analysis changed", tried.in_words)


def require_viewer(db: Db, experiment: Experiment, viewer: ViewerName) -> None:
    if viewer not in results.analysis_of(db, experiment).table.viewers:
        raise NotFoundError(f"These results have no viewer “{viewer}”.")


def overrule(
    db: Db, experiment: Experiment, viewer: ViewerName, *, rejected: bool | None, reason: str
) -> None:
    """With None, the rule decides again."""
    reason = clean_name(reason, "The reason", longest=_LONGEST_REASON)
    if rejected is not None and not reason:
        raise InputError("Give a reason. It is recorded, and stated in every report.")
    whose = {"experiment_id": experiment.id, "site": viewer.site, "viewer": viewer.name}
    earlier = db.scalar(delete(Overruling).filter_by(**whose).returning(Overruling.viewer))
    if rejected is not None:
        db.add(Overruling(**whose, rejected=rejected, reason=reason))
        action = "Viewer rejected" if rejected else "Viewer accepted"
        audit.note(db, experiment, action, f"{viewer}: {reason}")
    elif earlier is not None:
        audit.note(db, experiment, "Overruling withdrawn", str(viewer))
