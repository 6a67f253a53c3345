"""Results from a file of votes, with no server and no database."""

from dataclasses import dataclass, replace
from functools import partial

from app.documents.results.results import RawVote, Results
from app.documents.votes.reading import ReadOptions, TableKind, Votes, read_votes
from app.errors import InputError
from app.lab.clips.filename_labels import label_condition, propose_labels
from app.lab.core import child_process
from app.lab.results.analysis_options import AnalysisChoices, analyse_votes, options_for, scale_of
from app.messages import PLAIN, Phrasing
from app.protocol.methods import EVP, REFERENCE, Method, method_named
from app.stats.labels import StimulusLabels
from app.stats.ratings import relabelled

READING_VOTES = replace(child_process.READING_A_FILE, seconds=600, gigabytes=4)
"""100 MB of CSV is five million votes, and an import also tries their analysis."""
_FIVE_GRADES = (1, 5)
_USUAL_METHODS = {
    TableKind.SCORES: EVP.name,
    TableKind.GRADED_COMPARISONS: "ccr",
    TableKind.CHOICES: "pc",
}


@dataclass(frozen=True)
class VoteFile:
    name: str
    method: Method
    votes: Votes

    @property
    def simulated(self) -> bool:
        return self.votes.stated.get("panel") == "simulated"

    @property
    def origin(self) -> str:
        """Where the votes came from, and how they were read."""
        return f"{self.name}. {self.votes.description}"


def for_method(options: ReadOptions, method: str | None) -> ReadOptions:
    """Return the options with the method's scale as the one for a file that states none."""
    return replace(options, usual_scale=scale_of(method_named(method or EVP.name)))


def read_vote_file(name: str, content: bytes, method: str | None, options: ReadOptions) -> VoteFile:
    """Read a file in a child process, which is this one if it is a child."""
    work = partial(read_votes, content, for_method(options, method))
    return with_method(name, child_process.run(work, READING_VOTES), method, options)


def with_method(name: str, votes: Votes, method_name: str | None, options: ReadOptions) -> VoteFile:
    """Check the votes against the method, and complete their scale and labels.

    The default is the method that the file states, or else the usual one for its kind of table.
    """
    method = method_named(method_name or votes.stated.get("method") or _USUAL_METHODS[votes.kind])
    _require_fitting_method(method, votes)
    if method.comparison and options.scale is None and "scale" not in votes.stated:
        votes = replace(votes, scale=scale_of(method))
    if "scale" not in votes.stated:
        votes = _with_systems(votes)
        low, high = _FIVE_GRADES
        if (
            method.name == EVP.name
            and options.scale is None
            and all(low <= vote.score <= high for vote in votes.ratings)
        ):
            hint = (
                "Every vote is from 1 to 5, but the scale is taken as 0 to 10. If this was an "
                "ACR test, choose the method acr."
            )
            votes = replace(votes, warnings=(*votes.warnings, hint))
    return VoteFile(name, method, votes)


def _require_fitting_method(method: Method, votes: Votes) -> None:
    fitting = {
        None: [TableKind.SCORES],
        "graded": [TableKind.GRADED_COMPARISONS],
        "forced": [TableKind.CHOICES],
    }
    if all(abs(vote.score) == 1 for vote in votes.ratings):
        fitting["forced"].append(TableKind.GRADED_COMPARISONS)
    if votes.kind not in fitting[method.comparison]:
        raise InputError(
            f"This is a table of {votes.kind}, and the method {method.name} needs "
            f"{fitting[method.comparison][0]}. Such a table is for the method "
            f"{_USUAL_METHODS[votes.kind]}."
        )


def _with_systems(votes: Votes) -> Votes:
    """Take systems and rate points from names such as "Park_hevc_qp32", if no column has them."""
    if any(stimulus.system for stimulus in votes.stimuli):
        return votes
    if any(stimulus.condition or stimulus.source for stimulus in votes.stimuli):
        labelled = votes.stimuli
    else:
        proposals = propose_labels([stimulus.name for stimulus in votes.stimuli])
        labelled = [
            stimulus._replace(source=proposal.source, condition=proposal.condition)
            for stimulus, proposal in zip(votes.stimuli, proposals, strict=True)
        ]
    parsed = {stimulus.condition: label_condition(stimulus.condition) for stimulus in labelled}
    coded = [labels for labels in parsed.values() if not labels or labels.condition != REFERENCE]
    if not coded or not all(labels and labels.system for labels in coded):
        return votes

    if any(
        stimulus.rate_point.casefold() not in ("", labels.rate_point.casefold())
        for stimulus in labelled
        if (labels := parsed[stimulus.condition])
    ):
        return votes

    def complete(stimulus: StimulusLabels) -> StimulusLabels:
        labels = parsed[stimulus.condition]
        if labels is None:
            return stimulus
        bitrate = stimulus.bitrate_kbps or labels.bitrate_kbps
        return stimulus._replace(
            system=labels.system, rate_point=labels.rate_point, bitrate_kbps=bitrate
        )

    renamed = dict(zip(votes.stimuli, map(complete, labelled), strict=True))
    return replace(
        votes,
        stimuli=[*renamed.values()],
        ratings=[relabelled(vote, renamed) for vote in votes.ratings],
        description=f"{votes.description} Systems and rate points are taken from the names.",
    )


def stated_choices(file: VoteFile) -> AnalysisChoices:
    return AnalysisChoices(
        scale=file.votes.scale, reference=file.votes.stated.get("reference") or None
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
    return Results(
        title=file.name,
        method=file.method,
        analysis=analyse_votes(file.method, votes.ratings, votes.stimuli, options),
        votes=[RawVote(*vote) for vote in votes.ratings],
        simulated=file.simulated,
        origin_warnings=[*map(phrasing.word, votes.warnings)],
        origin_notes=[("Votes from", file.origin)],
    )
