"""Settle the fields, the rate and the length of a source's clips, to pair their frames."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from app.errors import InputError
from app.media.formats import FIELD_ORDERS, ClipInfo, Interlace, rate_text

_NTSC = Fraction(1000, 1001)
_MOST_CHANGE_OF_SPEED = Fraction(1, 200)
# An encoder that changes the rate rounds the length, but never by a whole frame.
_MOST_ROUNDING = Fraction(9, 10)
# The length of a variable clip's last frame is often a guess.
_MOST_ROUNDING_IF_VARIABLE = 2


def with_fields_settled(clip: ClipInfo, source: ClipInfo | None) -> ClipInfo:
    """Apply the operator's choice on interlace. `source` is as it was read, or None for itself.

    Encoders often code woven fields as plain frames. So an unmarked stimulus is treated as its
    source is, if it has the source's lines and rate, without which it can hold no fields.
    """
    inherited = source.interlace if source else None
    choice = inherited or clip.interlace
    if clip.interlace and clip.interlace != choice:
        raise InputError(
            f"Its choice on interlace is “{clip.interlace}”, and its source's is “{choice}”. "
            "All clips of a source are shown alike."
        )
    order = _order_of(clip, choice)
    if source and inherited and not clip.field_order:
        lines_and_rate = {(one.stored_size[1], one.format.rate) for one in (clip, source)}
        order = _order_of(source, inherited) if len(lines_and_rate) == 1 else None
    if order is None:
        return clip
    if choice is None:
        raise InputError(
            "It is interlaced. Choose how it is shown: set interlace to deinterlace, which makes "
            "a frame of each field, or to weave, which shows both fields together."
        )
    if choice is Interlace.WEAVE:
        return replace(clip, fields_shown=choice)
    if order not in FIELD_ORDERS:
        raise InputError(
            "It is interlaced, and does not say which field comes first. Set interlace to tff "
            "for the top field, or to bff for the bottom one."
        )
    halves = (time for pair in pairwise(clip.frame_times) for time in (pair[0], sum(pair) // 2))
    return replace(
        clip,
        format=replace(clip.format, rate=2 * clip.format.rate),
        frames=2 * clip.frames,
        frame_times=(*halves, *clip.frame_times[-1:]),
        fields_shown=Interlace(order),
    )


def _order_of(clip: ClipInfo, choice: Interlace | None) -> str | None:
    """An order that the operator names also says that an unmarked file is interlaced."""
    return choice if choice in FIELD_ORDERS else clip.field_order


def unlike_choices(clips: Mapping[str, ClipInfo]) -> dict[str, str]:
    """Return a problem for each settled clip that is woven while another is not, or the reverse."""
    woven = {
        name: clip.fields_shown is Interlace.WEAVE
        for name, clip in clips.items()
        if clip.fields_shown
    }
    first = next(iter(woven), "")
    return {
        name: f"Its choice on interlace differs from that for “{first}”. All clips of a source "
        "are shown alike."
        for name in woven
        if woven[name] != woven[first]
    }


def in_step_with(clip: ClipInfo, source: ClipInfo, end: int) -> ClipInfo:
    """Give a stimulus its source's timing, where their frames belong together one by one.

    `end` is the number of frames, at the source's rate, that the stimulus must fill.
    """
    own, rate = clip.format.rate, source.format.rate
    has_same_frames = clip.frames == source.frames and clip.frame_times != source.frame_times
    if (
        source.frame_times
        and has_same_frames
        and (not clip.frame_times or fills(clip, source, end))
    ):
        note = "It has as many frames as its source, whose rate is variable, and takes their times."
        return _at_rate(replace(clip, frame_times=source.frame_times), rate, note)
    if not (clip.frame_times or source.frame_times):
        # The rate of a short file, or of a phone's, can also be a little off any usual one.
        is_near = 0 < abs(own / rate - 1) < _MOST_CHANGE_OF_SPEED
        for played in (own * _NTSC, own / _NTSC, *[rate] * is_near):
            ratio, change = rate / played, float(abs(played / own - 1))
            speed = "faster" if played > own else "slower"
            note = (
                f"It runs at {rate_text(own)} fps, and is played {100 * change:.1g}% {speed}, "
                f"at {rate_text(played)} fps, so that its frames meet its source's by number."
            )
            retimed = _at_rate(clip, played, note)
            if 1 in (ratio.numerator, ratio.denominator) and fills(retimed, source, end):
                return retimed
    return clip


def _at_rate(clip: ClipInfo, rate: Fraction, note: str) -> ClipInfo:
    return replace(clip, format=replace(clip.format, rate=rate), notes=(*clip.notes, note))


def fills(clip: ClipInfo, source: ClipInfo, end: int) -> bool:
    """Return whether a clip lasts until the source's frame `end`, and no longer than the source."""
    frame_s = 1 / min(clip.format.rate, source.format.rate)
    is_variable = clip.frame_times or source.frame_times
    slack_s = frame_s * (_MOST_ROUNDING_IF_VARIABLE if is_variable else _MOST_ROUNDING)
    # Repeats can overhang by all but one of them.
    overhang_s = max(slack_s, frame_s - 1 / source.format.rate)
    return end / source.format.rate - slack_s <= clip.seconds <= source.seconds + overhang_s


def lengths_of(clip: ClipInfo, source: ClipInfo) -> str:
    def length(one: ClipInfo) -> str:
        if one.frame_times:
            return f"{one.frames} frames in {float(one.seconds):.4g} s"
        return f"{one.frames} frames at {rate_text(one.format.rate)} fps"

    return f"It has {length(clip)}; the source has {length(source).replace(' frames at', ' at')}."
