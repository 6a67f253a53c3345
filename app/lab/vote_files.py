"""Results from a file of votes, with no server and no database."""

from dataclasses import dataclass, replace

from app.documents.results.results import RawVote, Results
from app.documents.votes.reading import ReadOptions, Votes, read_votes
from app.errors import InputError
from app.lab.analysis_choices import Choices, options_for, scale_of
from app.lab.proposals import label_condition, propose_labels
from app.protocol.methods import EVP, REFERENCE, Scoring, scoring_named
from app.stats.analysis import analyse
from app.stats.ratings import StimulusLabels, tabulate

_FIVE_GRADES = (1, 5)


@dataclass(frozen=True)
class VoteFile:
    name: str
    scoring: Scoring
    votes: Votes

    @property
    def simulated(self) -> bool:
        return self.votes.stated.get("panel") == "simulated"

    @property
    def origin(self) -> str:
        return f"{self.name}. {self.votes.description}"


def for_method(options: ReadOptions, method: str | None) -> ReadOptions:
    return replace(options, usual_scale=scale_of(scoring_named(method or EVP.name)))


def read_vote_file(name: str, content: bytes, method: str | None, options: ReadOptions) -> VoteFile:
    return completed(name, read_votes(content, for_method(options, method)), method, options)


def completed(name: str, votes: Votes, method: str | None, options: ReadOptions) -> VoteFile:
    """Without a method, that of the file, if it is one of our exports; else EVP."""
    scoring = scoring_named(method or votes.stated.get("method") or EVP.name)
    if "scale" not in votes.stated:
        votes = _with_systems(votes)
        low, high = _FIVE_GRADES
        if (
            scoring is EVP
            and options.scale is None
            and all(low <= each.score <= high for each in votes.ratings)
        ):
            hint = (
                "Every vote is from 1 to 5, but the scale is taken as 0 to 10. If this was an "
                "ACR test, choose the method acr."
            )
            votes = replace(votes, warnings=(*votes.warnings, hint))
    return VoteFile(name, scoring, votes)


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
        ratings=[each._replace(stimulus=renamed[each.stimulus]) for each in votes.ratings],
        description=f"{votes.description} Systems and rate points are taken from the names.",
    )


def choices_stated(file: VoteFile) -> Choices:
    return Choices(scale=file.votes.scale, reference=file.votes.stated.get("reference") or None)


def seed_stated(file: VoteFile) -> int:
    text = file.votes.stated.get("seed") or "1"
    if not (text.isascii() and text.isdigit() and len(text) < 11):
        raise InputError(f"Its seed, “{text}”, is not a whole number.")
    return int(text)


def results_of_file(file: VoteFile, choices: Choices, seed: int | None = None) -> Results:
    votes = file.votes
    options = options_for(
        file.scoring,
        choices.over(choices_stated(file)),
        votes.stimuli,
        seed_stated(file) if seed is None else seed,
    )
    return Results(
        title=file.name,
        scoring=file.scoring,
        analysis=analyse(tabulate(votes.ratings, stimuli=votes.stimuli), options),
        votes=[RawVote(*each) for each in votes.ratings],
        simulated=file.simulated,
        origin_warnings=votes.warnings,
        origin_notes=[("Votes from", file.origin)],
    )
