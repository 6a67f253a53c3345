"""Judge what viewers by link were shown. The findings count viewers, and name few of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from app.protocol.conformance.facts import LinkFacts, RunFacts
from app.protocol.findings import Finding, Verdict, worst_of
from app.text import counted, listed, plural

Judgement = tuple[Verdict, str]
FaultOfOwnRun = Callable[[RunFacts, Sequence[RunFacts]], str | None]
"""It takes a test run, and all the runs of its viewer."""

SELF_REPORTED: Judgement = (
    Verdict.NOT_RECORDED,
    "By link, this is at most self-reported.",
)
OWN_PACE = "By link, voting opens after the last clip, and has no time limit."


def joined(of_rooms: Finding, by_link: Judgement, *, has_rooms: bool) -> Finding:
    """Return the worse of the two. Without a run in a room, nothing is said of rooms."""
    verdict, detail = by_link
    if not has_rooms:
        return replace(of_rooms, verdict=verdict, detail=detail)
    worst = worst_of((of_rooms.verdict, verdict))
    room = f"In the room: {of_rooms.verdict}." if of_rooms.verdict != worst else ""
    remarks = filter(None, (room, of_rooms.detail.rstrip("."), detail))
    sentences = (remark if remark.endswith(".") else f"{remark}." for remark in remarks)
    return replace(of_rooms, verdict=worst, detail=" ".join(sentences))


def judge_runs(facts: LinkFacts, fault_of: FaultOfOwnRun) -> Judgement:
    """Judge a requirement that every test run of every viewer must meet."""
    faults: dict[str, str] = {}
    unknown = set()
    for viewer, runs in facts.runs.items():
        for run in (run for run in runs if not run.training):
            if fault := fault_of(run, runs):
                faults.setdefault(viewer, fault)
            elif fault is None:
                unknown.add(viewer)
    if faults:
        first, fault = next(iter(faults.items()))
        who = f"{counted(len(faults), 'viewer')} ({listed(faults)})"
        return Verdict.DEVIATED, f"By link, not met for {who}. For {first}: {fault}."
    if unknown:
        return Verdict.NOT_RECORDED, f"By link, not known for {counted(len(unknown), 'viewer')}."
    return Verdict.MET, f"By link, met for {counted(len(facts.runs), 'viewer')}."


def judge_resolution(facts: LinkFacts) -> Judgement:
    if facts.scaled_for:
        viewers = counted(facts.scaled_for, "viewer")
        return Verdict.DEVIATED, f"By link, the picture was scaled for {viewers}."
    return Verdict.NOT_RECORDED, "By link, a browser cannot tell a panel's native resolution."


def judge_playback(facts: LinkFacts) -> Judgement:
    faults = []
    if count := facts.unfaithful_votes:
        faults.append(
            f"By link, {counted(count, 'vote')} {plural(count, 'was', 'were')} not shown "
            f"faithfully, and {plural(count, 'is', 'are')} "
            f"{'left out' if facts.faithful_only else 'counted'}."
        )
    if count := facts.encoded_again_for:
        faults.append(f"The clips were encoded again, with loss, for {counted(count, 'viewer')}.")
    kits = []
    if count := facts.with_kits:
        kits.append(
            f"By link, {counted(count, 'viewer')} played a kit in their own player, with no "
            "evidence of playback."
        )
    if faults:
        return Verdict.DEVIATED, " ".join(faults + kits)
    if count := facts.votes_without_evidence:
        votes = counted(count, "vote")
        lacking = f"By link, there is no playback evidence for {votes}."
        return Verdict.NOT_RECORDED, " ".join([*kits, lacking])
    return Verdict.MET, "By link, the browsers reported no fault in a showing that a vote rests on."


def judge_same_conditions(facts: LinkFacts, *, has_rooms: bool) -> Judgement:
    viewers = len(facts.runs)
    if has_rooms:
        return (
            Verdict.DEVIATED,
            f"A room is pooled with {counted(viewers, 'viewer')} by link, at "
            f"{plural(viewers, 'a screen', 'screens')} of their own.",
        )
    if viewers > 1:
        return Verdict.DEVIATED, f"Each of the {viewers} viewers by link had their own screen."
    return SELF_REPORTED
