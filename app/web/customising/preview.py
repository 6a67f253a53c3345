"""A method's cell and tablet as they will be, by the code that plans cells and serves tablets."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from app.db.models import Viewer
from app.documents.templating import templates
from app.protocol.built_in import METHODS, method_label
from app.protocol.deviations import definition_deviations
from app.protocol.methods import REFERENCE, STIMULI, Method
from app.protocol.options import PlanOptions
from app.protocol.sides import side_warnings
from app.protocol.sources import Source
from app.protocol.timeline import cell_segments
from app.protocol.wording import LANGUAGES, Wording, Words, words_for
from app.text import listed

_RATE = Fraction(1000)
"""With no clip at hand, lengths are counted in milliseconds."""
_LENGTHS = {"clip_s": "a clip’s length", "gap_s": "a slate’s length", "vote_s": "the time to vote"}


class Moment(NamedTuple):
    """One segment of the cell."""

    start_s: float
    seconds: float
    clips: list[str]
    slate: str
    sides: tuple[str, ...]
    """The names that a slate gives to the two clips which follow it."""
    opens: str
    """It says on what voting opens here, if on anything."""


@dataclass(frozen=True)
class Preview:
    moments: list[Moment]
    tablet: str
    """The tablet's page."""
    notes: list[str]
    departures: list[str]
    """From the built-in method that it is based on."""

    @property
    def seconds(self) -> float:
        return round(self.moments[-1].start_s + self.moments[-1].seconds, 3)


def preview_of(method: Method, wording: Wording, options: PlanOptions) -> Preview:
    words = words_for(method, wording)
    tablet = templates.get_template("devices/tablet.html").render(
        viewer=Viewer(name="Viewer 1", seat=""),
        earlier_seats=[],
        words=words,
        wording_checksum="",
        is_preview=True,
    )
    notes = [*_on_instructions(method), *side_warnings(method)]
    if method.viewed_at_will:
        notes.append(
            "This method runs only by link. Shown here are one version and its scale: viewers "
            "play the source and up to ten versions at will. The time to vote is for each "
            "version, and only estimates a session’s length."
        )
    notes += [*_on_wording(words, wording), *_on_options(method, options)]
    departures = [each.text for each in definition_deviations(method, with_lengths=True)]
    return Preview([*_moments(words, options)], tablet, notes, departures)


def _moments(words: Words, options: PlanOptions) -> Iterator[Moment]:
    method = words.method
    stimuli = STIMULI[: method.stimuli_a_cell]
    names = {REFERENCE: "Source"} | {
        clip: f"Clip {words.slate(clip)}" if len(stimuli) > 1 else "Clip" for clip in stimuli
    }
    source = Source("", (), _RATE, round(options.clip_seconds(method) * _RATE))
    start, closed = 0, words.slots
    segments = cell_segments(method, options, source, stimuli)
    # Of a cell that is viewed at will, this shows what one version plays.
    for segment in segments[len(method.timeline) :] if method.viewed_at_will else segments:
        opening, closed = closed[: segment.cues], closed[segment.cues :]
        on_what = f" on {listed(opening)}" if any(opening) else ""
        yield Moment(
            float(start / _RATE),
            float(segment.frames / _RATE),
            [names[condition] for condition in segment.conditions],
            *words.slate_with_sides(segment.slate, segment.announces, 1),
            f"Voting{on_what} opens" if opening else "",
        )
        start += segment.frames


def _on_instructions(method: Method) -> Iterator[str]:
    def described(one: Method) -> object:
        scale, clips = one.scale, [step.clips for step in one.timeline if step.clips]
        return (
            scale.is_continuous,
            scale.lowest,
            scale.highest,
            one.comparison,
            clips,
            one.viewed_at_will,
        )

    authors = [other for other in METHODS.values() if other.instructions == method.instructions]
    if authors and described(method) not in map(described, authors):
        yield (
            f"The instructions are still those of {method_label(authors[0])}, which has another "
            "scale or shows other clips. Check that they fit."
        )


def _on_wording(words: Words, wording: Wording) -> Iterator[str]:
    if wording.edits:
        yield "Your edits on the Wording page are shown in place of the method’s own texts."
    english = words_for(words.method).texts
    untranslated = {
        name.partition(".")[0]
        for name, text in words.texts.items()
        if text.splitlines()[:1] == english[name].splitlines()[:1] and len(text) > 1
    }
    if wording.language != "en" and untranslated:
        parts = listed(sorted(f"{kind.removesuffix('s')}s" for kind in untranslated))
        yield (
            f"The tablet speaks {LANGUAGES[wording.language]}. Only a built-in method’s texts are "
            f"translated, so viewers read your own {parts} as you type them."
        )


def _on_options(method: Method, options: PlanOptions) -> Iterator[str]:
    overridden = [
        words
        for key, words in _LENGTHS.items()
        if getattr(options, key) not in (None, getattr(method, key))
    ]
    if options.showings > 1:
        overridden.append("the number of showings")
    if overridden:
        yield f"The plan’s options set {listed(overridden)}, as shown here."
