"""What the operator, the name and the source say of a raw file, before its samples are seen.

The operator's word counts first, and then the name's. The source fills in what is left.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from app.errors import InputError
from app.media.file_names import FileName
from app.media.format_words import Facts
from app.media.formats import Colour, ColourRange, FormatHints, Interlace, rate_text
from app.media.picture_words import Size
from app.media.raw_layouts import LAYOUTS, Layout, Packing
from app.text import listed

_ITEMS = {"size": "picture size", "rate": "frame rate", "depth": "bit depth", "scan": "interlace"}


class FormatQuestionError(InputError):
    """The operator must state some items of a raw file's format."""

    def __init__(self, cause: str, items: list[str]) -> None:
        super().__init__(f"{cause} Enter its {items_in_words(items)}.")
        self.cause, self.items = cause, items

    def at(self, place: object) -> Self:
        return type(self)(f"{place}: {self.cause}", self.items)


@dataclass(frozen=True)
class Claims:
    name: FileName
    given: FormatHints
    of_source: FormatHints

    def is_given(self, item: str) -> bool:
        """Return whether the operator has stated an item. A layout has its depth and chroma."""
        given = self.given
        if item == "size":
            return bool(given.width and given.height)
        if item in ("depth", "chroma") and given.layout in LAYOUTS:
            return True
        return getattr(given, "interlace" if item == "scan" else item, None) is not None

    @property
    def open_doubts(self) -> dict[str, str]:
        """The doubts about the name that the operator has not settled."""
        doubts = dict(self.name.doubts)
        hints, suggested = self.name.hints, self.name.suggested
        # A copy at another size keeps the words of its original, whose rate may differ too.
        is_resized = hints.height not in (None, *(size[1] for size in suggested.get("sizes", ())))
        if hints.rate and suggested.get("rate", hints.rate) != hints.rate and not is_resized:
            rates = listed(map(rate_text, (suggested["rate"], hints.rate)))
            doubts.setdefault("rate", f"Its name has two frame rates, {rates}.")
        if self.name.is_rate_bare and self.field_order(0) and (hints.rate or 0) > 30:
            doubts.setdefault("rate", "The rate in its name may count fields or frames.")
        return {item: doubt for item, doubt in doubts.items() if not self.is_given(item)}

    @property
    def stated(self) -> FormatHints:
        """All that is stated outright, apart from the samples' layout."""
        name, given = self.name.hints, self.given
        return FormatHints(
            given.width or name.width,
            given.height or name.height,
            given.rate or name.rate or self.name.suggested.get("rate"),
            colour=given.colour or name.colour,
            range=given.range or name.range,
        )

    @property
    def tags(self) -> Colour:
        return self.stated.filled_from(FormatHints(range=self.name.suggested.get("range"))).tags

    def tags_for(self, layout: Layout) -> Colour:
        """FFmpeg writes its grey formats in full range, whereas a codec's 4:0:0 is limited."""
        is_called_grey = self.given.layout == layout.name or "is_called_grey" in self.name.suggested
        if layout.chroma == "400" and is_called_grey:
            return self.tags.filled_from(Colour(range=ColourRange.FULL))
        return self.tags

    @property
    def rate(self) -> Fraction | None:
        return self.stated.rate or self.of_source.rate

    def field_order(self, height: int) -> str | None:
        """Return the order of fields if the name says interlace. Only 525 lines start below."""
        if self.name.facts.get("scan") != "interlaced":
            return None
        usual = Interlace.BOTTOM_FIRST if height in (480, 486) else Interlace.TOP_FIRST
        return str(self.name.facts.get("field_order", usual))

    @property
    def sizes(self) -> list[Size]:
        """The sizes that the file may have, the likeliest first."""
        stated, source = self.stated, self.of_source
        width, height = stated.width or source.width, stated.height or source.height
        own = [(width, height)] if width and height else []
        named = [*self.name.suggested.get("sizes", ())]
        if stated.width or stated.height or not named:
            return own
        if not own:
            return named
        if any(size[1] == height for size in named):
            return own
        # A rung of a ladder has its source's shape, or is a copy that was scaled up again.
        shaped = round(own[0][0] * named[0][1] / own[0][1] / 2) * 2, named[0][1]
        return [*dict.fromkeys([*[shaped] * (16 <= shaped[0] <= 16384), *named, *own])]

    @property
    def sample_facts(self) -> Facts:
        """What is stated of the samples, under the names of the fields of `Layout`."""
        given, fields = self.given, ("packing", "order", "chroma", "depth", "big_endian")
        if layout := LAYOUTS.get(given.layout or ""):
            return {field: getattr(layout, field) for field in fields}
        facts = {field: self.name.facts[field] for field in fields if field in self.name.facts}
        if given.layout:
            facts |= {"packing": Packing.PLANAR, "order": ""}
        facts |= {"depth": given.depth} if given.depth else {}
        return facts | ({"chroma": given.chroma} if given.chroma else {})

    @property
    def chromas(self) -> list[str]:
        """The chroma formats that the file may have, the likeliest first."""
        if stated := self.sample_facts.get("chroma"):
            return [stated]
        possible = self.name.suggested.get("chroma"), self.of_source.chroma or "420"
        return [*dict.fromkeys(filter(None, possible))]

    def layout(self, chroma: str, depth: int) -> Layout | None:
        """Return the one layout that has all that is stated, with the usual for the rest."""
        facts = {"packing": Packing.PLANAR, "big_endian": False} | self.sample_facts
        facts |= {"chroma": chroma, "depth": depth}
        if depth == 8:
            del facts["big_endian"]
        matching = [
            layout
            for layout in LAYOUTS.values()
            if all(getattr(layout, field) == value for field, value in facts.items())
        ]
        # A packed layout must be named, as the order of its components is otherwise a guess.
        is_named = facts["packing"] is not Packing.PACKED or "order" in facts
        return matching[0] if matching and is_named else None


def items_in_words(items: list[str]) -> str:
    return listed((_ITEMS.get(item, item) for item in items), most=len(_ITEMS) * 2)
