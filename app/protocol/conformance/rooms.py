"""Judge the viewing conditions of the rooms in which an experiment's runs took place."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from app.protocol.conformance.facts import Facts, RunFacts
from app.protocol.findings import Finding, judge, worst_of
from app.protocol.viewing import LABELS, Conditions, findings_for

# Viewers see the same picture whichever meter measured it, and however many seats there are.
_COMPARED = [name for name in vars(Conditions()) if name not in ("meter", "seats")]
# Without these, nothing shows that two rooms are alike.
_NEEDED_OF_EACH_SITE = ("diagonal_in", "width_px", "height_px", "distance_m", "ambient_lux")


def room_conformance(facts: Facts, tests: Sequence[RunFacts]) -> list[Finding]:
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
    verdict = worst_of(finding.verdict for finding, _ in findings)
    worst = next(finding for finding, _ in findings if finding.verdict == verdict)
    titles_by_room = [titles for finding, titles in findings if finding.verdict == worst.verdict]
    if len(titles_by_room) == len(findings):
        return worst
    where = f"{worst.verdict.capitalize()} in: {'; '.join(chain(*titles_by_room))}."
    return replace(worst, detail=f"{where} {worst.detail}".strip())


def judge_same_conditions(clause: str, tests: Sequence[RunFacts]) -> Finding:
    """Judge whether the runs that are pooled had the same viewing conditions."""
    rooms = {run.room for run in tests}
    values = {name: {getattr(room, name) for room in rooms} for name in _COMPARED}
    differing = [name for name in _COMPARED if len(values[name] - {None}) > 1]
    several_sites = len({run.site for run in tests}) > 1
    lacking = [
        name
        for name in _COMPARED
        if None in values[name]
        and (len(values[name]) > 1 or (several_sites and name in _NEEDED_OF_EACH_SITE))
    ]
    remarks = [
        f"{opening}: {'; '.join(items)}."
        for opening, items in (
            ("These differ between runs", [LABELS[name] for name in differing]),
            ("These are not recorded for every run", [LABELS[name] for name in lacking]),
            (
                "Some conditions were recorded only after the start of",
                [run.title for run in tests if run.room_recorded_later],
            ),
        )
        if items
    ]
    known = bool(rooms) and Conditions() not in rooms and not lacking
    return judge(
        clause,
        "Pooled runs had the same viewing conditions",
        not differing if known or differing else None,
        " ".join(["There is only one run."] * (len(tests) == 1) + remarks),
    )
