"""The traps among some votes: their names, their outcomes, and their table."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from app.documents.results.results import Note, RawVote, Results
from app.documents.results.trap_marks import TrapMark
from app.documents.sheets import Row
from app.protocol.traps import limits_words
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names
from app.stats.screening import ScreeningRule
from app.stats.traps import TrapCounts, TrapOutcome
from app.text import counted, natural_order, share

HEADING = ("Trap", "Passes if", "Passed", "Failed", "Unanswered", "Pass rate")


class ShownTrap(NamedTuple):
    """One trap, with the vote that has the mark of each of its showings."""

    name: str
    clip: StimulusLabels
    mark: TrapMark
    """It has no answer and no side."""
    votes: Sequence[RawVote]

    @property
    def passes_if(self) -> str:
        words = f"{self.mark.form} is {limits_words(self.mark.lowest, self.mark.highest)}"
        if first := self.mark.first_limits:
            return f"{words} (it was {limits_words(*first)} until the operator changed it)"
        return words


def marked_clip(vote: RawVote) -> StimulusLabels:
    return vote.against if vote.against and vote.trap and vote.trap.is_on_against else vote.stimulus


def traps_among(votes: Iterable[RawVote]) -> list[ShownTrap]:
    """Gather the showings of each trap. A clip with two sets of passing answers is two traps."""
    showings, clips = defaultdict(list), dict[object, StimulusLabels]()
    for vote in votes:
        if vote.trap:
            mark = vote.trap._replace(answer=None, is_on_against=False)
            # A site's sheet may give a clip fewer labels than the plan does.
            clip = marked_clip(vote)
            showings[clips.setdefault(clip[:3], clip), mark].append(vote)
    clip_names = distinct_names(clips.values())
    times, traps = Counter[str](), []
    for clip, mark in sorted(showings, key=lambda key: (natural_order(key[0].name), repr(key))):
        name = f"{clip_names[clip]} ({mark.kind.words})" if mark.kind else clip_names[clip]
        times[name] += 1
        name += f" no. {times[name]}" if times[name] > 1 else ""
        traps.append(ShownTrap(name, clip, mark, showings[clip, mark]))
    return traps


def trap_outcomes(votes: Iterable[RawVote]) -> list[TrapOutcome]:
    return [
        TrapOutcome(trap.name, vote.viewer, vote.trap.passed)
        for trap in traps_among(votes)
        for vote in trap.votes
        if vote.trap
    ]


def counted_traps(results: Results) -> list[tuple[ShownTrap, TrapCounts]]:
    """Return the traps that the analysis has, each with its outcomes over all viewers."""
    counts = results.analysis.traps
    traps = traps_among(results.votes) if counts else []
    return [(trap, counts[trap.name]) for trap in traps if trap.name in counts]


def trap_rows(results: Results) -> list[Row]:
    return [
        {
            "trap": trap.name,
            "kind": trap.mark.kind and str(trap.mark.kind),
            "passes_if": trap.passes_if,
            "pass_lowest": trap.mark.lowest,
            "pass_highest": trap.mark.highest,
            **counts._asdict(),
            "pass_rate": counts.pass_rate,
        }
        for trap, counts in counted_traps(results)
    ]


def trap_table(results: Results) -> list[list[str]]:
    """Return the rows in words that go under `HEADING`."""
    return [
        [
            trap.name,
            trap.passes_if,
            *map(str, counts),
            "–" if counts.pass_rate is None else share(counts.pass_rate, 0),
        ]
        for trap, counts in counted_traps(results)
    ]


def trap_failures(results: Results) -> Iterator[str]:
    """Yield a line for each viewer who failed a trap or left one unanswered."""
    for viewer, counts in results.analysis.viewer_traps.items():
        if counts.failed or counts.unanswered:
            yield f"{viewer}: {results.analysis.trap_verdicts[viewer].evidence}."


def trap_notes(results: Results) -> Iterator[Note]:
    options, traps = results.analysis.options, results.analysis.traps
    if not traps:
        return
    if (most := options.most_failed_traps) is None:
        rule = "No limit is set, so they reject nobody."
    else:
        rule = f"A viewer who fails {f'more than {most}' if most else 'any'} is rejected."
        if options.rule != ScreeningRule.NONE:
            rule += f" That comes first: the {options.rule} rule sees only the other viewers."
    yield (
        "Traps",
        f"{counted(len(traps), 'trap')}, whose votes are in no score. {rule} Each showing is "
        "judged by itself, and only where its vote would have counted on a scored cell. One "
        "without an answer is neither passed nor failed. Pass rates are over all viewers.",
    )
