"""The answers that the operator has let pass since the votes came in, laid over the votes."""

from app.db.models import Experiment
from app.documents.results.results import RawVote
from app.documents.results.traps import marked_clip
from app.lab.core import serialization
from app.lab.results.analysis_options import AnalysisChoices, TrapAnswers


def of_experiment(experiment: Experiment) -> tuple[TrapAnswers, ...]:
    return serialization.load(AnalysisChoices, experiment.analysis_choices).trap_answers or ()


def applied(experiment: Experiment, votes: list[RawVote]) -> list[RawVote]:
    limits = {answers.trap: answers.limits for answers in of_experiment(experiment)}

    def changed(vote: RawVote) -> RawVote:
        if not (mark := vote.trap):
            return vote
        clip, first = marked_clip(vote), (mark.lowest, mark.highest)
        lowest, highest = limits.get((clip.source, clip.name, mark.kind), first)
        if (lowest, highest) == first:
            return vote
        return vote._replace(trap=mark._replace(lowest=lowest, highest=highest, first_limits=first))

    return [*map(changed, votes)] if limits else votes
