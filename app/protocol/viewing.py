"""Viewing conditions: BT.2095-1 Annex 1 clause 1, and the figures of P.910."""

import math
from dataclasses import dataclass

from app.errors import InputError
from app.protocol.findings import Finding, judge
from app.protocol.methods import Method, Standard

_METRES_PER_INCH = 0.0254
# BT.2022 rounds 3.18 picture heights up to 3.2.
_DISTANCE_TOLERANCE = 1.01
_DIM_LUX = 20

LABELS = {
    "display": "Make and model",
    "professional": "A professional panel",
    "diagonal_in": "Diagonal, inches",
    "width_px": "Native width, pixels",
    "height_px": "Native height, pixels",
    "seats": "Number of seats",
    "distance_m": "Furthest seat, metres",
    "same_picture": "All see the same picture",
    "experts": "The viewers are experts",
    "meter": "Meter used",
    "calibrated": "Display is calibrated",
    "peak_cd": "Peak white, cd/m²",
    "black_cd": "Black, room dark, cd/m²",
    "inactive_cd": "Screen off, cd/m²",
    "background_cd": "Wall behind, cd/m²",
    "ambient_lux": "Ambient light, lux",
    "background_d65": "Wall light is D65",
    "no_light_on_screen": "Screen is free of light",
    "quiet": "The room is quiet",
}
_LIMITS = {
    "diagonal_in": (1, 1000),
    "width_px": (16, 100_000),
    "height_px": (16, 100_000),
    "seats": (1, 1000),
    "distance_m": (0.05, 100),
    "peak_cd": (0.1, 20_000),
    "black_cd": (0, 20_000),
    "inactive_cd": (0, 20_000),
    "background_cd": (0, 20_000),
    "ambient_lux": (0, 200_000),
}


@dataclass(frozen=True)
class Conditions:
    """A room's viewing conditions. None means not recorded. Luminance is in cd/m²."""

    display: str | None = None
    professional: bool | None = None
    diagonal_in: float | None = None
    width_px: int | None = None
    height_px: int | None = None
    seats: int | None = None
    distance_m: float | None = None
    """The distance from the screen to the furthest seat."""
    same_picture: bool | None = None
    experts: bool | None = None
    calibrated: bool | None = None
    meter: str | None = None
    peak_cd: float | None = None
    black_cd: float | None = None
    inactive_cd: float | None = None
    background_cd: float | None = None
    background_d65: bool | None = None
    ambient_lux: float | None = None
    quiet: bool | None = None
    no_light_on_screen: bool | None = None

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None and not lowest <= value <= highest:
                raise InputError(
                    f"{LABELS[name]}: it must be from {lowest} to {highest}, not {value:g}."
                )

    @property
    def pixel_m(self) -> float | None:
        """The size of one pixel of the panel."""
        if self.diagonal_in is None or self.width_px is None or self.height_px is None:
            return None
        return self.diagonal_in * _METRES_PER_INCH / math.hypot(self.width_px, self.height_px)

    @property
    def design_distance_m(self) -> float | None:
        """The distance at which one pixel subtends one arcminute (BT.2022).

        Clips are shown pixel for pixel, so their size does not affect it.
        """
        return self.pixel_m and self.pixel_m / math.tan(math.radians(1 / 60))


def room_findings(room: Conditions, picture_height: int | None) -> list[Finding]:
    """Check a room against the requirements of BT.2095-1 Annex 1, clause 1."""
    size, design, distance, lux = (
        room.diagonal_in,
        room.design_distance_m,
        room.distance_m,
        room.ambient_lux,
    )
    size_note = f"{size:g} in" if size else ""
    if size and size < 50 and (picture_height or 0) >= 720:
        size_note += "; 50 in or more is suggested for HD and above"
    unnamed_meter = "The meter is not named" if room.calibrated else ""
    distances = [f"the furthest seat is at {distance:g} m"] if distance else []
    distances += [f"the design distance is {design:.2f} m"] if design else []
    return [
        judge("1.1", "A professional flat panel", room.professional, room.display or ""),
        judge("1.1", "At least 22 in", size >= 22 if size else None, size_note),
        judge("1.1", "Calibrated with a meter", room.calibrated, room.meter or unnamed_meter),
        judge(
            "1.2",
            "Viewers at the design viewing distance, or closer",
            distance <= design * _DISTANCE_TOLERANCE if distance and design else None,
            "; ".join(distances).capitalize(),
        ),
        judge("1.3", "A quiet room", room.quiet),
        judge("1.3", "No light falls on the screen", room.no_light_on_screen),
        judge(
            "1.3",
            f"Dim ambient light, taken as P.910's {_DIM_LUX} lux at most",
            None if lux is None else lux <= _DIM_LUX,
            "" if lux is None else f"{lux:g} lux",
        ),
        judge(
            "1.3",
            "Every seat sees the same picture",
            room.same_picture,
            f"Seats: {room.seats}" if room.seats else "",
        ),
    ]


def reading_findings(room: Conditions, picture_height: int | None) -> list[Finding]:
    """Check the measured distance and luminances against the figures of P.910.

    BT.2095 sets no figures of its own, so these guide an EVP test and do not bind it.
    """

    def within(quantity: str, value: float | None, lowest: float, highest: float) -> Finding:
        bounds = f"{lowest:g} to {highest:g}" if lowest else f"at most {highest:g}"
        if value is None:
            return judge("P.910", f"{quantity}: {bounds}", None)
        return judge(
            "P.910", f"{quantity}: {bounds}", lowest <= round(value, 9) <= highest, f"{value:.4g}"
        )

    def ratio_to_peak(luminance: float | None) -> float | None:
        return luminance / room.peak_cd if luminance is not None and room.peak_cd else None

    heights = None
    if room.distance_m and room.pixel_m and picture_height:
        heights = room.distance_m / (room.pixel_m * picture_height)
    return [
        within("Distance, in picture heights", heights, 1, 8),
        within("Peak luminance, in cd/m²", room.peak_cd, 100, 200),
        within("Inactive screen to peak", ratio_to_peak(room.inactive_cd), 0, 0.05),
        within("Black to peak, in a dark room", ratio_to_peak(room.black_cd), 0, 0.1),
        within("Background to peak", ratio_to_peak(room.background_cd), 0, 0.2),
        judge("P.910", "The background is D65", room.background_d65),
    ]


def findings_for(method: Method, room: Conditions, picture_height: int | None) -> list[Finding]:
    """Check a room against the requirements that bind a method."""
    if method.standard == Standard.BT_2095:
        experts = judge("2", "The viewers are experts", room.experts)
        return [*room_findings(room, picture_height), experts]
    lux = room.ambient_lux
    light = judge(
        "P.910",
        f"Room light, in lux: at most {_DIM_LUX}",
        None if lux is None else lux <= _DIM_LUX,
        "" if lux is None else f"{lux:g}",
    )
    return [*reading_findings(room, picture_height), light]
