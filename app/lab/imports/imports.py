"""Import a file of votes, as a new experiment or into one.

An import takes two steps. A `prepare` function reads the file, tries the analysis and encodes the
submissions, all in a child process. A `store` function then holds the write lock, for which live
votes wait, only for a recheck and a few statements.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.documents.votes.reading import ReadOptions, Votes, parse_scale, read_votes
from app.errors import InputError, StateError
from app.lab.core import child_process, serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.imports import source_classes, vote_files, vote_sheets
from app.lab.imports.staging import Upload
from app.lab.imports.stated_methods import require_same_method, stated_method
from app.lab.imports.vote_files import READING_VOTES, VoteFile
from app.lab.results import results
from app.lab.results.analysis_options import AnalysisChoices, scale_of
from app.lab.results.kept_choices import choices_of
from app.lab.votes import submissions
from app.lab.votes.superseding import PendingSubmission, Replacement
from app.messages import Text
from app.protocol.built_in import is_built_in
from app.protocol.methods import Method
from app.stats.ratings import ScaleEnds


class _Basis(NamedTuple):
    """The facts about an experiment that its votes were read and tried against."""

    first_session_id: int | None
    """These identify the plan, because a new plan has new sessions."""
    has_clips: bool
    method: Method
    scale: ScaleEnds


@dataclass(frozen=True)
class PreparedImport:
    """Submissions that are known to give results in an experiment."""

    experiment_id: int
    basis: _Basis
    pending: list[PendingSubmission]
    warnings: tuple[Text, ...]
    choices: AnalysisChoices | None = None
    """The choices that come back with the votes, into an experiment that has none."""


@dataclass(frozen=True)
class PreparedExperiment:
    """Submissions that are known to give results alone, and their experiment's settings."""

    method: Method
    choices: AnalysisChoices
    seed: int
    pending: list[PendingSubmission]


def experiment_scale(experiment: Experiment) -> ScaleEnds:
    return choices_of(experiment).scale or scale_of(experiment.method)


def _basis(experiment: Experiment) -> _Basis:
    sessions = experiment.plan.sessions if experiment.plan else []
    return _Basis(
        min((session.id for session in sessions), default=None),
        bool(experiment.clips),
        experiment.method,
        experiment_scale(experiment),
    )


def read_for(experiment: Experiment, upload: Upload, options: ReadOptions) -> VoteFile:
    """Read a file by the experiment's method and on its scale. Call this in a child process."""
    on_its_scale = replace(options, scale=experiment_scale(experiment))
    try:
        return vote_files.read_vote_file(
            upload.name, upload.content, experiment.method, on_its_scale
        )
    except InputError:
        # A vote off the scale says less than the difference between the two definitions.
        if votes := _with_own_definition(upload, options):
            require_same_method(votes, experiment.method)
        raise


def _with_own_definition(upload: Upload, options: ReadOptions) -> Votes | None:
    with suppress(InputError):
        votes = read_votes(upload.content, options)
        if (method := stated_method(votes)) and not is_built_in(method):
            return votes
    return None


def prepare_experiment(
    upload: Upload, method: Method | None, options: ReadOptions, choices: AnalysisChoices
) -> PreparedExperiment:
    """Read a file that is to become an experiment. Without a method, the file decides."""
    work = partial(_prepare_experiment, upload, method, options, choices)
    return child_process.run(work, READING_VOTES)


def _prepare_experiment(
    upload: Upload, method: Method | None, options: ReadOptions, choices: AnalysisChoices
) -> PreparedExperiment:
    file = vote_files.read_vote_file(upload.name, upload.content, method, options)
    vote_files.results_of_file(file, choices)
    return PreparedExperiment(
        file.method,
        choices.over(vote_files.stated_choices(file)),
        vote_files.stated_seed(file),
        [*map(submissions.encode, vote_sheets.as_submissions(file))],
    )


def store_experiment(lab: Lab, name: str, prepared: PreparedExperiment, actor: str) -> int:
    """Create the experiment with all of its votes, and return its id."""
    submissions.write_contents(lab, prepared.pending)
    with lab.write(actor) as db:
        experiment = experiments.create(db, name, prepared.method)
        experiment.analysis_choices = serialization.dump(prepared.choices)
        experiment.imported_choices = experiment.analysis_choices
        experiment.plan_options = serialization.dump(
            replace(experiments.plan_options(experiment), seed=prepared.seed)
        )
        submissions.store(db, experiment, prepared.pending)
        return experiment.id


def prepare_import(
    lab: Lab,
    experiment_id: int,
    upload: Upload,
    options: ReadOptions,
    site: str = "",
    *,
    only_that_site: bool = False,
) -> PreparedImport:
    """Read a file for an experiment. `site` is for the votes that name none.

    With `only_that_site`, all the votes are that site's, and a file that names others is refused.
    """
    work = partial(_prepare_import, lab, experiment_id, upload, options, site, only_that_site)
    return child_process.run(work, READING_VOTES)


def _prepare_import(
    lab: Lab,
    experiment_id: int,
    upload: Upload,
    options: ReadOptions,
    site: str,
    only_that_site: bool,
) -> PreparedImport:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        file = read_for(experiment, upload, options)
        if only_that_site:
            file = vote_sheets.as_votes_of(experiment, file, site)
        _require_same_test(experiment, file)
        of_classes = source_classes.overruled_classes(experiment, file.votes.stimuli)
        file = vote_sheets.as_planned(db, experiment, file)
        unsaved = vote_sheets.as_submissions(file, site, experiment.sites)
        warnings = (*file.votes.warnings, *of_classes)
        del file  # The trial analysis needs its memory.
        return tried(db, experiment, unsaved, warnings)


class Foresight(NamedTuple):
    """What importing a file would do to the votes that count now."""

    replacements: list[Replacement]
    unchanged_sites: list[str]
    """The sites for which the file has the very votes that count already."""


def foresee(db: Db, experiment: Experiment, file: VoteFile, site: str) -> Foresight:
    """Compare a file with the sets that count. Call this in a child process.

    A file that the import would refuse does nothing to them.
    """
    foresight = Foresight([], [])
    if not (current := submissions.current_by_site(db, experiment)):
        return foresight
    with suppress(InputError, StateError):
        file = vote_sheets.as_planned(db, experiment, file)
        for new in vote_sheets.as_submissions(file, site, experiment.sites):
            if (last := current.get(new.site)) and last.digest == new.digest:
                foresight.unchanged_sites.append(new.site)
            elif last:
                foresight.replacements.append(Replacement(last, new.vote_count, new.viewer_count))
    return foresight


def _require_same_test(experiment: Experiment, file: VoteFile) -> None:
    """Refuse a file that states another method or scale than the experiment's."""
    require_same_method(file.votes, experiment.method)
    scale, stated_scale = experiment_scale(experiment), file.votes.stated.get("scale")
    if stated_scale and parse_scale(stated_scale) != scale:
        raise InputError(
            f"These votes are on a scale of {stated_scale}, and the experiment's is {scale}."
        )


def tried(
    db: Db,
    experiment: Experiment,
    unsaved: list[Submission],
    warnings: tuple[Text, ...] = (),
    choices: AnalysisChoices | None = None,
) -> PreparedImport:
    """Refuse submissions with which the experiment would have no results, and prepare the rest."""
    source_classes.require_one_class_each(
        experiment, [*submissions.current(db, experiment), *unsaved]
    )
    warnings += (*results.try_with(db, experiment, unsaved, choices),)
    pending = [submissions.prepare(db, experiment, submission) for submission in unsaved]
    return PreparedImport(experiment.id, _basis(experiment), pending, warnings, choices)


def store_import(
    lab: Lab,
    prepared: PreparedImport,
    actor: str,
    *,
    replace: bool = False,
    agreed: Collection[int] | None = None,
) -> list[submissions.Outcome]:
    """Store every site's set, or none. `submissions.store` explains `replace` and `agreed`."""
    submissions.write_contents(lab, prepared.pending)
    with lab.write(actor) as db:
        experiment = experiments.get(db, prepared.experiment_id)
        is_overtaken = prepared.choices and submissions.current_by_site(db, experiment)
        if is_overtaken or prepared.basis != _basis(experiment):
            raise StateError("The experiment changed while these votes were read. Send them again.")
        if prepared.choices:
            experiment.analysis_choices = serialization.dump(prepared.choices)
        outcomes = submissions.store(
            db, experiment, prepared.pending, replace=replace, agreed=agreed
        )
    return [
        outcome._replace(warnings=(*prepared.warnings, *outcome.warnings)) for outcome in outcomes
    ]
