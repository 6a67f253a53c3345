"""Find the bitstreams and the MD5s of a clip list's files, with no database."""

import os
from collections.abc import Mapping
from pathlib import Path

from app.errors import InputError
from app.lab.clips.clip_list_reading import ListedClip
from app.lab.clips.companions.linking import Linkable, link
from app.lab.clips.companions.model import Companions, Received
from app.lab.clips.companions.receiving import Receiver
from app.protocol.methods import REFERENCE


class ListedCompanions:
    """The companions of each row, by its number. `folder` is that of the list."""

    def __init__(self, rows: Mapping[int, ListedClip], folder: Path) -> None:
        self._folder, self._receiver = folder, Receiver(Received())
        self.warnings: list[str] = []
        self.places = {number: self._place(row.file) for number, row in rows.items()}
        clips = [
            Linkable(self.places[number], self._listed(row), row.labels.condition == REFERENCE)
            for number, row in rows.items()
        ]
        present = [clip for clip in clips if os.path.isfile(clip.place)]  # noqa: PTH113 - Path raises on some names
        self.warnings += self._receiver.look_near(
            self.places.values(),
            near=[clip.place for clip in present],
            seeking=[clip.place for clip in present if clip.seeks_bitstream],
            name_of=lambda path: Path(os.path.relpath(path, folder)).as_posix(),
        )
        self.received = self._receiver.received
        self.by_row = dict(zip(rows, link(clips, self.received), strict=True))

    def _place(self, file: str) -> str:
        return Path(os.path.abspath(self._folder / file)).as_posix()  # noqa: PTH100 - links stay

    def _listed(self, row: ListedClip) -> Companions:
        if not (name := row.companions.bitstream):
            return Companions(listed=row.companions)
        place, bitstream = self._place(name), None
        try:
            if os.path.exists(place):  # noqa: PTH110 - Path raises on some names
                bitstream = self._receiver.bitstream(Path(place), name, place, replaces=True)
        except InputError as error:
            self.warnings.append(str(error))
        return Companions(bitstream, is_chosen=True, listed=row.companions)
