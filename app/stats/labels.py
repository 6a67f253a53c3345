"""The labels that identify a stimulus."""

from typing import Any, NamedTuple, Self

FACTORS = ("resolution", "frame_rate", "source_class")
"""The labels that are no part of the tuple, because scripts unpack six."""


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
        return dict(vars(self))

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
