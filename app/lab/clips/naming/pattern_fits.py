"""Apply a pattern to a set of names. Where it fits a name in several ways, the others decide."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from app.lab.clips.labels import Labels
from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import Key, Name, keys_of, words_in
from app.lab.clips.naming.pattern import Pattern
from app.lab.clips.naming.splits import UNCOMPRESSED
from app.lab.clips.naming.vocabulary import SETTINGS, TECHNICAL, Kind, Word, word_of
from app.protocol.methods import REFERENCE


class _Support(NamedTuple):
    """What speaks for one way of fitting a name, the weightiest first."""

    reference_words: int
    is_source_plain: bool
    is_system_known: bool
    is_source_known: bool

    @property
    def settles(self) -> bool:
        return bool(self.reference_words) or (self.is_source_plain and self.is_system_known)


def fit_pattern(pattern: Pattern, names: Sequence[Name]) -> dict[Name, tuple[Labels, Doubt | None]]:
    """Return the labels of the names that fit, but not of those that are just a source's name."""
    fits = {name: pattern.fits(name) for name in names}
    sources = {fit.source for ways in fits.values() for fit in ways}
    words_of = {source: words_in(source) for source in sources}
    keys = {source: _source_key(words) for source, words in words_of.items()}
    possible = {*keys.values()}
    # "Old_Town_Cross.y4m" fits "{source}_{system}_{rate}", and yet it is a reference.
    bare = {
        name: key
        for name in names
        if (key := _source_key(name.own_words)) in possible
        and not any(fit.condition == REFERENCE for fit in fits[name])
        and not any(keys[fit.source] == key and not _takes_format(name, fit) for fit in fits[name])
    }
    fits = {name: ways for name, ways in fits.items() if ways and name not in bare}
    sure = [ways[0] for ways in fits.values() if len(ways) == 1]
    references = {*bare.values(), *(keys[fit.source] for fit in sure if fit.condition == REFERENCE)}
    sure_sources, sure_systems = {keys[fit.source] for fit in sure}, {fit.system for fit in sure}

    def support(fit: Labels) -> _Support:
        key, words = keys[fit.source], words_of[fit.source]
        return _Support(
            len(key) if key in references and len(key) == len(words) else 0,
            all(word.kind is Kind.FREE and word.key not in SETTINGS for word in words),
            (bool(fit.system) and fit.system in sure_systems)
            or word_of(fit.system).kind is Kind.SYSTEM,
            key in sure_sources,
        )

    chosen, spellings = {}, dict[str, str]()
    for name, ways in fits.items():
        supports = [*map(support, ways)]
        best, most = ways[supports.index(max(supports))], max(supports)
        is_sure = len(ways) == 1 or (supports.count(most) == 1 and most.settles)
        source = spellings.setdefault(best.source.casefold(), best.source)
        labels = replace(best, source=source)
        chosen[name] = labels, None if is_sure else Doubt.SEVERAL_FITS
    return chosen


def _takes_format(name: Name, fit: Labels) -> bool:
    """Return whether a fit makes a system or a rate of a format, as of "Park_1920x1080_50.yuv"."""
    labels = (fit.system, fit.rate_point if name.suffix in UNCOMPRESSED else "")
    formats = {word.text for word in name.own_words if word.kind in TECHNICAL}
    return any(label and formats.issuperset(label.split("_")) for label in labels)


def _source_key(words: Sequence[Word]) -> Key:
    return keys_of(word for word in words if word.kind not in (*TECHNICAL, Kind.REFERENCE))
