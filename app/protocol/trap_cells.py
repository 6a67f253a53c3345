"""Which traps a plan has, and which clips they show."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from app.errors import InputError
from app.protocol.lineups import Lineup
from app.protocol.methods import REFERENCE, Method, Scoring
from app.protocol.options import PlanOptions
from app.protocol.randomness import SeededRandom
from app.protocol.sessions import CellLength
from app.protocol.sources import ClipRole, Source, rank_stimuli
from app.protocol.trap_settings import TrapKind, TrapSetting
from app.protocol.traps import (
    Trap,
    answer_form,
    check_trap,
    kinds_of,
    passing_words,
    usual_trap,
    why_not,
)
from app.text import counted, listed

_MOST_NAMED = 8


def _require_kind(method: Method, kind: TrapKind) -> None:
    if reason := why_not(method, kind):
        others = " or ".join(f"“{other}”" for other in kinds_of(method))
        raise InputError(f"{reason} Use traps of the kind {others}." if others else reason)


def trap_of(method: Method, setting: TrapSetting) -> Trap:
    """Return the trap that a setting asks for. Limits that it lacks are the method's."""
    _require_kind(method, setting.kind)
    trap = usual_trap(method, setting.kind)
    for given in (*method.traps, setting):
        if given.kind == setting.kind:
            trap = replace(
                trap,
                lowest=float(trap.lowest if given.lowest is None else given.lowest),
                highest=float(trap.highest if given.highest is None else given.highest),
            )
    check_trap(method, trap)
    return trap


def carried_settings(
    settings: Iterable[TrapSetting], before: Method, after: Method
) -> tuple[TrapSetting, ...]:
    """Keep the kinds that another method can have, and their answers where those mean the same."""

    def carried(setting: TrapSetting) -> TrapSetting:
        plain = TrapSetting(kind := setting.kind, setting.per_session)
        if before.scale != after.scale or answer_form(before, kind) != answer_form(after, kind):
            return plain
        try:
            trap_of(after, setting)
        except InputError:
            return plain
        return setting

    return tuple(carried(setting) for setting in settings if setting.kind in kinds_of(after))


def describe_traps(method: Method, traps: Iterable[Trap | None]) -> list[str]:
    """Return a sentence on each kind among the traps of some cells."""
    counts = Counter(replace(trap, position=0) for trap in traps if trap)
    return [
        f"{trap.kind.words.capitalize()}: {counted(counts[trap], 'trap')}. A viewer passes if "
        f"{passing_words(method, trap)}."
        for trap in sorted(counts, key=lambda trap: [*TrapKind].index(trap.kind))
    ]


def _marked_kinds(sources: Sequence[Source]) -> list[TrapKind]:
    return [kind for kind in TrapKind if kind.is_marked and _marked(sources, kind)]


def traps_per_session(
    method: Method, settings: Sequence[TrapSetting], marked: Collection[TrapKind]
) -> dict[Trap, int]:
    """Return how often each trap comes in a session.

    For each kind, the operator's setting goes before the definition's. Without either, a kind for
    which clips are `marked` comes once.
    """
    usual = [TrapSetting(kind) for kind in marked if kind in kinds_of(method)]
    by_kind = {setting.kind: setting for setting in (*usual, *method.traps, *settings)}
    chosen = [by_kind[kind] for kind in TrapKind if kind in by_kind]
    return {trap_of(method, one): one.per_session for one in chosen if one.per_session}


def _marked(sources: Sequence[Source], kind: TrapKind) -> list[Lineup]:
    return [
        Lineup(source.name, (clip.condition,))
        for source in sources
        for clip in source.unscored
        if clip.role == ClipRole(kind)
    ]


def _plainly_worse(source: Source) -> str | None:
    """Return a source's plainly bad clip, or else its worst stimulus, if that is known."""
    if bad := _marked([source], TrapKind.BAD):
        return bad[0].conditions[0]
    if not source.stimuli or (ranking := rank_stimuli([source])).basis is None:
        return None
    conditions = [stimulus.condition for stimulus in source.stimuli]
    return min(conditions, key=lambda condition: ranking.quality[source.name, condition])


class TrapDealer:
    """Chooses the traps of one block, session by session, taking its clips and sides in turn."""

    def __init__(
        self, method: Method, sources: Sequence[Source], options: PlanOptions, draw: SeededRandom
    ) -> None:
        self._method, self._draw = method, draw
        self._sources = {source.name: source for source in sources}
        self._counts = traps_per_session(method, options.traps, _marked_kinds(sources))
        self._marked = {kind: _marked(sources, kind) for kind in _marked_kinds(sources)}
        self._uses: Counter[Lineup] = Counter()
        self._source_uses: Counter[str] = Counter()
        self._sides: dict[TrapKind, list[bool]] = {kind: [] for kind in TrapKind}
        for trap in self._counts:
            if trap.kind.is_marked and trap.kind not in self._marked:
                raise InputError(
                    f"Traps with a {trap.kind.words} are asked for, and no usable clip has the "
                    f"role “{trap.kind}”. Give one that role, or set these traps to 0."
                )

    def seconds_a_session(self, seconds: CellLength, longest: Fraction) -> Fraction:
        """Return the most that a session's traps can take, where a scored cell takes `longest`."""
        total = Fraction()
        for trap, count in self._counts.items():
            marked = self._marked.get(trap.kind, ())
            total += count * max(map(seconds, marked), default=longest)
        return total

    def deal(self, scored: Sequence[Lineup]) -> list[Lineup]:
        """Return the traps for a session, so that no source has over half of it if that can be."""
        cells = Counter(lineup.source for lineup in scored)
        half = math.ceil((len(scored) + sum(self._counts.values())) / 2)
        traps = []
        # Marked clips go first, as they have few sources to choose from.
        for trap in sorted(self._counts, key=lambda trap: not trap.kind.is_marked):
            for _ in range(self._counts[trap]):
                clip = min(
                    self._draw.shuffled(self._candidates(trap.kind, scored)),
                    key=lambda clip: (
                        cells[clip.source] >= half,
                        self._uses[clip],
                        self._source_uses[clip.source],
                    ),
                )
                cells[clip.source] += 1
                self._uses[clip] += 1
                self._source_uses[clip.source] += 1
                traps.append(self._cell(trap, clip))
        return traps

    def warnings(self) -> list[str]:
        """Say if the method's limit cannot be passed, and name the marked clips without a trap."""
        warnings, limit = [], self._method.most_failed_traps
        if limit is not None and (count := self._uses.total()) <= limit:
            warnings.append(
                f"The method rejects a viewer who fails more than {counted(limit, 'trap')}, and "
                f"the plan has {count or 'none'}, so that rule can reject nobody."
            )
        names = [
            f"{clip.source} {clip.conditions[0]}"
            for clips in self._marked.values()
            for clip in clips
            if not self._uses[clip]
        ]
        if names:
            remedy = (
                "Raise the number of such traps in a session."
                if kinds_of(self._method)
                else "This method has no traps, so they are never shown."
            )
            warnings.append(
                f"Marked as good or bad, but judged in no trap: {listed(names, _MOST_NAMED)}. "
                f"{remedy}"
            )
        return warnings

    def _candidates(self, kind: TrapKind, scored: Sequence[Lineup]) -> list[Lineup]:
        if kind.is_marked:
            return self._marked[kind]
        references = [Lineup(lineup.source, (REFERENCE,)) for lineup in scored]
        stimuli = [
            Lineup(lineup.source, (condition,))
            for lineup in scored
            for condition in lineup.conditions
            if condition != REFERENCE and kind == TrapKind.IDENTICAL
        ]
        return [*dict.fromkeys(stimuli or references)]

    def _cell(self, trap: Trap, clip: Lineup) -> Lineup:
        if self._method.stimuli_a_cell == 1:
            return replace(clip, trap=trap)
        [condition] = clip.conditions
        if not trap.kind.is_marked:
            return Lineup(clip.source, (condition, condition), trap)
        partner = self._partner(trap.kind, self._sources[clip.source], condition)
        cell, sides = Lineup(clip.source, (condition, partner), trap), self._sides[trap.kind]
        if not sides:
            sides += self._draw.shuffled((False, True))
        return cell.swapped() if sides.pop() else cell

    def _partner(self, kind: TrapKind, source: Source, condition: str) -> str:
        if self._method.comparison and kind == TrapKind.GOOD:
            if worse := _plainly_worse(source):
                return worse
            raise InputError(
                f"The plainly good clip {source.name} {condition} must be compared with a plainly "
                "worse one of its source. Give one the role “bad”, or give the source’s stimuli "
                "an expected quality or a bitrate."
            )
        if self._method.comparison or self._method.scoring == Scoring.DIFFERENCE:
            return REFERENCE
        # Each clip has its own score, so any partner will do, and a usual one hides the trap best.
        return self._draw.one_of([one.condition for one in source.stimuli] or [REFERENCE])
