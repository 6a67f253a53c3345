"""A method's requirements, one by one, from what was stored of an experiment."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from app.protocol.deviations import Deviation, DeviationCode
from app.protocol.display_check import is_native
from app.protocol.findings import Finding, Verdict, judge
from app.protocol.methods import Method
from app.protocol.planner import cells_named
from app.protocol.playback import Screen
from app.protocol.sessions import STABILISATION_CELLS
from app.protocol.viewing import LABELS, Conditions, findings_for


@dataclass(frozen=True)
class Showing:
    number: int
    source: str
    role: str
    ended: bool
    faults: Sequence[str] | None
    """None where the display sent no evidence."""


@dataclass(frozen=True)
class RunFacts:
    title: str
    group: tuple[str, int]
    """Its site, and its number there."""
    training: bool
    minutes: float | None
    """Of cells shown, repeats included and pauses not."""
    showings: Sequence[Showing]
    room: Conditions
    room_recorded_later: bool
    screen: Screen | None


@dataclass(frozen=True)
class Facts:
    method: Method
    runs: Sequence[RunFacts]
    room: Conditions
    picture_height: int | None
    deviations: Sequence[Deviation]
    sources: int
    ranked_by: str | None
    fewest_viewers: int | None
    """Accepted viewers of the stimulus that has fewest; None before any scored vote."""
    screening: str | None
    unrecorded_sites: Sequence[str] = ()
    """Those that sent votes alone, with nothing on their room or their runs."""


_FaultOf = Callable[[RunFacts], str | None]
# For each requirement, its place in BT.2095-1 Annex 1, and what a formal method has it under.
_PLACES = {
    "picture": ("1.1", "Room"),
    "panel": ("2", "Viewers"),
    "cell": ("3", "Method"),
    "session": ("3.2", "Sessions"),
    "training": ("3.3", "Sessions"),
    "pooling": ("6", "Room"),
}
_FEWEST_SCENES = 4
_MOST_FAULTS_TOLD = 4


def conformance(facts: Facts) -> list[Finding]:
    tests = [run for run in facts.runs if not run.training]
    fewest, method = facts.fewest_viewers, facts.method
    is_expert = method.standard == "BT.2095"
    clause = {name: places[0 if is_expert else 1] for name, places in _PLACES.items()}
    trained_before = {
        run.title: any(
            each.training and each.group == run.group and sum(s.ended for s in each.showings) >= 5
            for each in facts.runs[:at]
        )
        for at, run in enumerate(facts.runs)
    }

    def everywhere(finding: Finding) -> Finding:
        if finding.verdict != "met" or not facts.unrecorded_sites:
            return finding
        unknown = f"Met where it is recorded; not known for {', '.join(facts.unrecorded_sites)}."
        detail = f"{finding.detail} {unknown}".strip()
        return judge(finding.clause, finding.requirement, None, detail)

    def each_run(place: str, requirement: str, fault_of: _FaultOf) -> Finding:
        return everywhere(_each_run(clause[place], requirement, tests, fault_of))

    findings = [
        *map(everywhere, _room_findings(facts, tests)),
        each_run(
            "picture", "The panel at its native resolution, the picture on mid-grey", _resolution
        ),
        judge(
            clause["panel"],
            f"At least {method.minimum_viewers} viewers",
            None if fewest is None else fewest >= method.minimum_viewers,
            _panel(fewest),
        ),
        *(_of_expert_viewing if is_expert else _of_formal_test)(facts),
        each_run("cell", "Every cell was played faithfully", _playback),
        each_run("session", "No source is shown twice running", _order),
        each_run(
            "session",
            "A session opens with its best, worst and two middling cells",
            lambda run: _stabilisation(run, facts.ranked_by),
        ),
        each_run(
            "session",
            f"A session lasts at most {method.session_limit_s // 60} minutes",
            lambda run: _length(run, method),
        ),
        each_run(
            "training",
            "Training of five or six cells comes first",
            lambda run: (
                "" if trained_before[run.title] else "its group had no full training before it"
            ),
        ),
        everywhere(_same_conditions(clause["pooling"], tests)),
    ]
    return sorted(findings, key=lambda finding: finding.clause)


def _panel(fewest: int | None) -> str:
    return "" if fewest is None else f"The stimulus with fewest accepted viewers has {fewest}."


def _timing(clause: str, requirement: str, deviations: Sequence[Deviation]) -> Finding:
    # The order has a requirement of its own, which is judged from what the runs showed.
    texts = [
        deviation.text
        for deviation in deviations
        if deviation.code != DeviationCode.SOURCE_REPEATED
    ]
    return judge(clause, requirement, not texts, " ".join(texts))


def _of_expert_viewing(facts: Facts) -> list[Finding]:
    fewest, enough = facts.fewest_viewers, facts.method.viewers_for_statistics
    indicative = " They are marked indicative." if fewest is not None and fewest < enough else ""
    return [
        _timing("3", "The cell: source, A, B and the vote, in 36.5 s", facts.deviations),
        judge(
            "3.1",
            "A and B in a random, hidden order; two scores on eleven grades",
            True,
            "The plan draws the sides from its seed.",
        ),
        judge(
            "4",
            "Viewers are screened by correlation with the MOS",
            None if fewest is None else facts.screening is not None,
            facts.screening or "",
        ),
        judge(
            "6",
            f"Intervals and tests need {enough} viewers",
            None if fewest is None else fewest >= enough,
            _panel(fewest) + indicative,
        ),
    ]


def _of_formal_test(facts: Facts) -> list[Finding]:
    method = facts.method
    return [
        _timing(
            "Method",
            f"Clips of {method.clip_s:g} s, {method.gap_s:g} s of grey and {method.vote_s:g} s to "
            "vote, each cell once",
            facts.deviations,
        ),
        judge(
            "Method",
            f"At least {_FEWEST_SCENES} scenes",
            facts.sources >= _FEWEST_SCENES,
            f"The plan has {facts.sources}.",
        ),
    ]


def _each_run(
    clause: str,
    requirement: str,
    runs: Sequence[RunFacts],
    fault_of: _FaultOf,
) -> Finding:
    """`fault_of` says how a run deviates: nothing if it does not, None if that is not known."""
    faults = {run.title: fault_of(run) for run in runs}
    if deviations := [f"{title}: {fault}." for title, fault in faults.items() if fault]:
        return judge(clause, requirement, False, " ".join(deviations))
    if not runs:
        return judge(clause, requirement, None, "No test session has been shown.")
    unknown = [title for title, fault in faults.items() if fault is None]
    return judge(
        clause,
        requirement,
        None if unknown else True,
        f"Not known for: {'; '.join(unknown)}." if unknown else "",
    )


def _room_findings(facts: Facts, tests: Sequence[RunFacts]) -> list[Finding]:
    """Each requirement as it stood in the worst of the rooms that the runs had."""
    runs_in: dict[Conditions, list[str]] = defaultdict(list)
    for run in tests:
        runs_in[run.room].append(run.title)
    by_requirement = defaultdict(list)
    for room, titles in (runs_in or {facts.room: []}).items():
        for finding in findings_for(facts.method, room, facts.picture_height):
            by_requirement[finding.requirement].append((finding, titles))
    return [*map(_worst, by_requirement.values())]


def _worst(of_rooms: list[tuple[Finding, list[str]]]) -> Finding:
    """It names the runs, unless it holds for all."""
    severity: tuple[Verdict, ...] = (Verdict.DEVIATED, Verdict.NOT_RECORDED, Verdict.MET)
    worst = min((each for each, _ in of_rooms), key=lambda each: severity.index(each.verdict))
    alike = [titles for each, titles in of_rooms if each.verdict == worst.verdict]
    if len(alike) == len(of_rooms):
        return worst
    where = f"{worst.verdict.capitalize()} in: {'; '.join(chain(*alike))}."
    return replace(worst, detail=f"{where} {worst.detail}".strip())


def _same_conditions(clause: str, tests: Sequence[RunFacts]) -> Finding:
    rooms = {run.room for run in tests}
    differing = [
        name
        for name in vars(Conditions())
        if len({getattr(room, name) for room in rooms} - {None}) > 1
    ]
    detail = (
        f"These differ between runs: {'; '.join(LABELS[name] for name in differing)}."
        if differing
        else ""
    )
    if len(tests) == 1:
        detail = "There is only one run."
    if later := [run.title for run in tests if run.room_recorded_later]:
        detail += f" Some conditions were recorded only after the start of: {'; '.join(later)}."
    known = bool(rooms) and Conditions() not in rooms
    return judge(
        clause,
        "Pooled runs had the same viewing conditions",
        not differing if known or differing else None,
        detail.strip(),
    )


def _resolution(run: RunFacts) -> str | None:
    if run.screen is None or (native := is_native(run.screen, run.room)) is None:
        return None
    panel = f"{run.room.width_px}×{run.room.height_px}"
    return "" if native else f"shown at {run.screen.width}×{run.screen.height} on a {panel} panel"


def _playback(run: RunFacts) -> str | None:
    last = {showing.number: showing for showing in run.showings}.values()
    faulty = [each for each in last if each.faults]
    if faulty[_MOST_FAULTS_TOLD:]:
        return f"{cells_named(each.number for each in faulty)}; Playback has the faults of each"
    if faulty:
        return ", ".join(f"cell {each.number} ({', '.join(each.faults or ())})" for each in faulty)
    return None if not last or any(each.faults is None for each in last) else ""


def _order(run: RunFacts) -> str:
    twice = [
        f"cell {second.number} after cell {first.number}"
        for first, second in pairwise(run.showings)
        if first.source == second.source
    ]
    return f"{', '.join(twice)}, as shown, repeats included" if twice else ""


def _stabilisation(run: RunFacts, ranked_by: str | None) -> str | None:
    first_scored = next((at for at, each in enumerate(run.showings) if each.role == "scored"), None)
    seen = {each.number for each in run.showings[:first_scored] if each.ended}
    if first_scored is not None and len(seen) < STABILISATION_CELLS:
        return f"only {len(seen)} were shown to their end"
    return "" if ranked_by else None


def _length(run: RunFacts, method: Method) -> str | None:
    if run.minutes is None:
        return None
    return (
        f"{run.minutes:.1f} minutes, with its repeats"
        if run.minutes * 60 > method.session_limit_s
        else ""
    )
