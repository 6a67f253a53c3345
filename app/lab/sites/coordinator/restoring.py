"""Make a site's superseded or withdrawn set of votes count again.

While a set is withdrawn, the clips, the plan, the scale and the method may change, so it is
checked afresh.
"""

from functools import partial

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.errors import InputError, StateError
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.imports import imported_choices, imports, vote_sheets
from app.lab.imports.imports import PreparedImport
from app.lab.imports.stated_methods import require_alike
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.sites.formats.fingerprint import essentials_by_block
from app.lab.votes import submissions
from app.stats.ratings import ScaleEnds


def restore(lab: Lab, experiment_id: int, submission_id: int, actor: str) -> submissions.Outcome:
    """Store a copy of the set, which supersedes the one that counts now."""
    work = partial(_prepare, lab, experiment_id, submission_id)
    prepared = child_process.run(work, child_process.COMPUTING)
    return imports.store_import(lab, prepared, actor, replace=True)[0]


def _prepare(lab: Lab, experiment_id: int, submission_id: int) -> PreparedImport:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        earlier, choices = submissions.get(db, experiment, submission_id), None
        try:
            if earlier.withdrawn_scale:
                choices = _choices_for(db, experiment, ScaleEnds(*earlier.withdrawn_scale))
            copy = (_package_copy if earlier.record else _sheet_copy)(db, experiment, earlier)
        except (InputError, StateError) as error:
            raise StateError(
                "The experiment has changed since these votes counted. ", error.message
            ) from None
        return imports.tried(db, experiment, [copy], choices=choices)


def _choices_for(db: Db, experiment: Experiment, scale: ScaleEnds) -> AnalysisChoices | None:
    """Return the choices that come back with votes on this scale. Refuse them on another scale."""
    is_empty = not (experiment.clips or submissions.current_by_site(db, experiment))
    choices = imported_choices.for_restoring(experiment, scale) if is_empty else None
    present = (choices and choices.scale) or imports.experiment_scale(experiment)
    if present != scale:
        raise StateError(f"They are on a scale of {scale}, and its scale is now {present}.")
    return choices


def _sheet_copy(db: Db, experiment: Experiment, sheet: Submission) -> Submission:
    require_alike(sheet.withdrawn_method or experiment.method, experiment.method)
    if experiment.plan and sheet.site in [site.name for site in sites.hosted(experiment)]:
        raise StateError(
            "Their viewers would be mixed up with those of its own room. Download them as CSV, "
            "and import that under the name of another site."
        )
    return vote_sheets.copy_as_planned(db, experiment, sheet)


def _package_copy(db: Db, experiment: Experiment, package: Submission) -> Submission:
    # Until it is withdrawn, a package freezes every block that it covers.
    if package.withdrawn_at:
        covered = [package.fingerprint, *(package.extension_fingerprints or ())]
        blocks = essentials_by_block(db, experiment) if experiment.plan else []
        if [block.fingerprint for block in blocks[: len(covered)]] != covered:
            raise StateError(
                "They were cast under another plan, or on other clips. They can be restored once "
                "the same plan has been made again from the same clips."
            )
    return submissions.copy_of(package)
