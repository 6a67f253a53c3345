"""Choose how to show the clips of a source that has no reference, for rating each by itself."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from app.errors import InputError
from app.media.formats import ClipInfo, VideoFormat
from app.media.matching import Match, Recipe, excerpt, match_to_source
from app.media.picture_matching import shared_picture
from app.media.time_matching import unlike_choices, with_fields_settled
from app.protocol.methods import REFERENCE

_MOST_STRETCH = 0.02
_NO_TIMING = Fraction(1)


def match_among_themselves(
    clips: Mapping[str, ClipInfo],
    *,
    starts_s: Mapping[str, float],
    seconds: Fraction,
    pinned: Mapping[str, VideoFormat],
) -> Match:
    """Work out how to show each clip, at its own rate and for its own length.

    Clips of one shape share the picture format of the largest, so that size and tags do not give
    a condition away. `pinned` has the format in which each has been shown so far. All mappings
    are by condition.
    """
    problems, waiting, excerpts = {}, {}, {}
    for name in sorted(clips, key=lambda name: (name not in pinned, *_rank(clips[name]), name)):
        try:
            clip = with_fields_settled(clips[name], None)
            excerpts[name] = excerpt(clip, clip.format.rate, starts_s.get(name, 0), seconds)
            waiting[name] = clip
        except InputError as error:
            problems[name] = str(error)
    problems |= unlike_choices(waiting)
    waiting = {name: clip for name, clip in waiting.items() if name not in problems}
    recipes: dict[str, Recipe] = {}
    while waiting:
        lead = next(iter(waiting))
        pictures = _pictures_like(lead, waiting, pinned)
        if lead in pictures.problems:
            problems[lead] = pictures.problems[lead]
            del waiting[lead]
        for name, recipe in pictures.recipes.items():
            if name != REFERENCE:
                clip = waiting.pop(name)
                # A site may not get the largest clip, and the plan does not state these two.
                own = shared_picture(clip, [clip], None)
                siting = own.siting if recipe.shown_as.chroma == own.chroma else None
                shown_as = replace(
                    recipe.shown_as, rate=own.rate, siting=siting, mastering=own.mastering
                )
                recipes[name] = Recipe(clip, shown_as, *excerpts[name], alone=True)
    return Match(recipes, problems)


def _rank(clip: ClipInfo) -> tuple[int, int]:
    return -clip.format.width * clip.format.height, -int(clip.format.chroma)


def _picture(video: VideoFormat) -> VideoFormat:
    return replace(video, rate=_NO_TIMING, siting=None, mastering=None)


def _pictures_like(
    lead: str, clips: Mapping[str, ClipInfo], pinned: Mapping[str, VideoFormat]
) -> Match:
    """Match the pictures of the clips that can be shown as `lead` is, leaving time aside."""
    pin = pinned.get(lead)
    video = _picture(pin or clips[lead].cropped_format)

    def belongs(name: str) -> bool:
        if name in pinned:
            return _picture(pinned[name]) == video
        own = clips[name].cropped_format
        stretch = Fraction(own.width * video.height, own.height * video.width)
        shapes = (stretch, stretch * clips[name].pixel_aspect)
        return any(abs(shape - 1) < _MOST_STRETCH for shape in shapes)

    def still(clip: ClipInfo, picture: VideoFormat) -> ClipInfo:
        return replace(
            clip,
            format=_picture(picture),
            frames=1,
            frame_times=(),
            field_order=None,
            interlace=None,
        )

    stills = {name: still(clip, clip.format) for name, clip in clips.items() if belongs(name)}
    return match_to_source(
        {REFERENCE: replace(still(clips[lead], video), crop=None), **stills},
        start_s=0,
        seconds=_NO_TIMING,
        pinned=pin,
    )
