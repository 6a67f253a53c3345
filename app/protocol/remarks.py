"""What a plan tells the operator: where it leaves the method, and what to look at."""

from collections import Counter, defaultdict
from itertools import pairwise

from app.protocol.lineups import Lineup
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.protocol.sessions import STABILISATION_CELLS
from app.protocol.sources import Source
from app.protocol.timeline import frames_in


def why_no_order(sessions: list[list[Lineup]]) -> str:
    counts = Counter(lineup.source for scored in sessions for lineup in scored)
    source, count = counts.most_common(1)[0]
    if len(counts) == 1:
        return f"“{source}” is the only source"
    if 2 * count <= counts.total():
        return "a session holds too few scored cells, so its limit should be raised"
    return f"“{source}” is in {count} of the {counts.total()} scored cells, which is over half"


def timing_deviations(method: Method, sources: list[Source], options: PlanOptions) -> list[str]:
    clip_s, cell, session = options.clip_seconds(method), method.clause("3"), method.clause("3.2")
    deviations = [
        f"{what} {float(chosen):g} s instead of {standard:g} s{cell}."
        for what, chosen, standard in (
            ("Clips are cut to", clip_s, method.clip_s),
            ("The slates between clips last", options.gap_seconds(method), method.gap_s),
            ("The time to vote is", options.vote_seconds(method), method.vote_s),
        )
        if chosen != standard
    ]
    limit, usual = options.session_seconds(method) / 60, method.session_limit_s / 60
    others = (
        (limit != usual, f"Sessions are limited to {limit:.4g} minutes, not {usual:g}{session}."),
        (options.showings > 1, f"Clips are shown {options.showings} times before a vote{cell}."),
        (options.repetitions > 1, f"Each cell comes {options.repetitions} times, not once{cell}."),
        (options.self_paced, f"Self-paced: the next cell waits until everyone has voted{cell}."),
    )
    short: dict[str, list[str]] = defaultdict(list)
    for source in sources:
        if source.frames < frames_in(clip_s, source.rate):
            short[f"{float(source.frames / source.rate):.4g}"].append(f"“{source.name}”")
    return [
        *deviations,
        *(deviation for applies, deviation in others if applies),
        *(
            f"{'Each of ' * bool(names[1:])}{', '.join(names)} plays for {seconds} s, its own "
            f"length, instead of {float(clip_s):g} s{cell}."
            for seconds, names in short.items()
        ),
    ]


def plan_warnings(sources: list[Source], lineups: list[Lineup], ranked_by: str | None) -> list[str]:
    warnings = []
    if ranked_by is None:
        warnings.append(
            "The best and worst cells are not known, so stabilisation cells were drawn at random. "
            "Give every stimulus an expected quality or a bitrate."
        )
    if len(lineups) < STABILISATION_CELLS:
        warnings.append("With fewer than four cells, stabilisation has to show some of them twice.")
    stimuli = [each for source in sources for each in source.stimuli]
    for field in ("condition", "system", "rate_point"):
        names = sorted(
            {getattr(each, field) for each in stimuli}, key=lambda name: (name.lower(), name)
        )
        warnings += [
            f"“{first}” and “{second}” differ only in case, and are taken as different."
            for first, second in pairwise(names)
            if first.lower() == second.lower()
        ]
    paired = {(lineup.source, condition) for lineup in lineups for condition in lineup.conditions}
    unpaired = [
        f"{source.name} {each.condition}"
        for source in sources
        for each in source.stimuli
        if (source.name, each.condition) not in paired
    ]
    if unpaired:
        warnings.append(f"In no pair, so never shown: {', '.join(unpaired)}.")
    return warnings
