"""The grid of systems by sources by rate points, with what is missing or amiss in it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from app.db.models import Experiment
from app.lab.clips.companions.findings import BitrateOrigin, Flag, Judged, judge
from app.lab.clips.companions.md5_checks import Md5State
from app.lab.clips.companions.md5_matching import Md5Matches
from app.lab.clips.companions.model import NO_COMPANIONS, Bitstream, Received
from app.lab.clips.companions.names import is_bitstream, is_decoded, place_of_clip
from app.lab.clips.filename_labels import read_condition
from app.lab.clips.inspection import Inventory
from app.lab.clips.validation import ClipEntry
from app.lab.core import serialization
from app.protocol.methods import REFERENCE
from app.protocol.sources import ClipRole
from app.text import counted, listed, natural_order, plural

_MOST_NAMED = 12
_NUMBERED_RATE_POINT = re.compile(r"(?i)(r|rp|rate)\d+")
_IN_A_SUMMARY = {
    Flag.WRONG_MD5: "with a wrong MD5",
    Flag.UNCLEAR_BITSTREAM: "whose bitstream is in question",
    Flag.NO_BITSTREAM: "without a bitstream",
    Flag.NOT_DECODED: "without a decoded file",
    Flag.NO_MD5: "without an MD5",
    Flag.OVER_TARGET: "over the target bitrate",
    Flag.OTHER_BITRATE: "whose stated bitrate counts, and is not the bitstream's",
    Flag.OTHER_LENGTH: "of another length than the others of the source",
}


@dataclass(frozen=True)
class GridCell:
    source: str
    system: str
    rate_point: str
    clips: tuple[Judged, ...]
    """It is empty if the clip is missing. The rungs of a ladder share a cell."""


@dataclass(frozen=True)
class Overview:
    clips: Sequence[Judged]
    cells: Sequence[GridCell]
    unpaired: Sequence[Bitstream]
    absent: Sequence[tuple[str, str]]
    """The name of an MD5 file, and that of a clip or a bitstream in it that is not here."""
    received: Received

    @property
    def missing(self) -> list[GridCell]:
        return [cell for cell in self.cells if not cell.clips]

    @property
    def summary(self) -> str:
        """Say what was done, without naming a file."""
        paired = sum(clip.origin == BitrateOrigin.BITSTREAM for clip in self.clips)
        verified = sum(clip.md5.state == Md5State.VERIFIED for clip in self.clips)
        sentences = []
        if paired:
            sentences.append(
                f"For {counted(paired, 'clip')}, the bitrate is the bitstream's size over the "
                "clip's duration."
            )
        if verified:
            sentences.append(f"MD5s are verified for {counted(verified, 'clip')}.")
        return " ".join(sentences)

    @property
    def warnings(self) -> list[str]:
        """Name what is amiss. A clip that cannot be used is named elsewhere, with its reason."""
        by_flag = defaultdict(list)
        for clip in self.clips:
            flags = {finding.flag for finding in clip.findings}
            if not (Flag.UNUSABLE in flags or clip.entry.problem):
                for flag in flags:
                    by_flag[flag].append(clip.entry.name)
        warnings = [
            f"{counted(len(names), 'clip')} {words}: {listed(names, _MOST_NAMED)}."
            for flag, words in _IN_A_SUMMARY.items()
            if (names := by_flag[flag])
        ]
        return [*warnings, *self.gaps]

    @cached_property
    def gaps(self) -> list[str]:
        """Name the files that are missing, left over or unreadable."""
        return [*self._about_what_is_missing()]

    @cached_property
    def owners(self) -> dict[int, list[ClipEntry]]:
        """The clips of each bitstream that has any, by its id."""
        owners = defaultdict(list)
        for clip in self.clips:
            if bitstream := clip.entry.companions.bitstream:
                owners[bitstream.id].append(clip.entry)
        return {**owners}

    def choices_for(self, clip: Judged) -> list[Bitstream]:
        """Return the bitstreams in question for a clip, or else those of no clip."""
        names = clip.entry.companions.candidates
        named = [bitstream for bitstream in self.received.bitstreams if bitstream.name in names]
        return named or [*self.unpaired]

    def _about_what_is_missing(self) -> Iterator[str]:
        if cells := [f"{cell.source} {cell.system} {cell.rate_point}" for cell in self.missing]:
            count = counted(len(cells), "clip is", "clips are")
            yield f"{count} missing: {listed(cells, _MOST_NAMED)}."
        in_question = {name for clip in self.clips for name in clip.entry.companions.candidates}
        if names := [stream.name for stream in self.unpaired if stream.name not in in_question]:
            count = counted(len(names), "bitstream belongs", "bitstreams belong")
            yield f"{count} to no clip: {listed(names, _MOST_NAMED)}."
        if names := [*dict.fromkeys(name for _, name in self.absent)]:
            count = f"{counted(len(names), 'file')} that {plural(len(names), 'is', 'are')}"
            yield f"MD5s are given for {count} not here: {listed(names, _MOST_NAMED)}."
        if faults := [
            f"{file.name}: {file.fault}" for file in self.received.md5_files if file.fault
        ]:
            yield " ".join(faults[:_MOST_NAMED])


def received_by(experiment: Experiment) -> Received:
    return serialization.load(Received, experiment.companions or {})


def is_of_use(experiment: Experiment) -> bool:
    """Return whether the experiment has a bitstream, an MD5 or a listed target."""
    return bool(experiment.companions) or any(clip.companions for clip in experiment.clips)


def of_experiment(experiment: Experiment, inventory: Inventory) -> Overview:
    places = {
        entry: place_of_clip(clip.name, clip.path) for clip, entry in inventory.entries.items()
    }
    return overview_of(places, inventory.material.problems, received_by(experiment))


def if_of_use(experiment: Experiment, inventory: Inventory) -> Overview | None:
    return of_experiment(experiment, inventory) if is_of_use(experiment) else None


def overview_of(
    places: Mapping[ClipEntry, str], problems: Mapping[ClipEntry, str], received: Received
) -> Overview:
    paired = {entry.companions.bitstream.id for entry in places if entry.companions.bitstream}
    known = [*places.values(), *(bitstream.place for bitstream in received.bitstreams)]
    md5_names = {file.place: file.name for file in received.md5_files}
    absent = [
        (md5_names[place], line.file or PurePosixPath(place).stem)
        for place, line in Md5Matches(received.md5_files, known).unmatched_lines
        # A list may well have the sums of logs and of programs too.
        if not line.file or is_decoded(line.file) or is_bitstream(line.file)
    ]
    unpaired = [bitstream for bitstream in received.bitstreams if bitstream.id not in paired]
    clips = judge([*places], problems, has_unpaired=bool(unpaired))
    return Overview(clips, [*_cells(clips)], unpaired, absent, received)


def has_companions(entries: Sequence[ClipEntry], received: Received) -> bool:
    return received != Received() or any(entry.companions != NO_COMPANIONS for entry in entries)


def _cells(clips: Sequence[Judged]) -> Iterator[GridCell]:
    """Every system is due at each rate point that another has for the source.

    A numbered point, such as R3, is due for all sources. Targets and QPs may differ by source.
    """
    filled: dict[tuple[str, str, str], list[Judged]] = defaultdict(list)
    for clip in clips:
        if (labels := clip.entry.labels).role == ClipRole.TEST and labels.condition != REFERENCE:
            system = labels.system if labels.system and labels.rate_point else labels.condition
            filled[labels.source, system, labels.rate_point if labels.system else ""].append(clip)
    # No clip is due for a source that is only for training or for traps.
    set_aside = {c.entry.labels.source for c in clips if c.entry.labels.role != ClipRole.TEST}
    set_aside -= {source for source, *_ in filled}
    points = defaultdict(set)
    for source, _, point in filled:
        points[source].add(point)
    systems = {system for _, system, point in filled if point}
    numbered = {point for *_, point in filled if _NUMBERED_RATE_POINT.fullmatch(point)}
    shares = Counter((source, point) for source, _, point in filled)
    due = {
        (source, system, point)
        for source in {clip.entry.labels.source for clip in clips} - set_aside
        for point in (points[source] | numbered) - {""}
        for system in systems
        if point in numbered or _is_common(point, shares[source, point], len(systems))
    }
    for key in sorted(due | filled.keys(), key=_order):
        yield GridCell(*key, (*filled.get(key, ()),))


def _is_common(point: str, systems_with_it: int, systems: int) -> bool:
    """Each system may have QPs of its own, but a target is the same for all."""
    return bool(read_condition(point).bitrate_kbps) or systems_with_it * 2 > systems


def _order(key: tuple[str, str, str]) -> tuple[object, ...]:
    source, system, point = key
    return natural_order(source), source, natural_order(system), system, rate_order(point)


def rate_order(point: str) -> tuple[float, list[str | int]]:
    return (point and read_condition(point).bitrate_kbps) or 0, natural_order(point)
