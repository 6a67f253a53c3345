"""Check what was stored of an experiment against each of its method's requirements."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from app.protocol.deviations import Deviation, DeviationCode
from app.protocol.display_check import is_native
from app.protocol.findings import Finding, Verdict, judge
from app.protocol.methods import Method, Standard
from app.protocol.planner import CellRole, cells_named
from app.protocol.playback import Screen
from app.protocol.sessions import STABILISATION_CELLS
from app.protocol.viewing import LABELS, Conditions, findings_for


@dataclass(frozen=True)
class Showing:
    number: int
    source: str
    role: CellRole
    ended: bool
    faults: Sequence[str] | None
    """None if the display sent no evidence."""


@dataclass(frozen=True)
class RunFacts:
    title: str
    group: tuple[str, int]
    """The group's site, and its number there."""
    training: bool
    minutes: float | None
    """The length of the cells shown, with repeats and without pauses."""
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
    """The smallest number of accepted viewers of any stimulus. None before any scored vote."""
    screening: str | None
    unrecorded_sites: Sequence[str] = ()
    """The sites that sent only votes, with no record of their room or their runs."""


_FaultOf = Callable[[RunFacts], str | None]
# Each topic has its clause in BT.2095-1 Annex 1, and its heading for the other methods.
_CLAUSES = {
    "picture": ("1.1", "Room"),
    "panel": ("2", "Viewers"),
    "cell": ("3", "Method"),
    "session": ("3.2", "Sessions"),
    "training": ("3.3", "Sessions"),
    "pooling": ("6", "Room"),
}
_FEWEST_SCENES = 4
_MOST_FAULTY_CELLS_DESCRIBED = 4


def conformance(facts: Facts) -> list[Finding]:
    """Return a finding for each requirement of the method, in the order of the clauses."""
    tests = [run for run in facts.runs if not run.training]
    fewest, method = facts.fewest_viewers, facts.method
    is_expert = method.standard == Standard.BT_2095
    clause = {topic: names[0 if is_expert else 1] for topic, names in _CLAUSES.items()}
    trained_before = {
        run.title: any(
            earlier.training
            and earlier.group == run.group
            and sum(showing.ended for showing in earlier.showings) >= 5
            for earlier in facts.runs[:index]
        )
        for index, run in enumerate(facts.runs)
    }

    def across_sites(finding: Finding) -> Finding:
        """Turn a requirement that is met into an unknown one, if some site has no record."""
        if finding.verdict != Verdict.MET or not facts.unrecorded_sites:
            return finding
        unknown = f"Met where it is recorded; not known for {', '.join(facts.unrecorded_sites)}."
        detail = f"{finding.detail} {unknown}".strip()
        return judge(finding.clause, finding.requirement, None, detail)

    def per_run(topic: str, requirement: str, fault_of: _FaultOf) -> Finding:
        return across_sites(_judge_runs(clause[topic], requirement, tests, fault_of))

    findings = [
        *map(across_sites, _room_findings(facts, tests)),
        per_run(
            "picture",
            "The panel at its native resolution, the picture on mid-grey",
            _resolution_fault,
        ),
        judge(
            clause["panel"],
            f"At least {method.minimum_viewers} viewers",
            None if fewest is None else fewest >= method.minimum_viewers,
            _describe_panel(fewest),
        ),
        *(_expert_viewing_findings if is_expert else _formal_test_findings)(facts),
        per_run("cell", "Every cell was played faithfully", _playback_fault),
        per_run("session", "No source is shown twice running", _order_fault),
        per_run(
            "session",
            "A session opens with its best, worst and two middling cells",
            lambda run: _stabilisation_fault(run, facts.ranked_by),
        ),
        per_run(
            "session",
            f"A session lasts at most {method.session_limit_s // 60} minutes",
            lambda run: _length_fault(run, method),
        ),
        per_run(
            "training",
            "Training of five or six cells comes first",
            lambda run: (
                "" if trained_before[run.title] else "its group had no full training before it"
            ),
        ),
        across_sites(_judge_same_conditions(clause["pooling"], tests)),
    ]
    return sorted(findings, key=lambda finding: finding.clause)


def _describe_panel(fewest: int | None) -> str:
    return "" if fewest is None else f"The stimulus with fewest accepted viewers has {fewest}."


def _judge_timing(clause: str, requirement: str, deviations: Sequence[Deviation]) -> Finding:
    # The order has a requirement of its own, which is judged from what the runs showed.
    texts = [
        deviation.text
        for deviation in deviations
        if deviation.code != DeviationCode.SOURCE_REPEATED
    ]
    return judge(clause, requirement, not texts, " ".join(texts))


def _expert_viewing_findings(facts: Facts) -> list[Finding]:
    fewest, enough = facts.fewest_viewers, facts.method.viewers_for_statistics
    indicative = " They are marked indicative." if fewest is not None and fewest < enough else ""
    return [
        _judge_timing("3", "The cell: source, A, B and the vote, in 36.5 s", facts.deviations),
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
            _describe_panel(fewest) + indicative,
        ),
    ]


def _formal_test_findings(facts: Facts) -> list[Finding]:
    method = facts.method
    return [
        _judge_timing(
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


def _judge_runs(
    clause: str,
    requirement: str,
    runs: Sequence[RunFacts],
    fault_of: _FaultOf,
) -> Finding:
    """Judge a requirement that every run must meet.

    `fault_of` says how a run deviates. It gives "" if it does not, and None if that is not known.
    """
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
    """Judge each viewing condition by the worst of the rooms in which the runs took place."""
    runs_in: dict[Conditions, list[str]] = defaultdict(list)
    for run in tests:
        runs_in[run.room].append(run.title)
    by_requirement = defaultdict(list)
    for room, titles in (runs_in or {facts.room: []}).items():
        for finding in findings_for(facts.method, room, facts.picture_height):
            by_requirement[finding.requirement].append((finding, titles))
    return [*map(_worst, by_requirement.values())]


def _worst(findings: list[tuple[Finding, list[str]]]) -> Finding:
    """Return the worst finding. It names its runs, unless it holds for all of them."""
    severity: tuple[Verdict, ...] = (Verdict.DEVIATED, Verdict.NOT_RECORDED, Verdict.MET)
    worst = min(
        (finding for finding, _ in findings), key=lambda finding: severity.index(finding.verdict)
    )
    titles_by_room = [titles for finding, titles in findings if finding.verdict == worst.verdict]
    if len(titles_by_room) == len(findings):
        return worst
    where = f"{worst.verdict.capitalize()} in: {'; '.join(chain(*titles_by_room))}."
    return replace(worst, detail=f"{where} {worst.detail}".strip())


def _judge_same_conditions(clause: str, tests: Sequence[RunFacts]) -> Finding:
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


def _resolution_fault(run: RunFacts) -> str | None:
    if run.screen is None or (native := is_native(run.screen, run.room)) is None:
        return None
    panel = f"{run.room.width_px}×{run.room.height_px}"
    return "" if native else f"shown at {run.screen.width}×{run.screen.height} on a {panel} panel"


def _playback_fault(run: RunFacts) -> str | None:
    last_showings = {showing.number: showing for showing in run.showings}.values()
    faulty = [showing for showing in last_showings if showing.faults]
    if len(faulty) > _MOST_FAULTY_CELLS_DESCRIBED:
        return (
            f"{cells_named(showing.number for showing in faulty)}; Playback has the faults of each"
        )
    if faulty:
        return ", ".join(
            f"cell {showing.number} ({', '.join(showing.faults or ())})" for showing in faulty
        )
    return (
        None
        if not last_showings or any(showing.faults is None for showing in last_showings)
        else ""
    )


def _order_fault(run: RunFacts) -> str:
    repeats = [
        f"cell {second.number} after cell {first.number}"
        for first, second in pairwise(run.showings)
        if first.source == second.source
    ]
    return f"{', '.join(repeats)}, as shown, repeats included" if repeats else ""


def _stabilisation_fault(run: RunFacts, ranked_by: str | None) -> str | None:
    first_scored = next(
        (index for index, showing in enumerate(run.showings) if showing.role == CellRole.SCORED),
        None,
    )
    seen = {showing.number for showing in run.showings[:first_scored] if showing.ended}
    if first_scored is not None and len(seen) < STABILISATION_CELLS:
        return f"only {len(seen)} were shown to their end"
    return "" if ranked_by else None


def _length_fault(run: RunFacts, method: Method) -> str | None:
    if run.minutes is None:
        return None
    return (
        f"{run.minutes:.1f} minutes, with its repeats"
        if run.minutes * 60 > method.session_limit_s
        else ""
    )
