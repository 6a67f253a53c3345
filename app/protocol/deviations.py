"""The ways in which a plan can depart from its method. Each has a code and a sentence."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from app.protocol.built_in import base_of, binding
from app.protocol.method_words import Aspect, differences, minutes
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.protocol.ordering import OrderObstacle
from app.protocol.sources import Source
from app.protocol.timeline import frames_in
from app.text import counted, listed

_MOST_NAMED = 8


class DeviationCode(StrEnum):
    CLIP_LENGTH = "clip_length"
    GAP_LENGTH = "gap_length"
    VOTE_TIME = "vote_time"
    SESSION_LIMIT = "session_limit"
    SHOWINGS = "showings"
    REPETITIONS = "repetitions"
    SELF_PACED = "self_paced"
    SHORT_SOURCE = "short_source"
    SOURCE_REPEATED = "source_repeated"
    TRAINING_LENGTH = "training_length"
    SCALE = "scale"
    TIMELINE = "timeline"
    CELL_RULE = "cell_rule"
    SCORING = "scoring"
    SCREENING = "screening"
    LIMITS = "limits"
    """These six are departures of a lab's definition from the method that it is based on."""
    OTHER = "other"
    """A sentence that this release does not know, as in an invitation from a later one."""


@dataclass(frozen=True)
class Deviation:
    code: DeviationCode
    text: str

    def __str__(self) -> str:
        return self.text


_RELEASED_SENTENCES = {
    DeviationCode.CLIP_LENGTH: "Clips are cut to ",
    DeviationCode.GAP_LENGTH: "The slates between clips last ",
    DeviationCode.VOTE_TIME: "The time to vote is ",
    DeviationCode.SESSION_LIMIT: "Sessions are limited to ",
    DeviationCode.SHOWINGS: "Clips are shown ",
    DeviationCode.REPETITIONS: "Each cell comes ",
    DeviationCode.SELF_PACED: "Self-paced: ",
    DeviationCode.SHORT_SOURCE: r"(Each of |One stimulus of |“).* plays for \S+ s, its own length",
    DeviationCode.SOURCE_REPEATED: "A source follows itself ",
    DeviationCode.TRAINING_LENGTH: "The training clips make ",
    DeviationCode.SCALE: "The scale ",
    DeviationCode.TIMELINE: "The timeline is ",
    DeviationCode.CELL_RULE: "The cell rule is ",
    DeviationCode.SCORING: "The scoring is ",
    DeviationCode.SCREENING: "The definition's screening is ",
    DeviationCode.LIMITS: "The definition (asks for|allows) ",
}
_OF_ASPECTS = {
    Aspect.SCALE: (DeviationCode.SCALE, "3.1"),
    Aspect.TIMELINE: (DeviationCode.TIMELINE, "3"),
    Aspect.CELL_RULE: (DeviationCode.CELL_RULE, "3"),
    Aspect.SCORING: (DeviationCode.SCORING, "4"),
    Aspect.SCREENING: (DeviationCode.SCREENING, "4"),
}


def recognise_deviation(sentence: str) -> Deviation:
    """Find the code of a deviation that has only its sentence.

    Plans up to data format 0004 store bare sentences, and invitations of format 1 carry them. So
    the sentences that this module writes must go on opening with the words matched here.
    """
    codes = (code for code, opening in _RELEASED_SENTENCES.items() if re.match(opening, sentence))
    return Deviation(next(codes, DeviationCode.OTHER), sentence)


def definition_deviations(method: Method, *, with_lengths: bool = False) -> list[Deviation]:
    """Return a definition's departures from the built-in method that it is based on.

    A plan's options may set the lengths again, so with a plan those are `timing_deviations`.
    """
    if (base := base_of(method)) is None:
        return []
    deviations = []
    for aspect, text in differences(method, base):
        if aspect in _OF_ASPECTS:
            code, clause = _OF_ASPECTS[aspect]
            deviations.append(Deviation(code, f"{text}{method.clause(clause)}."))
    lengths = _of_options(method, PlanOptions()) if with_lengths else ()
    return [*deviations, *_of_loosened_limits(method, base), *lengths]


def timing_deviations(
    method: Method, sources: Sequence[Source], options: PlanOptions
) -> list[Deviation]:
    """Return the deviations that follow from the options and from the lengths of the sources."""
    return [
        *_of_options(method, options),
        *_of_short_sources(method, sources, options),
        *_of_short_stimuli(method, sources, options),
    ]


def departures(
    deviations: Sequence[Deviation], method: Method, options: PlanOptions
) -> list[Deviation]:
    """Return those of a plan's deviations from the method's defaults that its standard forbids."""
    limits = binding(method)
    is_allowed = {
        DeviationCode.SESSION_LIMIT: options.session_seconds(method) <= limits.session_limit_s,
        DeviationCode.SHOWINGS: options.showings <= limits.most_showings,
    }
    return [deviation for deviation in deviations if not is_allowed.get(deviation.code)]


def order_deviation(method: Method, repeats: int, obstacle: OrderObstacle, block: int) -> Deviation:
    times = counted(repeats, "time") + (f" in extension {block - 1}" if block > 1 else "")
    return Deviation(
        DeviationCode.SOURCE_REPEATED,
        f"A source follows itself {times}{method.clause('3.2')}: {obstacle}.",
    )


def training_deviation(method: Method, cells: int) -> Deviation:
    return Deviation(
        DeviationCode.TRAINING_LENGTH,
        f"The training clips make {counted(cells, 'cell')}, not five or six{method.clause('3.3')}.",
    )


def _of_loosened_limits(method: Method, base: Method) -> Iterator[Deviation]:
    for own, usual, purpose, clause in (
        (method.minimum_viewers, base.minimum_viewers, "", "2"),
        (method.viewers_for_statistics, base.viewers_for_statistics, " for statistics", "6"),
    ):
        if own < usual:
            asked = f"{counted(own, 'viewer')}{purpose}, not {usual}{method.clause(clause)}"
            yield Deviation(DeviationCode.LIMITS, f"The definition asks for {asked}.")
    if method.most_showings > base.most_showings:
        allowed = f"{method.most_showings} showings, not {base.most_showings}{method.clause('3')}"
        yield Deviation(DeviationCode.LIMITS, f"The definition allows {allowed}.")


def _of_options(method: Method, options: PlanOptions) -> Iterator[Deviation]:
    clause, standard = method.clause("3"), binding(method)
    for code, opening, key in (
        (DeviationCode.CLIP_LENGTH, "Clips are cut to", "clip_s"),
        (DeviationCode.GAP_LENGTH, "The slates between clips last", "gap_s"),
        (DeviationCode.VOTE_TIME, "The time to vote is", "vote_s"),
    ):
        chosen_s, standard_s = getattr(options, key) or getattr(method, key), getattr(standard, key)
        # Nobody is timed in a cell that is viewed at will.
        if chosen_s != standard_s and not (key == "vote_s" and method.viewed_at_will):
            yield Deviation(code, f"{opening} {chosen_s:g} s instead of {standard_s:g} s{clause}.")
    if (limit_s := options.session_seconds(method)) != standard.session_limit_s:
        yield Deviation(
            DeviationCode.SESSION_LIMIT,
            f"Sessions are limited to {minutes(limit_s)}, "
            f"not {standard.session_limit_s / 60:.4g}{method.clause('3.2')}.",
        )
    if options.showings > 1:
        yield Deviation(
            DeviationCode.SHOWINGS,
            f"Clips are shown {options.showings} times before a vote{clause}.",
        )
    if options.repetitions > 1:
        yield Deviation(
            DeviationCode.REPETITIONS,
            f"Each cell comes {options.repetitions} times, not once{clause}.",
        )
    if options.self_paced:
        yield Deviation(
            DeviationCode.SELF_PACED,
            f"Self-paced: the next cell waits until everyone has voted{clause}.",
        )


def _of_short_sources(
    method: Method, sources: Sequence[Source], options: PlanOptions
) -> Iterator[Deviation]:
    clip_s = options.clip_seconds(method)
    names_by_length: dict[str, list[str]] = defaultdict(list)
    for source in sources:
        is_followed = not (source.stimuli and all(stimulus.plays for stimulus in source.stimuli))
        if is_followed and source.frames < frames_in(clip_s, source.rate):
            names_by_length[f"{float(source.frames / source.rate):.4g}"].append(f"“{source.name}”")
    for seconds, names in names_by_length.items():
        subject = f"Each of {', '.join(names)}" if len(names) > 1 else names[0]
        yield Deviation(
            DeviationCode.SHORT_SOURCE,
            f"{subject} plays for {seconds} s, its own length, "
            f"instead of {float(clip_s):g} s{method.clause('3')}.",
        )


def _of_short_stimuli(
    method: Method, sources: Sequence[Source], options: PlanOptions
) -> Iterator[Deviation]:
    """One sentence covers all that play for their own lengths, as there can be hundreds.

    It names no condition, so that an anonymised report can keep it.
    """
    clip_s, lengths, names = options.clip_seconds(method), [], {}
    for source in sources:
        for frames, rate in (stimulus.plays for stimulus in source.stimuli if stimulus.plays):
            if frames < frames_in(clip_s, rate):
                lengths.append(float(frames / rate))
                names[source.name] = f"“{source.name}”"
    if lengths:
        span = "–".join(dict.fromkeys(f"{extreme(lengths):.4g}" for extreme in (min, max)))
        subject = f"Each of {len(lengths)} stimuli" if len(lengths) > 1 else "One stimulus"
        yield Deviation(
            DeviationCode.SHORT_SOURCE,
            f"{subject} of {listed(names.values(), _MOST_NAMED)} plays for {span} s, its own "
            f"length, instead of {float(clip_s):g} s{method.clause('3')}.",
        )
