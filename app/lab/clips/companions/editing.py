"""Keep bitstreams and MD5s in step with an edit of an experiment's clips."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from app.db.models import Clip
from app.documents.templating import bitrate
from app.errors import InputError, NotFoundError, StateError
from app.lab.clips import clip_folders
from app.lab.clips.changed_files import states_of
from app.lab.clips.clip_edit import ClipEdit
from app.lab.clips.clips import companions_of, info_of, set_companions
from app.lab.clips.companions import names
from app.lab.clips.companions.linking import Linkable, link, pairings_of
from app.lab.clips.companions.md5_checks import check_md5, md5_of, needs_own_md5
from app.lab.clips.companions.model import Bitstream, Listed
from app.lab.clips.companions.receiving import read_md5_at
from app.lab.clips.naming.plain_sources import CODE
from app.protocol.methods import REFERENCE


def place_of(clip: Clip) -> str:
    return names.place_of_clip(clip.name, clip.path)


def take_file(edit: ClipEdit, path: Path, name: str, *, replace: bool) -> None:
    """Take a file that is never a clip: MD5 sums, or a bitstream that FFmpeg does not decode."""
    place = names.place_of_clip(name, edit.lab.stored_path(path))
    if names.is_md5_file(name):
        file = read_md5_at(path, name, place)
        if not (file.lines or Path(place).is_absolute()):
            raise InputError(file.fault)
        edit.receiver.md5_file(file)
        edit.remarks += [f"{name}: {file.fault}"] if file.fault else []
    else:
        _receive(edit, path, name, place, replaces=replace)


def take_listed(edit: ClipEdit, clip: Clip, listed: Listed, path: Path | None) -> None:
    """Take what a list's row says. `path` is the bitstream that it names, if a folder has it."""
    companions = companions_of(clip)
    given = {name: value for name, value in vars(listed).items() if value}
    if listed.bitstream and edit.is_frozen(clip):
        del given["bitstream"]
        if not companions.bitstream:
            edit.remarks.append(f"{clip.name} is frozen, so it takes no bitstream.")
    elif listed.bitstream:
        taken = _receive(edit, path, listed.bitstream, path.as_posix()) if path else None
        companions = replace(companions, bitstream=taken, is_chosen=True)
    set_companions(clip, replace(companions, listed=replace(companions.listed, **given)))


def choose_bitstream(
    edit: ClipEdit, clip_id: int, bitstream_id: int | None, coded_id: int | None
) -> None:
    """Give a clip a received bitstream, or another clip as its bitstream, or else none."""
    clip = _clip(edit, clip_id)
    edit.note_change("A bitstream was chosen.")
    edit.require_changeable(clip)
    if clip.condition == REFERENCE:
        raise InputError(f"{clip.name} is a reference, so it has no bitstream.")
    bitstream = None
    if coded_id is not None:
        if (coded := _clip(edit, coded_id)) is clip:
            raise InputError("A clip cannot be its own bitstream.")
        edit.require_changeable(coded)
        if not (bitstream := _absorb(edit, coded, clip)):
            raise InputError(edit.remarks[-1])
    elif bitstream_id is not None:
        by_id = {bitstream.id: bitstream for bitstream in edit.receiver.received.bitstreams}
        if not (bitstream := by_id.get(bitstream_id)):
            raise NotFoundError("This experiment has no such bitstream.")
    companions = companions_of(clip)
    listed = replace(companions.listed, bitstream="")
    set_companions(clip, replace(companions, bitstream=bitstream, is_chosen=True, listed=listed))
    edit.events.append(
        ("Bitstream chosen", f"{clip.name}: {bitstream.name if bitstream else 'none'}")
    )


def waive_md5(edit: ClipEdit, clip_id: int, *, waived: bool) -> None:
    """Let a clip be planned in spite of its wrong MD5, or take that back."""
    clip = _clip(edit, clip_id)
    edit.note_change("A decision on an MD5 was changed.")
    edit.require_changeable(clip)
    companions = companions_of(clip)
    faults = check_md5(companions, clip.md5).faults if waived else ()
    if waived and not faults:
        raise StateError(f"No MD5 of {clip.name} is known to be wrong.")
    if faults != companions.waived:
        set_companions(clip, replace(companions, waived=faults))
        action = "Wrong MD5 accepted" if waived else "Wrong MD5 no longer accepted"
        edit.events.append((action, " ".join((f"{clip.name}.", *faults))))


def forget(edit: ClipEdit, bitstream_ids: Collection[int], md5_files: Collection[str]) -> None:
    """Drop bitstreams and MD5 files that were given by mistake. A picked file stays on the disk."""
    if not (bitstream_ids or md5_files):
        raise InputError("Name a bitstream or an MD5 file to remove.")
    edit.note_change("Bitstreams or MD5 files were removed.")
    for clip in edit.clips:
        companions = companions_of(clip)
        if companions.bitstream and companions.bitstream.id in bitstream_ids:
            edit.require_changeable(clip)
            set_companions(clip, replace(companions, bitstream=None, is_chosen=False))
    for bitstream_id in bitstream_ids:
        if not (bitstream := edit.receiver.forget_bitstream(bitstream_id)):
            raise NotFoundError("This experiment has no such bitstream.")
        edit.events.append(("Bitstream removed", bitstream.name))
    for name in md5_files:
        if not edit.receiver.forget_md5_files(name):
            raise NotFoundError(f"This experiment has no MD5 file called {name}.")
        edit.events.append(("MD5 file removed", name))


def gather(edit: ClipEdit) -> None:
    """Take out the clips that are other clips' bitstreams, and look near the picked ones.

    This comes before labels are proposed, so that a bitstream's name has no say in them.
    """
    _find_listed_bitstreams(edit)
    _absorb_known_bitstreams(edit)
    coded = _possible_bitstreams(edit)
    if not (coded or edit.picked):
        return
    clips = _linkables(edit, {*coded.values()}, provisional=True)
    owners = {linkable.place: clip for clip, linkable in clips.items()}
    received = {bitstream.place for bitstream in edit.receiver.received.bitstreams}
    for place, pairing in pairings_of([*clips.values()], [*coded, *received]).items():
        owner = owners[place]
        for clip in (coded[place] for place in pairing.candidates if place in coded):
            # A plan that has both files as clips is not undone by an edit of something else.
            if pairing.is_near and clip in edit.clips and not (clip.recipe and owner.id):
                _absorb(edit, clip, owner)
    picked = [clips[clip] for clip in edit.picked if clip in clips]
    edit.remarks += edit.receiver.look_near(
        [*map(place_of, edit.clips)],
        near=[clip.place for clip in picked],
        seeking=[clip.place for clip in picked if clip.seeks_bitstream],
        name_of=partial(clip_folders.offered_name, edit.lab),
    )


def link_all(edit: ClipEdit) -> None:
    """Give every clip its bitstream and its MD5s, once its labels are known."""
    received = edit.receiver.received
    if not (received.bitstreams or received.md5_files or _may_have_companions(edit)):
        return
    clips = _linkables(edit, set())
    linked = link([*clips.values()], received, _possible_bitstreams(edit))
    for clip, companions in zip(clips, linked, strict=True):
        set_companions(clip, companions)
        # The plan rests on this file, so its MD5 cannot wait for the background.
        is_due = clip.recipe and clip.info and clip.md5 is None and needs_own_md5(companions)
        if is_due and not states_of(edit.lab, [clip]):
            with suppress(InputError):
                clip.md5 = md5_of(edit.lab.data / clip.path)


def _may_have_companions(edit: ClipEdit) -> bool:
    return any(clip.companions or names.is_bitstream(clip.name) for clip in edit.clips)


def _clip(edit: ClipEdit, clip_id: int) -> Clip:
    if not (clip := next((clip for clip in edit.clips if clip.id == clip_id), None)):
        raise NotFoundError("This experiment has no such clip.")
    return clip


def _possible_bitstreams(edit: ClipEdit) -> dict[str, Clip]:
    """A coded file that the operator has labelled is meant to be a clip."""
    return {
        place_of(clip): clip
        for clip in edit.clips
        if names.is_bitstream(clip.name) and clip.labels_proposed and not edit.is_frozen(clip)
    }


def _linkables(
    edit: ClipEdit, without: set[Clip], *, provisional: bool = False
) -> dict[Clip, Linkable]:
    """With `provisional`, the labels are those that would be proposed `without` those clips."""
    is_needed = provisional and any(names.is_decoded(clip.name) for clip in edit.clips)
    proposed = edit.proposals(keep_planned=edit.has_begun, without=without) if is_needed else {}
    return {
        clip: Linkable(
            place_of(clip),
            companions_of(clip),
            proposed.get(clip, clip).condition == REFERENCE and not _is_unexplained(clip),
            edit.is_frozen(clip),
        )
        for clip in edit.clips
        if clip not in without
    }


def _is_unexplained(clip: Clip) -> bool:
    """A code such as P01S03R2 passes for a reference only until a pattern explains it."""
    return clip.labels_proposed and any(map(CODE.fullmatch, names.place_of(clip.name).words[:1]))


def _find_listed_bitstreams(edit: ClipEdit) -> None:
    """Find among the uploads the bitstreams that a list has named, which may come after it."""
    for clip in [clip for clip in edit.clips if clip.companions]:
        companions = companions_of(clip)
        if not (wanted := companions.listed.bitstream):
            continue
        base_name = PurePosixPath(wanted).name
        for coded in [other for other in edit.clips if other.labels_proposed]:
            is_chosen = companions.bitstream and companions.bitstream.place == place_of(coded)
            is_named = not companions.bitstream and coded.name in (wanted, base_name)
            if (is_chosen or is_named) and not edit.is_frozen(coded):
                _absorb(edit, coded, clip)
        received = edit.receiver.received.bitstreams
        named = [other for other in received if other.name in (wanted, base_name)]
        if not companions.bitstream and len(named) == 1 and not edit.is_frozen(clip):
            set_companions(clip, replace(companions, bitstream=named[0]))


def _absorb_known_bitstreams(edit: ClipEdit) -> None:
    """A file that is added again stays a bitstream, whatever was chosen in the meantime."""
    owners = {
        bitstream.place: clip for clip in edit.clips if (bitstream := companions_of(clip).bitstream)
    }
    known = {bitstream.place for bitstream in edit.receiver.received.bitstreams}
    for clip in [clip for clip in edit.clips if clip.id is None and clip.labels_proposed]:
        if place_of(clip) in known:
            _absorb(edit, clip, owners.get(place_of(clip)))


def _absorb(edit: ClipEdit, coded: Clip, owner: Clip | None) -> Bitstream | None:
    """Make a bitstream of a clip. One that cannot be read stays a clip, which names its fault."""
    path = edit.lab.data / coded.path
    bitstream = _receive(edit, path, coded.name, place_of(coded), replaces=edit.replaces)
    if bitstream:
        edit.clips.remove(coded)
        edit.absorbed[coded] = owner
        if owner and edit.is_frozen(owner) and not companions_of(owner).bitstream:
            edit.remarks.append(
                f"{owner.name} is frozen, so its bitrate stays. {coded.name} would give it "
                f"{bitrate(bitstream.kbps_of(info_of(owner)))} kbit/s, which you can enter under "
                "Bitrates and names."
            )
    return bitstream


def _receive(
    edit: ClipEdit, path: Path, name: str, place: str, *, replaces: bool = True
) -> Bitstream | None:
    try:
        is_picked = Path(place).is_absolute()
        return edit.receiver.bitstream(path, name, place, replaces=replaces or is_picked)
    except InputError as error:
        edit.remarks.append(str(error))
        return None
