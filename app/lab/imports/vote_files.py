"""Results from a file of votes, with no server and no database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from app.documents.results.results import RawVote, Results
from app.documents.results.traps import trap_outcomes
from app.documents.votes.reading import ReadOptions, TableKind, Votes, read_votes
from app.errors import InputError
from app.lab.clips.naming.doubts import Doubt
from app.lab.core import child_process
from app.lab.imports.file_traps import judge_traps
from app.lab.imports.name_labels import with_labels_from_names
from app.lab.imports.stated_methods import overruling_warnings, stated_method
from app.lab.results.analysis_options import (
    AnalysisChoices,
    analyse_votes,
    options_for,
    parse_trap_limit,
    scale_of,
    spaced_grades,
    usual_reference,
)
from app.lab.votes.differences import as_difference
from app.messages import PLAIN, Option, Phrasing, Setting, give
from app.protocol.built_in import EVP, method_named, stated_name
from app.protocol.methods import REFERENCE, Method, Scoring
from app.stats.labels import StimulusLabels
from app.stats.ratings import relabelled
from app.text import counted, listed, plural

READING_VOTES = replace(child_process.READING_A_FILE, seconds=600, gigabytes=4)
"""100 MB of CSV is five million votes, and an import also tries their analysis."""
_FIVE_GRADES = (1, 5)
_TABLE_KINDS = {
    Scoring.GRADED_COMPARISON: TableKind.GRADED_COMPARISONS,
    Scoring.FORCED_CHOICE: TableKind.CHOICES,
    Scoring.DIFFERENCE: TableKind.DIFFERENCES,
}
_USUAL_METHODS = {
    TableKind.SCORES: EVP.name,
    TableKind.GRADED_COMPARISONS: "ccr",
    TableKind.CHOICES: "pc",
    TableKind.DIFFERENCES: "dscqs",
}


@dataclass(frozen=True)
class VoteFile:
    name: str
    method: Method
    votes: Votes
    as_written: Mapping[StimulusLabels, StimulusLabels]
    """Each stimulus as the file has it, without the labels that were taken from its name."""
    guesses: Mapping[str, Doubt] = field(default_factory=dict)
    """The names whose labels are guesses, each with the reason."""
    pattern: str | None = None
    traps: Sequence[RawVote] = ()
    """The votes on traps, as they are judged."""

    @property
    def simulated(self) -> bool:
        return self.votes.stated.get("panel") == "simulated"

    @property
    def origin(self) -> str:
        """Where the votes came from, and how they were read."""
        return f"{self.name}. {self.votes.description}"


def for_method(options: ReadOptions, method: Method | None) -> ReadOptions:
    """Return the options with the method's scale as the one for a file that states none."""
    compares = method.comparison if method else None
    return replace(
        options,
        usual_scale=scale_of(method or EVP),
        method_compares=compares,
        of_differences=bool(method and method.scores_differences),
    )


def read_vote_file(
    name: str, content: bytes, method: Method | None, options: ReadOptions
) -> VoteFile:
    """Read a file in a child process, which is this one if it is a child."""
    work = partial(read_votes, content, for_method(options, method))
    return with_method(name, child_process.run(work, READING_VOTES), method, options)


def with_method(name: str, votes: Votes, chosen: Method | None, options: ReadOptions) -> VoteFile:
    """Check the votes against the method, and complete their scale and labels.

    The default is the method that the file states, or else the usual one for its kind of table.
    """
    if chosen:
        votes = replace(votes, warnings=(*votes.warnings, *overruling_warnings(votes, chosen)))
    chosen = chosen or stated_method(votes)
    if not (chosen or options.scale) and votes.is_from_tool and votes.scale == _FIVE_GRADES:
        chosen = method_named("acr")
        votes = replace(votes, description=f"{votes.description} The method is taken as ACR.")
    method = chosen or method_named(_USUAL_METHODS[votes.kind])
    _require_fitting_method(method, votes)
    _require_grades(method, votes, options)
    if method.comparison and options.scale is None and "scale" not in votes.stated:
        votes = replace(votes, scale=scale_of(method))
    votes, traps = judge_traps(method, votes)
    written, guesses = votes.stimuli, dict[str, Doubt]()
    if options.pattern or "scale" not in votes.stated or votes.is_from_tool:
        votes, guesses = with_labels_from_names(votes, options.pattern)
    if method.against_reference and not usual_reference(votes.stimuli):
        votes = _with_references(votes)
    if "scale" not in votes.stated:
        low, high = _FIVE_GRADES
        if (
            method == EVP
            and options.scale is None
            and all(low <= vote.score <= high for vote in votes.ratings)
        ):
            hint = (
                "Every vote is from 1 to 5, but the scale is taken as 0 to 10. If this was an "
                "ACR test, choose the method acr."
            )
            votes = replace(votes, warnings=(*votes.warnings, hint))
    as_written = dict(zip(votes.stimuli, written, strict=True))
    return VoteFile(name, method, votes, as_written, guesses, options.pattern, traps)


def _with_references(votes: Votes) -> Votes:
    """Give the reference's condition to the stimuli whose file is their source's own."""
    renamed = {
        old: old._replace(condition=REFERENCE) if old.name in votes.references else old
        for old in votes.stimuli
    }
    ratings = [relabelled(vote, renamed) for vote in votes.ratings] if votes.references else None
    return replace(votes, stimuli=[*renamed.values()], ratings=ratings or votes.ratings)


def table_kind_of(method: Method) -> TableKind:
    return _TABLE_KINDS.get(method.scoring, TableKind.SCORES)


def _require_fitting_method(method: Method, votes: Votes) -> None:
    fitting = [table_kind_of(method)]
    if method.scoring == Scoring.FORCED_CHOICE and all(
        abs(vote.score) == 1 for vote in votes.ratings
    ):
        fitting.append(TableKind.GRADED_COMPARISONS)
    if votes.kind not in fitting:
        raise InputError(
            f"This is a table of {votes.kind}, and the method {stated_name(method)} needs "
            f"{fitting[0]}. Such a table is for the method "
            f"{_USUAL_METHODS[votes.kind]}."
        )


def _require_grades(method: Method, votes: Votes, options: ReadOptions) -> None:
    """Refuse comparisons that fall between the grades, where a scale leaves whole numbers out."""
    scale = method.scale
    if not (method.comparison and spaced_grades(method, options.scale)):
        return
    if off := [vote for vote in votes.ratings if not scale.holds(vote.score)]:
        first, values = off[0], sorted({vote.score for vote in off})
        raise InputError(
            f"A vote of the method {stated_name(method)} is {scale.extent}, but "
            f"{counted(len(off), 'vote')} {plural(len(off), 'is', 'are')} "
            f"{listed([f'{value:g}' for value in values], before_last=' or ')}. The first is that "
            f"of {first.viewer} on {first.stimulus.name}. If {first.score:g} means no vote, ",
            give(Setting(Option.MISSING, f"{first.score:g}")),
            "; if the test had that grade, choose another method, such as ccr.",
        )


def stated_choices(file: VoteFile) -> AnalysisChoices:
    return AnalysisChoices(
        scale=file.votes.scale,
        reference=file.votes.stated.get("reference") or None,
        most_failed_traps=parse_trap_limit(file.votes.stated.get("most_failed_traps")),
    )


def stated_seed(file: VoteFile) -> int:
    text = file.votes.stated.get("seed") or "1"
    if not (text.isascii() and text.isdigit() and len(text) < 11):
        raise InputError(f"Its seed, “{text}”, is not a whole number.")
    return int(text)


def results_of_file(
    file: VoteFile, choices: AnalysisChoices, seed: int | None = None, phrasing: Phrasing = PLAIN
) -> Results:
    """Analyse the file. `phrasing` words the remedies in the reader's warnings."""
    votes = file.votes
    options = options_for(
        file.method,
        choices.over(stated_choices(file)),
        votes.stimuli,
        stated_seed(file) if seed is None else seed,
    )
    raw = [RawVote(*vote) for vote in votes.ratings] + [*file.traps]
    return Results(
        title=file.name,
        method=file.method,
        analysis=analyse_votes(
            file.method, votes.ratings, votes.stimuli, options, traps=trap_outcomes(file.traps)
        ),
        votes=[*map(as_difference, raw)] if file.method.scores_differences else raw,
        simulated=file.simulated,
        origin_warnings=[*map(phrasing.word, votes.warnings)],
        origin_notes=[("Votes from", file.origin)],
    )
