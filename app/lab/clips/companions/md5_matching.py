"""Work out which file each line of an MD5 file is about."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath

from app.documents.md5_files import Md5Line
from app.lab.clips.companions.model import Md5File, StatedMd5, Subject
from app.lab.clips.companions.names import Place, is_bitstream, is_decoded, kind_in, place_of


class Md5Matches:
    """The sums of some MD5 files, by the places of the clips and bitstreams that they are about."""

    def __init__(self, md5_files: Iterable[Md5File], places: Iterable[str]) -> None:
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._by_words: dict[tuple[str, ...], list[str]] = defaultdict(list)
        self._folder_words: set[str] = set()
        for file in dict.fromkeys(places):
            place = place_of(file)
            self._by_name[place.name].append(file)
            self._by_words[place.words].append(file)
            self._folder_words.update(place.folders)
        self._digests: dict[str, dict[tuple[str, bool], list[str]]] = defaultdict(dict)
        self.unmatched_lines: list[tuple[str, Md5Line]] = []
        """The lines that are about no known file, each with the place of its MD5 file."""
        for md5_file in md5_files:
            for line in md5_file.lines:
                self._match(md5_file, line)

    def about_clip(self, place: str) -> list[StatedMd5]:
        unnamed = Subject.EITHER if is_decoded(place) else Subject.UNKNOWN
        return [
            StatedMd5(origin, Subject.CLIP if is_named else unnamed, (*digests,))
            for (origin, is_named), digests in self._digests[place].items()
        ]

    def about_bitstream(self, place: str) -> list[StatedMd5]:
        return [
            StatedMd5(origin, Subject.BITSTREAM, (*digests,))
            for (origin, is_named), digests in self._digests[place].items()
            if is_named
        ]

    def _match(self, md5_file: Md5File, line: Md5Line) -> None:
        own, written = place_of(md5_file.place), place_of(line.file)
        files, is_named = self._nearest(own, written, self._by_name[written.name]), True
        if not files and len(md5_file.lines) == 1:
            files, is_named = self._named_like(own, line)
        for file in files:
            digests = self._digests[file].setdefault((md5_file.name, is_named), [])
            if line.digest not in digests:
                digests.append(line.digest)
        if not files:
            self.unmatched_lines.append((md5_file.place, line))

    def _named_like(self, own: Place, line: Md5Line) -> tuple[list[str], bool]:
        """A lone sum is about the file that its own file is called after, if not about another."""
        nowhere = place_of("")
        if files := self._nearest(own, nowhere, self._by_name[own.path.stem.casefold()]):
            written_kind = kind_in(line.file)
            return [file for file in files if written_kind in ("", kind_in(file))], True
        if line.file and not kind_in(line.file):
            return [], True
        kind = kind_in(line.file) or kind_in(own.name)
        alike = [
            file
            for file in self._by_words[own.words]
            if own.may_be_named_like(place_of(file)) and _is_of_kind(file, kind)
        ]
        same = [file for file in alike if place_of(file).stem == own.stem]
        decoded = self._nearest(own, nowhere, [*filter(is_decoded, same or alike)])
        if not (kind or decoded):
            decoded = self._nearest(own, nowhere, [*filter(is_decoded, alike)])
        return decoded or self._nearest(own, nowhere, same or alike), bool(kind)

    def _nearest(self, own: Place, written: Place, files: list[str]) -> list[str]:
        """Return the files whose folders agree best with the MD5 file's, and with its line's.

        A line may have the folders of another machine, so only those that exist here count.
        """
        known = self._folder_words.intersection(written.folders)
        scores = {}
        for file in files:
            place = place_of(file)
            is_picked = place.path.is_absolute()
            if is_picked and own.path.is_absolute() and not _is_within(place, own):
                continue
            is_as_written = place.path == own.path.parent / written.path
            agreeing = len(known.intersection(place.folders))
            if is_as_written or not place.folders or agreeing == len(known):
                shared = _shared_ending(place.path, written.path)
                scores[file] = is_as_written, shared, place.shares_folders_with(own)
        return [file for file, score in scores.items() if score == max(scores.values())]


def _is_of_kind(file: str, kind: str) -> bool:
    return not kind or (is_decoded(file) if kind == "decoded" else is_bitstream(file))


def _is_within(file: Place, md5_file: Place) -> bool:
    """One proponent's sums say nothing of a file with the same name in another's folder."""
    return {*md5_file.folders} <= {*file.folders}


def _shared_ending(one: PurePosixPath, other: PurePosixPath) -> int:
    pairs = zip(one.parts[::-1], other.parts[::-1], strict=False)
    same = [first.casefold() == second.casefold() for first, second in pairs]
    return [*same, False].index(False)
