"""Read bitstreams and MD5 files, and find those that lie near some clips."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from app.documents.md5_files import LARGEST_BYTES, read_md5_file
from app.errors import InputError, naming
from app.lab.clips.companions import names
from app.lab.clips.companions.md5_checks import md5_of
from app.lab.clips.companions.md5_matching import Md5Matches
from app.lab.clips.companions.model import Bitstream, Md5File, Received
from app.lab.clips.companions.pairing import pair
from app.text import listed, plural


class Receiver:
    """Add to what was received. A place is a picked file's real path, or an upload's name."""

    def __init__(self, received: Received) -> None:
        self._bitstreams = {bitstream.id: bitstream for bitstream in received.bitstreams}
        self._md5_files = {file.place: file for file in received.md5_files}

    @property
    def received(self) -> Received:
        return Received((*self._bitstreams.values(),), (*self._md5_files.values(),))

    def bitstream(self, path: Path, name: str, place: str, *, replaces: bool) -> Bitstream:
        """Take a bitstream. Unless it `replaces` one in its place, both are kept."""
        known = [other for other in self._bitstreams.values() if other.place == place]
        with naming(name):
            stat = path.stat()
            if not stat.st_size:
                raise InputError("The bitstream is empty.")
            for other in known:
                if (other.file_bytes, other.modified_ns) == (stat.st_size, stat.st_mtime_ns):
                    return other
            md5 = md5_of(path)
        superseded = known if replaces else [other for other in known if other.md5 == md5]
        number = superseded[0].id if superseded else max(self._bitstreams, default=0) + 1
        for other in superseded[1:]:
            del self._bitstreams[other.id]
        self._bitstreams[number] = Bitstream(
            number, name, place, stat.st_size, md5, stat.st_mtime_ns
        )
        return self._bitstreams[number]

    def md5_file(self, file: Md5File) -> None:
        """Uploads of one name may be two proponents' lists, so each line replaces only its like."""
        if (earlier := self._md5_files.get(file.place)) and not Path(file.place).is_absolute():
            renewed = {line.file for line in file.lines}
            kept = [line for line in earlier.lines if line.file not in renewed]
            if len(earlier.lines) > 1 or len(file.lines) > 1 or _is_list(file):
                file = replace(file, lines=(*kept, *file.lines))
        self._md5_files[file.place] = file

    def forget_bitstream(self, bitstream_id: int) -> Bitstream | None:
        return self._bitstreams.pop(bitstream_id, None)

    def forget_md5_files(self, name: str) -> bool:
        places = [place for place, file in self._md5_files.items() if file.name == name]
        for place in places:
            del self._md5_files[place]
        return bool(places)

    def look_near(
        self,
        clips: Collection[str],
        *,
        near: Iterable[str],
        seeking: Collection[str],
        name_of: Callable[[Path], str | None],
    ) -> list[str]:
        """Take the bitstreams that fit the `seeking` clips, and the MD5 files that are about any.

        It looks `near` some of the clips. `name_of` gives None for a file that may not be read.
        This returns what went wrong.
        """
        places, faults = {*clips}, []
        files = {
            path.as_posix(): name
            for path in _files_near(Path(clip) for clip in near if Path(clip).is_absolute())
            if path.as_posix() not in places and (name := name_of(path))
        }
        for pairing in pair(seeking, filter(names.is_bitstream, files)).values():
            for place in pairing.candidates:
                try:
                    self.bitstream(Path(place), files[place], place, replaces=True)
                except InputError as error:
                    faults.append(str(error))
        places.update(bitstream.place for bitstream in self._bitstreams.values())
        found = [
            read_md5_at(Path(place), name, place)
            for place, name in files.items()
            if names.is_md5_file(place)
        ]
        unmatched = {*Md5Matches(found, places).unmatched_lines}
        stems = {names.place_of(place).stem for place in places}
        for file in found:
            is_used = any((file.place, line) not in unmatched for line in file.lines)
            if is_used or (file.fault and names.place_of(file.place).stem in stems):
                self.md5_file(file)
        return faults


def read_md5_at(path: Path, name: str, place: str) -> Md5File:
    try:
        with path.open("rb") as file:
            sums = read_md5_file(file.read(LARGEST_BYTES + 1))
    except OSError as error:
        return Md5File(name, place, (), f"It cannot be read: {error.strerror}.")
    except InputError as error:
        return Md5File(name, place, (), str(error))
    lines = plural(len(sums.unread), "line")
    fault = f"No MD5 of 32 hexadecimal digits is in {lines} {listed(sums.unread)}."
    return Md5File(name, place, sums.lines, fault if sums.unread else "")


def _is_list(file: Md5File) -> bool:
    return not names.place_of(file.place).words


def _files_near(clips: Iterable[Path]) -> list[Path]:
    folders = {near for folder in {clip.parent for clip in clips} for near in _near(folder)}
    return sorted(
        entry
        for folder in folders
        for entry in _entries(folder)
        if (names.is_bitstream(entry.name) or names.is_md5_file(entry.name)) and entry.is_file()
    )


def _near(folder: Path) -> Iterator[Path]:
    """Yield the folder, those around it, and "bin/P01" for "dec/P01"."""
    yield from (folder, folder.parent, *_role_folders(folder), *_role_folders(folder.parent))
    if names.is_role_folder(folder.parent.name):
        yield folder.parent.parent
        yield from (other / folder.name for other in _role_folders(folder.parent.parent))


def _role_folders(folder: Path) -> list[Path]:
    return [entry for entry in _entries(folder) if names.is_role_folder(entry.name)]


def _entries(folder: Path) -> list[Path]:
    with suppress(OSError):
        return [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    return []
