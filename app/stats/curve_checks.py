"""Whether two rate curves bear a BD-rate, and the reason if they do not."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from app.stats.rate_curves import RateCurve
from app.stats.ratings import ROUNDING
from app.text import counted

_FEWEST_RATES = 3
# These two are shares of the scale. On 0 to 10, each is one grade.
_LEAST_RISE = _DEEPEST_DIP = 0.1
_LEAST_OVERLAP = 0.25


class Outline(NamedTuple):
    """Whether a curve bears a BD-rate, and the range of MOS that it covers."""

    refusal: str = ""
    remark: str = ""
    lowest: float = 0
    highest: float = 0
    unit: str = ""


def outline_of(curve: RateCurve, mos: list[float], rising: list[float], span: float) -> Outline:
    """Check a curve, given its MOS as they were rated and as they were made to rise."""
    remark, kind = "", curve.score_kind
    if curve.is_ladder:
        if (corners := len(set(rising))) < _FEWEST_RATES:
            points = counted(corners, "point")
            return Outline(f"The hull of {curve.system} has only {points}, and needs three.")
    elif len(mos) < _FEWEST_RATES:
        return Outline(f"{curve.system} has fewer than three different bitrates.")
    elif any(after - before <= ROUNDING for before, after in pairwise(mos)):
        dip = max(best - own for best, own in zip(accumulate(mos, max), mos, strict=True))
        if dip > _DEEPEST_DIP * span + ROUNDING:
            return Outline(
                f"The {kind.name} of {curve.system} {kind.worsens} by {dip:.2f} as its bitrate "
                "rises."
            )
        flaw = (
            f"{'dips' if kind.sign > 0 else 'turns up'} by {dip:.2f}"
            if dip > ROUNDING
            else "is level in places"
        )
        remark = f"The curve of {curve.system} {flaw}; those points were merged."
    if (rise := rising[-1] - rising[0]) < _LEAST_RISE * span - ROUNDING:
        return Outline(
            f"{curve.system} is saturated: its {kind.name} {kind.improves} by only {rise:.2f}."
        )
    return Outline("", remark, rising[0], rising[-1], kind.unit)


def refusal_of(anchor: Outline, test: Outline, span: float) -> str:
    """Return the reason why two curves give no BD-rate, or "" if they give one."""
    if refusal := anchor.refusal or test.refusal:
        return refusal
    lows, highs = (anchor.lowest, test.lowest), (anchor.highest, test.highest)
    common, joint = min(highs) - max(lows), max(highs) - min(lows)
    if common < max(_LEAST_RISE * span, _LEAST_OVERLAP * joint) - ROUNDING:
        return (
            f"The curves share only {max(common, 0):.2f} of the {joint:.2f}{test.unit} "
            "that they span."
        )
    return ""
