"""What a stream tells a player besides its colour tags: chroma siting and HDR mastering data."""

from dataclasses import dataclass
from enum import StrEnum

from app.media.stored_picture import Orientation


class Siting(StrEnum):
    """Where a 4:2:0 chroma sample lies among its four luma samples, under FFmpeg's names."""

    UNSTATED = "unspecified"
    TOP_LEFT = "topleft"
    TOP = "top"
    TOP_RIGHT = "topright"
    LEFT = "left"
    CENTRE = "center"
    RIGHT = "right"
    BOTTOM_LEFT = "bottomleft"
    BOTTOM = "bottom"
    BOTTOM_RIGHT = "bottomright"

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def nearest_named(self) -> "Siting":
        """Neither FFmpeg nor H.264 has a siting on the right, which only mirroring gives."""
        if self is Siting.UNSTATED:
            return self
        row, column = divmod(_BY_ROWS.index(self), 3)
        return _BY_ROWS[3 * row + min(column, 1)]

    def turned(self, orientation: Orientation) -> "Siting":
        if self is Siting.UNSTATED:
            return self
        row, column = divmod(_BY_ROWS.index(self), 3)
        if orientation.transposed:
            row, column = column, row
        row = 2 - row if orientation.top_to_bottom else row
        column = 2 - column if orientation.left_to_right else column
        return _BY_ROWS[3 * row + column]


_BY_ROWS = tuple(Siting)[1:]


@dataclass(frozen=True)
class Mastering:
    """Static HDR data, in the units of H.264's SEI messages. Either part may be absent."""

    display: tuple[int, ...] | None = None
    """x and y of green, blue, red and white in 0.00002, then peak and black in 0.0001 cd/m²."""
    light_levels: tuple[int, int] | None = None
    """MaxCLL and MaxFALL, in cd/m²."""

    def __str__(self) -> str:
        facts = []
        if self.display:
            peak, black = (level / 10_000 for level in self.display[-2:])
            facts.append(f"a display of {black:g} to {peak:g} cd/m²")
        if self.light_levels:
            facts.append("MaxCLL {}, MaxFALL {}".format(*self.light_levels))
        return ", ".join(facts)

    def as_options(self, display: str, light_levels: str) -> dict[str, str]:
        """Return the parts under these names, in the notation that x264 and FFmpeg share."""
        options = {}
        if self.display:
            options[display] = "G({},{})B({},{})R({},{})WP({},{})L({},{})".format(*self.display)
        if self.light_levels:
            options[light_levels] = "{},{}".format(*self.light_levels)
        return options

    @property
    def x264_params(self) -> str:
        options = self.as_options("mastering-display", "cll")
        return ":".join(f"{name}={value}" for name, value in options.items())
