"""Compare the MD5s that are stated for a clip with those of its file and its bitstream."""

import hashlib
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from app.errors import InputError
from app.lab.clips.companions.model import Companions, StatedMd5, Subject


class Md5State(StrEnum):
    NONE = "none"
    PENDING = "pending"
    VERIFIED = "verified"
    WRONG = "wrong"


@dataclass(frozen=True)
class Md5Check:
    state: Md5State
    verified: tuple[Subject, ...] = ()
    faults: tuple[str, ...] = ()
    is_waived: bool = False

    @property
    def problem(self) -> str | None:
        return " ".join(self.faults) if self.faults and not self.is_waived else None


def new_md5() -> "hashlib._Hash":
    return hashlib.md5(usedforsecurity=False)


def md5_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, new_md5).hexdigest()
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None


def needs_own_md5(companions: Companions) -> bool:
    """Return whether a stated MD5 has to be compared with that of the clip's own file."""
    return any(stated.subject != Subject.BITSTREAM for stated in companions.stated)


def check_md5(companions: Companions, own_md5: str | None) -> Md5Check:
    if needs_own_md5(companions) and own_md5 is None:
        return Md5Check(Md5State.PENDING)
    actual = {Subject.CLIP: own_md5}
    if companions.bitstream:
        actual[Subject.BITSTREAM] = companions.bitstream.md5
    verified, faults = set(), []
    for stated in companions.stated:
        subjects = [stated.subject] if stated.subject in actual else [*actual]
        if matching := {subject for subject in subjects if actual[subject] in stated.digests}:
            verified |= matching
        elif stated.subject != Subject.UNKNOWN:
            faults.append(_fault(stated, companions, own_md5))
    state = Md5State.WRONG if faults else Md5State.VERIFIED if verified else Md5State.NONE
    is_waived = bool(faults) and {*faults} <= {*companions.waived}
    return Md5Check(state, tuple(filter(verified.__contains__, Subject)), (*faults,), is_waived)


def _fault(stated: StatedMd5, companions: Companions, own_md5: str | None) -> str:
    """A waiver holds for this very sentence, so it lapses if either MD5 changes."""
    bitstream, expected = companions.bitstream, " or ".join(stated.digests)
    if bitstream and stated.subject == Subject.BITSTREAM:
        return (
            f"The MD5 of its bitstream is wrong: {stated.origin} gives {expected}, but "
            f"{bitstream.name} has {bitstream.md5}."
        )
    also = f" and its bitstream {bitstream.md5}" if bitstream else ""
    return (
        f"Its MD5 is wrong: {stated.origin} gives {expected}, but the file has {own_md5}"
        f"{also if stated.subject == Subject.EITHER else ''}."
    )
