"""The labels that identify a stimulus."""

import math
import re
from typing import Any, NamedTuple, Self, cast

from app.text import natural_order

FACTORS = ("resolution", "frame_rate", "source_class")
"""The labels that are no part of the tuple, because scripts unpack six."""
_NAMED_SIZES = {
    "qcif": (176, 144),
    "qvga": (320, 240),
    "cif": (352, 288),
    "wqvga": (416, 240),
    "vga": (640, 480),
    "wvga": (832, 480),
    "sd": (720, 576),
    "hd": (1920, 1079),  # It may mean 720 or 1080 lines, so it goes between them.
    "fhd": (1920, 1080),
    "fullhd": (1920, 1080),
    "2k": (2048, 1080),
    "qhd": (2560, 1440),
    "uhd": (3840, 2160),
    "4k": (3840, 2160),
    "8k": (7680, 4320),
}


class _LabelTuple(NamedTuple):
    name: str
    source: str = ""
    condition: str = ""
    system: str = ""
    rate_point: str = ""
    bitrate_kbps: float | None = None


class StimulusLabels(_LabelTuple):
    """The labels that identify a stimulus, which is one source under one condition.

    A label that is not known stays empty. Two stimuli are the same only if all their labels are.

    Parameters
    ----------
    name : str
        The name under which the stimulus is shown.
    source : str, optional
        The unimpaired sequence that it was made from.
    condition : str, optional
        How the source was processed. Stimuli that share a condition are averaged for the ranking.
        A stimulus without one is ranked under its own name.
    system : str, optional
        The codec or other system under test.
    rate_point : str, optional
        The label, such as "r1", under which systems are compared with each other.
    bitrate_kbps : float, optional
        The bitrate in kbit/s. A BD-rate needs at least three for each system and source.
    resolution : str, optional
        The size at which it was coded, such as "720p" or "1280x720". Given by keyword.
    frame_rate : float, optional
        The frames per second at which it was coded. Given by keyword.
    source_class : str, optional
        The class of its source, such as "A1" or "sport". Given by keyword.

    Notes
    -----
    The labels unpack as a tuple of the first six. The others are attributes only.

    Examples
    --------
    >>> from app.stats import StimulusLabels
    >>> clip = StimulusLabels("park_vvc_r1", source="park", condition="vvc_r1", system="vvc")
    >>> clip.system, clip.rate_point, clip.bitrate_kbps
    ('vvc', '', None)
    """

    resolution: str = ""
    frame_rate: float | None = None
    source_class: str = ""

    def __new__(
        cls,
        name: str,
        source: str = "",
        condition: str = "",
        system: str = "",
        rate_point: str = "",
        bitrate_kbps: float | None = None,
        *,
        resolution: str = "",
        frame_rate: float | None = None,
        source_class: str = "",
    ) -> Self:
        labels = super().__new__(cls, name, source, condition, system, rate_point, bitrate_kbps)
        factors = zip(FACTORS, (resolution, frame_rate, source_class), strict=True)
        vars(labels).update((factor, value) for factor, value in factors if value)
        return labels

    @property
    def factors(self) -> dict[str, Any]:
        """Those of the resolution, the frame rate and the source's class that are known."""
        return {name: value for name, value in vars(self).items() if name in FACTORS}

    @property
    def own(self) -> "StimulusLabels":
        """The labels without any display name. Orders and matches go by these."""
        return cast(StimulusLabels, vars(self).get("_own", self))

    def shown_as(self, labels: Self) -> Self:
        """Return labels with display names, whose `own` are these."""
        shown = labels._replace()
        vars(shown)["_own"] = self
        return shown

    def _replace(self, /, **changes: Any) -> Self:  # noqa: ANN401
        return type(self)(**self._asdict() | self.factors | changes)

    __replace__ = _replace

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Labels cannot be changed. Make new ones with _replace.")

    def __eq__(self, other: object) -> bool:
        is_equal = tuple.__eq__(self, other)
        return vars(self) == getattr(other, "__dict__", {}) if is_equal is True else is_equal

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        labels = (self._asdict() | self.factors).items()
        return f"StimulusLabels({', '.join(f'{name}={value!r}' for name, value in labels)})"


def resolution_order(resolution: str) -> tuple[float, list[str | int]]:
    """Return a sort key that puts small pictures first, and those of unknown size last.

    A number of lines, as in "720p", is taken for a picture of 16:9.
    """
    text, pixels = resolution.casefold().replace(" ", ""), math.inf
    if sides := re.fullmatch(r"(\d{1,6})[x×](\d{1,6})[pi]?", text):
        pixels = int(sides[1]) * int(sides[2])
    elif lines := re.fullmatch(r"(\d{1,6})[pi]?", text):
        pixels = int(lines[1]) ** 2 * 16 / 9
    elif text in _NAMED_SIZES:
        pixels = math.prod(_NAMED_SIZES[text])
    return pixels, natural_order(resolution)


class VideoFormat(NamedTuple):
    """The resolution and the frame rate at which a stimulus was coded, as far as they are known."""

    resolution: str = ""
    frame_rate: float | None = None

    @classmethod
    def of(cls, stimulus: StimulusLabels) -> Self:
        return cls(stimulus.resolution, stimulus.frame_rate)

    @property
    def order(self) -> tuple[object, ...]:
        """A sort key that puts the smaller picture first, and then the lower frame rate."""
        size = resolution_order(self.resolution)
        return bool(self.resolution), size, self.resolution, self.frame_rate or 0

    @property
    def words(self) -> str:
        """It is empty if nothing is known."""
        frame_rate = f"{self.frame_rate:g} fps" if self.frame_rate else ""
        return f"{self.resolution} {frame_rate}".strip()

    def __str__(self) -> str:
        return self.words or "format not given"
