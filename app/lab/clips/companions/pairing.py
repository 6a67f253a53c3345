"""Find the bitstream that each decoded file was made from, by their names."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from app.lab.clips.companions.names import Place, place_of
from app.lab.clips.filename_labels import propose_labels


@dataclass(frozen=True)
class Pairing:
    candidates: tuple[str, ...]
    """The places of the bitstreams that fit it."""
    is_near: bool
    """Whether their folders leave no doubt that they are bitstreams, and not clips."""
    is_contested: bool
    """Whether one of them fits another decoded file just as well."""


def pair(decoded: Iterable[str], bitstreams: Iterable[str]) -> dict[str, Pairing]:
    """Return a pairing for each place of a decoded file that some bitstream fits.

    A bitstream goes to the file that it fits best.
    """
    by_words = defaultdict(list)
    for bitstream in dict.fromkeys(bitstreams):
        by_words[place_of(bitstream).words].append(bitstream)
    fits: dict[str, dict[str, _Fit]] = defaultdict(dict)
    for file in decoded:
        for bitstream in by_words[place_of(file).words]:
            if fit := _fit(place_of(file), place_of(bitstream)):
                fits[bitstream][file] = fit
    offers: dict[str, dict[str, _Fit]] = defaultdict(dict)
    for bitstream, by_file in fits.items():
        for file in _best(by_file):
            offers[file][bitstream] = by_file[file]
    pairings = {}
    for file, by_bitstream in offers.items():
        best = [place for place, fit in by_bitstream.items() if fit.shares_folders]
        best = best or _best(by_bitstream)
        is_contested = any(len(_best(fits[bitstream])) > 1 for bitstream in best)
        is_near = by_bitstream[best[0]].shares_folders or _names_its_system(file)
        pairings[file] = Pairing((*best,), is_near, is_contested)
    return pairings


@dataclass(frozen=True, order=True)
class _Fit:
    shares_folders: bool
    has_same_stem: bool
    is_beside: bool


def _fit(decoded: Place, bitstream: Place) -> _Fit | None:
    if not decoded.may_be_named_like(bitstream):
        return None
    return _Fit(
        decoded.shares_folders_with(bitstream),
        decoded.stem == bitstream.stem,
        decoded.path.parent == bitstream.path.parent,
    )


def _best(fits: dict[str, _Fit]) -> list[str]:
    best = max(fits.values())
    return [place for place, fit in fits.items() if fit == best]


def _names_its_system(file: str) -> bool:
    """Otherwise the folders may be two systems, as in "hevc/Park_r1.265" and "vvc/Park_r1.yuv"."""
    (labels,) = propose_labels([place_of(file).path.name])
    return bool(labels.system)
