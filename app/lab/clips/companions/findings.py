"""Judge each clip of a proponent: its bitrate against its target, its MD5s and its length."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from pathlib import PurePosixPath

from app.documents.templating import bitrate
from app.lab.clips.companions import names
from app.lab.clips.companions.md5_checks import Md5Check, Md5State, check_md5
from app.lab.clips.filename_labels import read_condition
from app.lab.clips.validation import ClipEntry, bitrate_of
from app.protocol.methods import REFERENCE
from app.text import listed, share

# A stated bitrate that was rounded, or left out a header, is this near to the bitstream's.
_ROUNDING = 0.01


class Flag(StrEnum):
    WRONG_MD5 = "wrong_md5"
    UNUSABLE = "unusable"
    UNCLEAR_BITSTREAM = "unclear_bitstream"
    NO_BITSTREAM = "no_bitstream"
    NOT_DECODED = "not_decoded"
    NO_MD5 = "no_md5"
    OVER_TARGET = "over_target"
    OTHER_BITRATE = "other_bitrate"
    OTHER_LENGTH = "other_length"


class BitrateOrigin(StrEnum):
    STATED = "stated"
    BITSTREAM = "bitstream"
    FILE = "file"


@dataclass(frozen=True)
class Finding:
    flag: Flag
    title: str
    sentence: str


@dataclass(frozen=True)
class Judged:
    entry: ClipEntry
    kbps: float | None
    """The bitrate that counts in the results."""
    origin: BitrateOrigin | None
    bitstream_kbps: float | None
    target_kbps: float | None
    md5: Md5Check
    findings: tuple[Finding, ...]

    @property
    def lacks_bitstream(self) -> bool:
        lacks = (Flag.UNCLEAR_BITSTREAM, Flag.NO_BITSTREAM)
        return any(finding.flag in lacks for finding in self.findings)


def judge(
    entries: Sequence[ClipEntry], problems: Mapping[ClipEntry, str], *, has_unpaired: bool
) -> list[Judged]:
    """A clip lacks a bitstream or an MD5 only if others of its system have theirs.

    While a bitstream belongs to no clip, any decoded file without one may be its own.
    """
    with_bitstreams = {entry.labels.system for entry in entries if entry.companions.bitstream}
    with_md5s = {
        entry.labels.system
        for entry in entries
        if entry.companions.stated and entry.labels.condition != REFERENCE
    }
    lengths, judged = _usual_lengths(entries), []
    for entry in entries:
        md5, target = check_md5(entry.companions, entry.md5), _target(entry)
        coded_kbps, system = entry.companions.kbps_of(entry.info), entry.labels.system
        findings = [*_faults(entry, md5, problems.get(entry))]
        if entry.labels.condition != REFERENCE:
            expects = system in with_bitstreams or (has_unpaired and names.is_decoded(entry.name))
            findings += _lacks(entry, md5, expects, system in with_md5s)
            findings += _about_bitrate(entry, coded_kbps, target)
            findings += _about_length(entry, lengths.get(entry.labels.source))
        judged.append(
            Judged(entry, bitrate_of(entry), _origin(entry), coded_kbps, target, md5, (*findings,))
        )
    return judged


def _origin(entry: ClipEntry) -> BitrateOrigin | None:
    if entry.labels.bitrate_kbps is not None:
        return BitrateOrigin.STATED
    if bitrate_of(entry) is None:
        return None
    return BitrateOrigin.BITSTREAM if entry.companions.bitstream else BitrateOrigin.FILE


def _target(entry: ClipEntry) -> float | None:
    if entry.labels.condition == REFERENCE:
        return None
    texts = (entry.labels.rate_point, entry.labels.condition, PurePosixPath(entry.name).stem)
    in_names = (read_condition(text).bitrate_kbps for text in texts if text)
    return entry.companions.listed.target_kbps or next(filter(None, in_names), None)


def _faults(entry: ClipEntry, md5: Md5Check, problem: str | None) -> Iterator[Finding]:
    if md5.faults:
        outcome = "" if problem else " It is used all the same."
        yield Finding(Flag.WRONG_MD5, "Wrong MD5", " ".join(md5.faults) + outcome)
    if problem and problem != md5.problem:
        yield Finding(Flag.UNUSABLE, "Cannot be used", problem)


def _lacks(
    entry: ClipEntry, md5: Md5Check, expects_bitstream: bool, others_have_md5s: bool
) -> Iterator[Finding]:
    companions = entry.companions
    if companions.candidates:
        which = listed(companions.candidates, before_last=" or ")
        sentence = f"Its bitstream may be {which}. None counts until one is chosen."
        yield Finding(Flag.UNCLEAR_BITSTREAM, "Which bitstream?", sentence)
    elif companions.listed.bitstream and not companions.bitstream:
        sentence = f"The clip list gives it {companions.listed.bitstream}, which was not found."
        yield Finding(Flag.NO_BITSTREAM, "No bitstream", sentence)
    elif companions.is_chosen and not companions.bitstream:
        yield Finding(Flag.NO_BITSTREAM, "No bitstream", "It was chosen to have no bitstream.")
    elif expects_bitstream and not companions.bitstream:
        if names.is_decoded(entry.name):
            yield Finding(Flag.NO_BITSTREAM, "No bitstream", "No bitstream is named like it.")
        elif names.is_bitstream(entry.name):
            sentence = "No decoded file is named like this bitstream, so it is taken as a clip."
            yield Finding(Flag.NOT_DECODED, "No decoded file", sentence)
    if md5.state == Md5State.NONE and (others_have_md5s or companions.stated):
        sentence = "No MD5 is given for it."
        if companions.stated:
            origins = listed(stated.origin for stated in companions.stated)
            sentence = f"The MD5 in {origins} is not this file's, but may be that of its frames."
        yield Finding(Flag.NO_MD5, "No MD5", sentence)


def _about_bitrate(
    entry: ClipEntry, coded_kbps: float | None, target: float | None
) -> Iterator[Finding]:
    stated = entry.labels.bitrate_kbps
    if coded_kbps and stated is not None and abs(stated / coded_kbps - 1) > _ROUNDING:
        yield Finding(
            Flag.OTHER_BITRATE,
            f"The bitstream has {bitrate(coded_kbps)}",
            f"Its stated bitrate of {bitrate(stated)} kbit/s counts, though its bitstream has "
            f"{bitrate(coded_kbps)}. Clear the stated one to use the bitstream's.",
        )
    reached = coded_kbps or bitrate_of(entry)
    if target and reached and reached > target:
        excess = share(reached / target - 1)
        yield Finding(
            Flag.OVER_TARGET,
            f"{excess} over target",
            f"Its bitrate of {bitrate(reached)} kbit/s is {excess} over its target of "
            f"{bitrate(target)}.",
        )


def _seconds(entry: ClipEntry) -> Fraction:
    return entry.info.frames / entry.info.format.rate if entry.info else Fraction(0)


def _usual_lengths(entries: Sequence[ClipEntry]) -> dict[str, Fraction]:
    """Return the commonest length among each source's clips, or the longest of those."""
    counts: dict[str, Counter[Fraction]] = defaultdict(Counter)
    for entry in entries:
        if entry.info:
            counts[entry.labels.source][_seconds(entry)] += 1
    return {
        source: max((count, seconds) for seconds, count in lengths.items())[1]
        for source, lengths in counts.items()
    }


def _about_length(entry: ClipEntry, usual: Fraction | None) -> Iterator[Finding]:
    """A decoder that stopped early leaves a short file, and so too high a bitrate."""
    if not (entry.info and entry.companions.bitstream and usual):
        return
    if abs(_seconds(entry) - usual) * entry.info.format.rate >= 1:
        yield Finding(
            Flag.OTHER_LENGTH,
            "Other length",
            f"It lasts {float(_seconds(entry)):.4g} s, and other clips of its source "
            f"{float(usual):.4g} s. Its bitrate is wrong unless its bitstream is as long as it is.",
        )
