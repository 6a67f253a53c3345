"""Give each clip the bitstream and the MD5s that belong to it, with or without a database."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from app.lab.clips.companions.md5_matching import Md5Matches
from app.lab.clips.companions.model import Bitstream, Companions, Received, StatedMd5, Subject
from app.lab.clips.companions.names import is_decoded, place_of
from app.lab.clips.companions.pairing import Pairing, pair

_CLIP_LIST = "the clip list"


@dataclass(frozen=True)
class Linkable:
    place: str
    companions: Companions
    is_reference: bool
    is_frozen: bool = False

    @property
    def seeks_bitstream(self) -> bool:
        """A coded file that is named like a reference is one of its stimuli."""
        return is_decoded(self.place) and not (self.is_reference or self.companions.is_chosen)


def pairings_of(clips: Sequence[Linkable], bitstreams: Iterable[str]) -> dict[str, Pairing]:
    """Pair the clips that seek a bitstream with those that nobody has chosen."""
    chosen = {
        clip.companions.bitstream.place
        for clip in clips
        if clip.companions.is_chosen and clip.companions.bitstream
    }
    return pair(
        [clip.place for clip in clips if clip.seeks_bitstream],
        [place for place in bitstreams if place not in chosen],
    )


def link(
    clips: Sequence[Linkable], received: Received, coded_clips: Iterable[str] = ()
) -> list[Companions]:
    """Return each clip's companions. `coded_clips` are clips that may turn out to be bitstreams."""
    by_id = {bitstream.id: bitstream for bitstream in received.bitstreams}
    by_place = defaultdict(list)
    for bitstream in received.bitstreams:
        by_place[bitstream.place].append(bitstream)
    pairings = pairings_of(clips, [*by_place, *coded_clips])
    matches = Md5Matches(received.md5_files, [*(clip.place for clip in clips), *by_place])
    linked = []
    for clip in clips:
        companions = replace(clip.companions, candidates=())
        if clip.is_frozen:
            pass
        elif clip.is_reference:
            companions = replace(companions, bitstream=None, is_chosen=False)
        elif companions.is_chosen:
            current = companions.bitstream and by_id.get(companions.bitstream.id)
            companions = replace(companions, bitstream=current)
        else:
            companions = _paired(companions, pairings.get(clip.place), by_place)
        linked.append(replace(companions, stated=_stated(clip.place, companions, matches)))
    return linked


def _paired(
    companions: Companions, pairing: Pairing | None, by_place: dict[str, list[Bitstream]]
) -> Companions:
    if pairing is None:
        return replace(companions, bitstream=None)
    fitting = [bitstream for place in pairing.candidates for bitstream in by_place.get(place, ())]
    is_sure = pairing.is_near and not pairing.is_contested
    if is_sure and len({bitstream.md5 for bitstream in fitting}) == 1:
        return replace(companions, bitstream=fitting[0])
    clip_names = [_short(place) for place in pairing.candidates if not by_place.get(place)]
    names = (*(bitstream.name for bitstream in fitting), *clip_names)
    return replace(companions, bitstream=None, candidates=names)


def _short(place: str) -> str:
    return "/".join(place_of(place).path.parts[-2:])


def _stated(place: str, companions: Companions, matches: Md5Matches) -> tuple[StatedMd5, ...]:
    stated, listed = matches.about_clip(place), companions.listed
    if listed.md5:
        stated.append(StatedMd5(_CLIP_LIST, Subject.EITHER, (listed.md5,)))
    if companions.bitstream:
        stated += matches.about_bitstream(companions.bitstream.place)
        if listed.bitstream_md5:
            stated.append(StatedMd5(_CLIP_LIST, Subject.BITSTREAM, (listed.bitstream_md5,)))
    return (*stated,)
