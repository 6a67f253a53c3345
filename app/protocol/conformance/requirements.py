"""Check what was stored of an experiment against each of its method's requirements.

A requirement is met only where something stored shows it. Without that, it is not recorded.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from app.protocol.built_in import binding
from app.protocol.conformance import by_link, runs
from app.protocol.conformance.definitions import OF_DEFINITIONS, definition_findings
from app.protocol.conformance.display_checks import describe_checks
from app.protocol.conformance.facts import Facts, LinkFacts, ScreeningFacts
from app.protocol.conformance.rooms import judge_same_conditions, room_conformance
from app.protocol.deviations import DeviationCode
from app.protocol.findings import Finding, Verdict, judge
from app.protocol.method_words import USUAL_THRESHOLD, minutes
from app.protocol.methods import Method, Standard
from app.protocol.sides import SourceSide, balance_in_words, source_side
from app.text import counted

# Each topic has its clause in BT.2095-1 Annex 1, and its heading for the other methods.
_CLAUSES = {
    "picture": ("1.1", "Room"),
    "panel": ("2", "Viewers"),
    "cell": ("3", "Method"),
    "session": ("3.2", "Sessions"),
    "training": ("3.3", "Sessions"),
    "pooling": ("6", "Room"),
}
_NOT_OF_THE_CELL = (
    DeviationCode.SOURCE_REPEATED,
    DeviationCode.SESSION_LIMIT,
    DeviationCode.TRAINING_LENGTH,
    *OF_DEFINITIONS,
)
_FEWEST_SCENES = 4
_JudgeLinks = Callable[[LinkFacts], by_link.Judgement]


def conformance(facts: Facts) -> list[Finding]:
    """Return a finding for each requirement of the method, in the order of the clauses."""
    tests, method = [run for run in facts.runs if not run.training], binding(facts.method)
    is_expert = method.standard == Standard.BT_2095
    clause = {topic: names[0 if is_expert else 1] for topic, names in _CLAUSES.items()}

    def per_run(
        topic: str, requirement: str, fault_of: runs.FaultOf, of_links: _JudgeLinks | None = None
    ) -> Finding:
        in_rooms = runs.judge_runs(clause[topic], requirement, tests, fault_of)
        as_in_rooms = partial(by_link.judge_runs, fault_of=lambda run, _: fault_of(run))
        return _everywhere(facts, in_rooms, of_links or as_in_rooms)

    order = per_run("session", "No source is shown twice running", runs.order_fault)
    opening = per_run(
        "session",
        "A session opens with its best, worst and two middling cells",
        partial(runs.stabilisation_fault, ranked_by=facts.ranked_by),
    )
    length = per_run(
        "session",
        f"A session lasts at most {minutes(method.session_limit_s)}",
        partial(runs.length_fault, method=method),
    )
    if facts.by_link:
        length = _with_remark(length, "The time that those viewers took to vote is not counted.")
    training = per_run(
        "training",
        f"Training{'' if facts.method.viewed_at_will else ' of five or six cells'} comes first",
        partial(runs.training_fault, runs=facts.runs, planned_cells=facts.training_cells),
        partial(
            by_link.judge_runs,
            fault_of=partial(runs.training_fault, planned_cells=facts.training_cells),
        ),
    )
    panel = _judge_panel(
        facts,
        clause["panel"],
        f"At least {counted(method.minimum_viewers, 'viewer')}",
        method.minimum_viewers,
    )
    elsewhere = "; ".join(run.title for run in tests if run.shown_elsewhere)
    is_planned_too_long = facts.longest_session_s > method.session_limit_s
    ranking = (
        f"The cells were ranked by {facts.ranked_by}."
        if facts.ranked_by
        else "Nothing ranked the cells, so these four were drawn at random."
    )
    of_sessions = [
        _with_plan(order, facts, DeviationCode.SOURCE_REPEATED, breaks_it=True),
        _with_remark(opening, ranking),
        _with_plan(length, facts, DeviationCode.SESSION_LIMIT, breaks_it=is_planned_too_long),
    ]
    if facts.method.viewed_at_will:
        of_sessions = [_judge_estimated_length(facts, clause["session"], method.session_limit_s)]
    findings = [
        *(
            _everywhere(facts, finding, lambda _: by_link.SELF_REPORTED)
            for finding in room_conformance(facts, tests)
        ),
        per_run(
            "picture",
            "The panel at its native resolution, the picture on mid-grey",
            runs.resolution_fault,
            by_link.judge_resolution,
        ),
        # BT.2095 has a clause on screening, whose finding speaks of the traps.
        panel if is_expert else _with_remark(panel, _about_traps(facts.screening)),
        *(_expert_viewing_findings if is_expert else _formal_test_findings)(facts),
        _with_remark(
            _with_remark(
                per_run(
                    "cell",
                    "Every cell was played faithfully",
                    runs.playback_fault,
                    by_link.judge_playback,
                ),
                describe_checks(tests),
            ),
            f"There is no playback evidence for {elsewhere}: no paired display was used."
            if elsewhere
            else "",
        ),
        *_judge_sides(facts.method, clause["cell"]),
        *of_sessions,
        _with_planned_training(training, facts),
        _everywhere(
            facts,
            judge_same_conditions(clause["pooling"], tests),
            partial(by_link.judge_same_conditions, has_rooms=bool(tests)),
        ),
    ]
    return sorted(findings, key=lambda finding: finding.clause)


def _with_remark(finding: Finding, remark: str) -> Finding:
    return replace(finding, detail=f"{finding.detail} {remark}".strip())


def _everywhere(facts: Facts, in_rooms: Finding, of_links: _JudgeLinks) -> Finding:
    """Join a finding on the rooms with that on the viewers by link, if there are any."""
    finding = in_rooms
    if facts.by_link:
        has_rooms = any(not run.training for run in facts.runs)
        finding = by_link.joined(in_rooms, of_links(facts.by_link), has_rooms=has_rooms)
    return _across_sites(facts, finding)


def _across_sites(facts: Facts, finding: Finding) -> Finding:
    """Turn a requirement that is met into an unknown one, if some site has no record."""
    if finding.verdict != Verdict.MET or not facts.unrecorded_sites:
        return finding
    unknown = f"Met where it is recorded; not known for {', '.join(facts.unrecorded_sites)}."
    return _with_remark(replace(finding, verdict=Verdict.NOT_RECORDED), unknown)


def _with_plan(finding: Finding, facts: Facts, code: DeviationCode, *, breaks_it: bool) -> Finding:
    """Add the plan's deviation to a finding on the runs. It decides where the runs do not."""
    texts = [deviation.text for deviation in facts.deviations if deviation.code == code]
    if texts and breaks_it and finding.verdict == Verdict.NOT_RECORDED:
        finding = replace(finding, verdict=Verdict.DEVIATED)
    return _with_remark(finding, " ".join(texts))


def _with_planned_training(finding: Finding, facts: Facts) -> Finding:
    """A training of too few or too many cells departs from the clause, however it was shown."""
    for deviation in facts.deviations:
        if deviation.code == DeviationCode.TRAINING_LENGTH:
            finding = _with_remark(replace(finding, verdict=Verdict.DEVIATED), deviation.text)
    return finding


def _judge_estimated_length(facts: Facts, clause: str, limit_s: int) -> Finding:
    return judge(
        clause,
        f"A session is planned to last at most {minutes(limit_s)}",
        facts.longest_session_s <= limit_s,
        f"The longest is estimated at {facts.longest_session_s / 60:.1f} minutes. Viewers take "
        "their own time, which is not limited.",
    )


def _judge_panel(facts: Facts, clause: str, requirement: str, needed: int) -> Finding:
    if (fewest := facts.fewest_viewers) is None:
        return judge(clause, requirement, None)
    if facts.simulated:
        return judge(clause, requirement, False, "The panel is simulated: no person voted.")
    row = "pair" if facts.method.comparison else "stimulus"
    detail = f"The {row} with fewest accepted viewers has {fewest}."
    return judge(clause, requirement, fewest >= needed, detail)


def _judge_cell(facts: Facts, clause: str, requirement: str, *also: DeviationCode) -> Finding:
    others = {*_NOT_OF_THE_CELL} - {*also}
    texts = [deviation.text for deviation in facts.deviations if deviation.code not in others]
    if facts.by_link and not facts.method.viewed_at_will:
        texts.append(by_link.OWN_PACE)
    return _across_sites(facts, judge(clause, requirement, not texts, " ".join(texts)))


def _judge_sides(method: Method, clause: str) -> list[Finding]:
    if not (detail := balance_in_words(method)):
        return []
    is_balanced = source_side(method) is not SourceSide.FIXED
    return [judge(clause, "Side by side, the sides are balanced", is_balanced, detail)]


def _rule_applied(screening: ScreeningFacts) -> str:
    applied = f"The rule applied is {screening.rule}."
    if trapped := screening.rejected_by_traps:
        applied += f" Its limit on failed traps rejects {counted(trapped, 'viewer')}."
    return applied


def _about_traps(screening: ScreeningFacts | None) -> str:
    return _rule_applied(screening) if screening and screening.limits_traps else ""


def _weigh_screening(screening: ScreeningFacts | None) -> tuple[bool | None, str]:
    """Return whether the rule is a screening by correlation, and the sentences that say why."""
    if screening is None:
        return False, "No screening rule is applied."
    applied, threshold = _rule_applied(screening), screening.threshold
    if not screening.by_correlation:
        return False, f"{applied} It does not reject by correlation."
    if threshold is not None and threshold <= 0:
        return False, f"{applied} That passes viewers who do not agree with the MOS at all."
    if threshold != USUAL_THRESHOLD:
        applied += f" The clause suggests Pearson's r ≥ {USUAL_THRESHOLD}."
    if rejected := screening.rejected_against_rule:
        applied += f" The operator also rejected {counted(rejected, 'viewer')} whom it accepts."
    if accepted := screening.accepted_against_rule:
        return (
            False,
            f"{applied} The operator accepted {counted(accepted, 'viewer')} whom it rejects.",
        )
    if not screening.has_evidence:
        return None, f"{applied} These votes give no correlation with other viewers."
    return True, applied


def _judge_screening(facts: Facts) -> Finding:
    requirement = "Viewers are screened by correlation with the MOS"
    if facts.fewest_viewers is None:
        return judge("4", requirement, None)
    finding = judge("4", requirement, *_weigh_screening(facts.screening))
    if facts.kept_rule:
        return _with_remark(
            finding, f"This is only being tried: the experiment's rule is {facts.kept_rule}."
        )
    return finding


def _expert_viewing_findings(facts: Facts) -> list[Finding]:
    fewest, enough = facts.fewest_viewers, binding(facts.method).viewers_for_statistics
    statistics = _judge_panel(facts, "6", f"Intervals and tests need {enough} viewers", enough)
    if fewest is not None and fewest < (marked_under := facts.method.viewers_for_statistics):
        statistics = _with_remark(
            statistics, f"Those from fewer than {marked_under} are marked indicative."
        )
    faults = [one.text for one in facts.deviations if one.code == DeviationCode.SCALE]
    if len(facts.method.slots) != 2:
        faults.append("A cell takes one vote.")
    sides = judge(
        "3.1",
        "A and B in a random, hidden order; two scores on eleven grades",
        not faults,
        " ".join(faults) or "The plan draws the sides from its seed.",
    )
    return [
        _judge_cell(
            facts, "3", "The cell: source, A, B and the vote, in 36.5 s", DeviationCode.TIMELINE
        ),
        *definition_findings(facts, besides=(DeviationCode.TIMELINE, DeviationCode.SCALE)),
        _across_sites(facts, sides),
        _judge_screening(facts),
        statistics,
    ]


def _formal_test_findings(facts: Facts) -> list[Finding]:
    method = binding(facts.method)
    cell = (
        f"Clips of {method.clip_s:g} s, played at will: the named reference, and up to ten "
        "versions with a hidden one, each seen whole before it is scored"
        if method.viewed_at_will
        else f"Clips of {method.clip_s:g} s, {method.gap_s:g} s of grey and {method.vote_s:g} s to "
        "vote, each cell once"
    )
    # Where only one of the two is viewed at will, the cell is not as the base has it.
    is_other_kind = method.viewed_at_will != facts.method.viewed_at_will
    return [
        _judge_cell(facts, "Method", cell, *[DeviationCode.CELL_RULE] * is_other_kind),
        *definition_findings(facts),
        judge(
            "Method",
            f"At least {_FEWEST_SCENES} scenes",
            facts.sources >= _FEWEST_SCENES,
            f"The plan has {facts.sources}.",
        ),
    ]
