"""How each clip was sent to viewers by link, and whether its loss bears on the test."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from app.protocol.links.settings import Delivery
from app.text import counted, listed

_LARGE_SHARE = 0.25
HOW_JUDGED = (
    "A loss is called large if its luma MSE is over a quarter of the difference under test. That "
    "is the mean difference in luma MSE, against the reference, between the clip and the next "
    "better and the next worse clip of its source. It is a rule of thumb, not a test of visibility."
)
_MEANINGS = {
    Delivery.LOSSLESS: "the frames that the room shows, coded without loss",
    Delivery.ORIGINAL: "their own coded frames, verified to decode to those that the room shows",
    Delivery.COMPATIBLE: "coded again",
}


@dataclass(frozen=True)
class SentClip:
    source: str
    condition: str
    sent_as: Delivery
    media_type: str
    size: int
    """The bytes of its file, which side by side holds the other clip too."""
    why_lossless: str = ""
    """Why its coded frames could not be sent, if they were asked for."""
    is_scored: bool = True
    """Whether it is under test, as a clip for training or for a trap is not."""
    changes: Sequence[str] = ()
    """What a compatible copy loses besides the coding."""
    psnr_y: float | None = None
    """This and the next three are against the exact frames. They are None if those were sent."""
    psnr_cb: float | None = None
    psnr_cr: float | None = None
    mse_y: float | None = None
    gap_mse_y: float | None = None
    """The difference under test, or None if it is not known."""

    @property
    def title(self) -> str:
        return f"{self.source} {self.condition}"

    @property
    def is_loss_large(self) -> bool | None:
        """It is None if that cannot be judged."""
        if not self.mse_y:
            return False
        return self.mse_y > _LARGE_SHARE * self.gap_mse_y if self.gap_mse_y else None


def gaps_to_neighbours(errors: Mapping[str, float | None]) -> dict[str, float]:
    """Return each clip's mean distance to the next better and the next worse one.

    A clip that is not measured could be any other's neighbour, so then there are no distances.
    """
    known = {name: error for name, error in errors.items() if error is not None}
    levels = sorted(set(known.values()))
    if len(known) < len(errors) or len(levels) < 2:
        return {}
    gaps = {}
    for name, error in known.items():
        place = levels.index(error)
        nearby = levels[max(0, place - 1) : place + 2]
        gaps[name] = fmean(abs(level - error) for level in nearby if level != error)
    return gaps


@dataclass(frozen=True)
class DeliveryFacts:
    """The sentences are made from `clips`, so other labels there give other names in them."""

    delivery: Delivery
    settings: str
    """The encoder's, for a compatible delivery."""
    clips: Sequence[SentClip]

    @property
    def statements(self) -> list[str]:
        """Say how the clips were sent."""
        meaning = " as ".join(filter(None, (_MEANINGS[self.delivery], self.settings)))
        exceptions = ", except as listed" if any(clip.why_lossless for clip in self.clips) else ""
        sentences = [f"The clips are sent as “{self.delivery}”: {meaning}{exceptions}."]
        if psnrs := [clip.psnr_y for clip in self.clips if clip.psnr_y is not None]:
            lowest, highest = f"{min(psnrs):.1f}", f"{max(psnrs):.1f}"
            span = lowest if lowest == highest else f"from {lowest} to {highest}"
            sentences += [f"Against the exact frames, their luma PSNR is {span} dB.", HOW_JUDGED]
        return sentences

    @property
    def warnings(self) -> list[str]:
        """List every clip that is not sent as was asked, or whose loss may matter."""
        titles: dict[tuple[str, str], list[str]] = defaultdict(list)
        for clip in self.clips:
            for remark in _remarks_on(clip):
                titles[remark].append(clip.title)
        return [
            f"{what}, for {counted(len(names), 'clip')}: {listed(names)}. {more}".strip()
            for (what, more), names in titles.items()
        ]


def _remarks_on(clip: SentClip) -> list[tuple[str, str]]:
    remarks = [(f"{change.removesuffix('.')} to be sent", "") for change in clip.changes]
    if clip.why_lossless:
        remarks.append(("Sent as “lossless” in place of “original”", clip.why_lossless))
    if clip.is_loss_large:
        advice = "Their scores may owe something to it. “original” and “lossless” lose nothing."
        remarks.append(("The loss in delivery is large against the differences under test", advice))
    elif clip.is_loss_large is None and clip.is_scored:
        cause = "That needs a reference, and the PSNR of every clip of the source, not all equal."
        remarks.append(("The loss in delivery cannot be judged", cause))
    return remarks
