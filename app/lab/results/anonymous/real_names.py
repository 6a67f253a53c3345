"""Recognise the names of systems and conditions in other text, however they are spelt."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from app.stats.labels import StimulusLabels

_MEASUREMENT = re.compile(
    r"(rp?|qp?|crf|cq)?[ _]?[0-9.]+ ?([km](bps|bits?|b)?|[pi]|fps)?|[0-9]+[x×][0-9]+", re.I
)
_LONGEST_RUN = 16
_SHORTEST_DISTINCTIVE = 3


def is_measurement(label: str) -> bool:
    """Tell whether a label is only a rate point, a bitrate, a resolution or a frame rate."""
    return _MEASUREMENT.fullmatch(label) is not None


def _pieces(text: str) -> list[str]:
    """Split at separators, digits and capitals, and drop case and accents: "VTM-11" is vtm, 11."""
    letters = unicodedata.normalize("NFKD", text)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def _joined(text: str) -> str:
    return "".join(_pieces(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _runs(text: str) -> set[str]:
    """Return every run of whole pieces, joined as a name is."""
    pieces = _pieces(text)
    return {
        "".join(pieces[start:end])
        for start in range(len(pieces))
        for end in range(start + 1, min(start + _LONGEST_RUN, len(pieces)) + 1)
    }


def spells(text: str, name: str) -> bool:
    """Tell whether a text has a name as a word of its own, however short the name is."""
    return _joined(name) in _runs(text)


def versions_among(sources: Iterable[str]) -> set[str]:
    """Return the sources that look like versions of one scene, as Park_acme and Park_zeta do.

    Where a source is read from a file's name, the name of a system that is not known goes with it.
    """
    words_of = {
        source: [
            letters
            for word in _words(source)
            if not is_measurement(word) and (letters := _joined(re.sub(r"\d", "", word)))
        ]
        for source in sources
    }
    sharing = defaultdict(set)
    for words in filter(None, words_of.values()):
        for end in (0, -1):
            sharing[end, words[end]].add(tuple(words))
    return {
        source
        for source, words in words_of.items()
        if len(words) > 1 and any(len(sharing[end, words[end]]) > 1 for end in (0, -1))
    }


def _own_words(stimulus: StimulusLabels) -> list[str]:
    """Return the words of a condition that the labels which are shown do not account for."""
    shown = " ".join(map(str, (stimulus.source, stimulus.rate_point, *stimulus.factors.values())))
    accounted_for = {*map(_joined, _words(shown))}
    return [
        word
        for word in _words(stimulus.condition or stimulus.name)
        if _joined(word) not in accounted_for and not is_measurement(word)
    ]


class RealNames:
    """The names that must not be shown: of these stimuli's systems and conditions, and `others`.

    A single letter or a number under 100 names nobody, so it is not looked for.
    """

    def __init__(self, stimuli: Iterable[StimulusLabels], others: Iterable[str] = ()) -> None:
        names = {*others}
        for stimulus in stimuli:
            names |= {stimulus.system, " ".join(_own_words(stimulus))}
        self._whole = {
            name
            for name in map(_joined, names)
            if len(name) >= _SHORTEST_DISTINCTIVE or (len(name) > 1 and not name.isascii())
        }
        words = {word for name in names for word in _words(name) if not is_measurement(word)}
        parts = {part for word in words for part in (_joined(word), *_pieces(word))}
        self._parts = {part for part in parts if len(part) > 1 and not part.isdigit()}

    def are_in_label(self, label: str) -> bool:
        """Tell whether something that a user typed holds a name, or any word of one."""
        joined = _joined(label)
        return bool(self._parts & _runs(label)) or any(name in joined for name in self._whole)

    def are_in_sentence(self, sentence: str) -> bool:
        """Tell whether a sentence of the product's own has a whole name among its words."""
        return not self._whole.isdisjoint(_runs(sentence))
