"""Results from a file of votes, with no server and no database."""

from dataclasses import dataclass, replace

from app.documents.results.results import RawVote, Results
from app.documents.votes.reading import ReadOptions, TableKind, Votes, read_votes
from app.errors import InputError
from app.lab.clips.filename_labels import label_condition, propose_labels
from app.lab.results.analysis_options import AnalysisChoices, analyse_votes, options_for, scale_of
from app.messages import PLAIN, Phrasing
from app.protocol.methods import EVP, REFERENCE, Method, method_named
from app.stats.ratings import StimulusLabels, relabelled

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
        return f"{self.name}. {self.votes.description}"


def for_method(options: ReadOptions, method: str | None) -> ReadOptions:
    return replace(options, usual_scale=scale_of(method_named(method or EVP.name)))


def read_vote_file(name: str, content: bytes, method: str | None, options: ReadOptions) -> VoteFile:
    return completed(name, read_votes(content, for_method(options, method)), method, options)


def completed(name: str, votes: Votes, method_name: str | None, options: ReadOptions) -> VoteFile:
    """Without a method, that of the file, if it is one of our exports; else the usual one."""
    method = method_named(method_name or votes.stated.get("method") or _USUAL_METHODS[votes.kind])
    _require_fit(method, votes)
    if method.preference and options.scale is None and "scale" not in votes.stated:
        votes = replace(votes, scale=scale_of(method))
    if "scale" not in votes.stated:
        votes = _with_systems(votes)
        low, high = _FIVE_GRADES
        if (
            method is EVP
            and options.scale is None
            and all(low <= each.score <= high for each in votes.ratings)
        ):
            hint = (
                "Every vote is from 1 to 5, but the scale is taken as 0 to 10. If this was an "
                "ACR test, choose the method acr."
            )
            votes = replace(votes, warnings=(*votes.warnings, hint))
    return VoteFile(name, method, votes)


def _require_fit(method: Method, votes: Votes) -> None:
    fitting = {None: ["scores"], "graded": ["graded comparisons"], "forced": ["choices"]}
    if all(abs(each.score) == 1 for each in votes.ratings):
        fitting["forced"].append("graded comparisons")
    if votes.kind not in fitting[method.preference]:
        raise InputError(
            f"This is a table of {votes.kind}, and the method {method.name} needs "
            f"{fitting[method.preference][0]}. Such a table is for the method "
            f"{_USUAL_METHODS[votes.kind]}."
        )


def _with_systems(votes: Votes) -> Votes:
    """From names such as "Park_hevc_qp32", where the file has no column for them."""
    if any(each.system or each.rate_point for each in votes.stimuli):
        return votes
    if any(each.condition or each.source for each in votes.stimuli):
        labelled = votes.stimuli
    else:
        proposed = zip(
            votes.stimuli, propose_labels([each.name for each in votes.stimuli]), strict=True
        )
        labelled = [
            each._replace(source=found.source, condition=found.condition)
            for each, found in proposed
        ]
    read = {each.condition: label_condition(each.condition) for each in labelled}
    coded = [each for each in read.values() if each is None or each.condition != REFERENCE]
    if not coded or not all(each and each.system for each in coded):
        return votes

    def complete(stimulus: StimulusLabels) -> StimulusLabels:
        found = read[stimulus.condition]
        if found is None:
            return stimulus
        bitrate = stimulus.bitrate_kbps or found.bitrate_kbps
        return stimulus._replace(
            system=found.system, rate_point=found.rate_point, bitrate_kbps=bitrate
        )

    renamed = dict(zip(votes.stimuli, map(complete, labelled), strict=True))
    return replace(
        votes,
        stimuli=[*renamed.values()],
        ratings=[relabelled(each, renamed) for each in votes.ratings],
        description=f"{votes.description} Systems and rate points are taken from the names.",
    )


def choices_stated(file: VoteFile) -> AnalysisChoices:
    return AnalysisChoices(
        scale=file.votes.scale, reference=file.votes.stated.get("reference") or None
    )


def seed_stated(file: VoteFile) -> int:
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
        choices.over(choices_stated(file)),
        votes.stimuli,
        seed_stated(file) if seed is None else seed,
    )
    return Results(
        title=file.name,
        method=file.method,
        analysis=analyse_votes(file.method, votes.ratings, votes.stimuli, options),
        votes=[RawVote(*each) for each in votes.ratings],
        simulated=file.simulated,
        origin_warnings=[*map(phrasing.word, votes.warnings)],
        origin_notes=[("Votes from", file.origin)],
    )
