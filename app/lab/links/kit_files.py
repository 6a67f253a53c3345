"""The files of a viewer's kit. They are named by the viewer's own numbers, and by nothing else."""

import hashlib
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from app.db.engine import Db
from app.documents.score_sheet import score_sheets
from app.documents.votes.by_number import blank_sheet
from app.documents.zip_stream import Member, chunks_of, zipped
from app.errors import StateError
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.links import kits, stations
from app.lab.planning import damage, plans
from app.lab.planning.playout import Playout
from app.media.part_files import DamagedPartsError
from app.media.parts import Part
from app.protocol.planner import PlannedSession
from app.protocol.wording import Words, station_phrases


@dataclass(frozen=True)
class Kit:
    experiment_id: int
    code: str
    words: Words
    sessions: list[PlannedSession]
    """They and their cells have the viewer's own numbers."""
    parts: dict[tuple[int, int], list[Part]]
    """They are by the numbers of the session and of the cell."""

    @property
    def clips(self) -> list[Part]:
        return [part for parts in self.parts.values() for part in parts if part.clips]


def kit_of(lab: Lab, db: Db, caller: Bearer) -> Kit:
    station, runs = kits.station_of(db, caller), stations.runs_of(db, caller)
    if not station.kit_code:
        raise StateError(kits.phrases_for(db, caller)["kit_not_taken"])
    experiment = station.link.site.experiment
    words = stations.words_of(experiment, runs)

    @cache
    def playouts(source: str) -> dict[int, Playout]:
        of_source = plans.playouts(lab, db, experiment, source=source)
        return {block: replace(playout, words=words) for block, playout in of_source.items()}

    sessions, parts = [], {}
    for session, run in kits.numbered(runs).items():
        cells, seconds = [], Fraction()
        for assigned in run.assignment:
            cell, number = plans.planned_cell(assigned.cell), assigned.number
            own = playouts(cell.source)[assigned.cell.session.block].parts(cell, number)
            parts[session, number] = own
            seconds += sum(part.frames / part.video.rate for part in own)
            cells.append(replace(cell, number=number))
        sessions.append(PlannedSession(run.session.kind, session, seconds, tuple(cells)))
    return Kit(experiment.id, station.kit_code, words, sessions, parts)


def size_of(lab: Lab, kit: Kit) -> int:
    """Add up the parts. That is close, as cutting copies them."""

    def size(part: Part) -> int:
        try:
            return lab.store.path_of(part).stat().st_size
        except FileNotFoundError:
            return part.estimated_bytes

    return sum(size(part) for parts in kit.parts.values() for part in parts)


def is_ready(lab: Lab, kit: Kit) -> bool:
    """Tell whether every clip is rendered, and ask for any that has gone missing."""
    if missing := lab.store.missing(kit.clips):
        damage.record(lab, kit.experiment_id, lab.store.examine(missing, thorough=False))
    return not missing


def _stem(session: PlannedSession) -> str:
    return session.title.lower().replace(" ", "-")


def _cell_name(session: PlannedSession, number: int) -> str:
    return f"{_stem(session)}/cell-{number:02}.mp4"


def _texts(kit: Kit) -> dict[str, bytes]:
    words, say = kit.words, station_phrases(kit.words.language)
    steps = (say[f"kit_{step}"] for step in ("unpack", "play", "write", "send", "keep"))
    scale = [f"{grade.mark}  {grade.text}" for grade in words.grades] or [
        f"{words.method.scale.highest} … {words.method.scale.lowest}",
        *(band.text for band in words.bands),
    ]
    paragraphs = (
        [say["title"], say["kit_code"].format(code=kit.code)],
        [f"{number}. {step}" for number, step in enumerate(steps, 1)],
        [say["instructions"], *words.instructions],
        [say["scale"], *scale],
    )
    texts = {
        "README.txt": "\n\n".join(map("\n".join, paragraphs)) + "\n",
        "score-sheets.html": score_sheets(words, kit.sessions, standalone=True, viewer=kit.code),
    }
    for session in kit.sessions:
        names = (_cell_name(session, cell.number) for cell in session.cells)
        texts[f"{_stem(session)}.m3u"] = "\n".join(("#EXTM3U", *names, ""))
    return {name: text.encode() for name, text in texts.items()}


def _cut(lab: Lab, kit: Kit, parts: list[Part]) -> Generator[bytes, None, None]:
    """Cut a cell outside the rooms' cache, and delete it as soon as it is read."""
    store = lab.store
    with store.lock("kit-slates"):
        store.render([part for part in parts if not part.clips], lambda *_: None)
    store.require_space(sum(part.estimated_bytes for part in parts), "Cutting a kit")
    with store.scratch(".mp4") as cell:
        try:
            store.join(parts, cell)
        except DamagedPartsError as error:
            damage.record(lab, kit.experiment_id, [one for one in error.damages if one.part.clips])
            raise
        yield from chunks_of(cell)


def _members(lab: Lab, kit: Kit) -> Generator[Member, None, None]:
    sums: list[str] = []

    def summed(name: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
        digest = hashlib.sha256()
        for chunk in chunks:
            digest.update(chunk)
            yield chunk
        sums.append(f"{digest.hexdigest()}  {name}\n")

    for name, text in _texts(kit).items():
        yield name, b"".join(summed(name, iter([text])))
    # It is to be filled in, so it has no checksum.
    yield "votes.csv", blank_sheet(kit.parts, kit.words.method.slots, kit.code)
    for session in kit.sessions:
        for cell in session.cells:
            name = _cell_name(session, cell.number)
            with closing(_cut(lab, kit, kit.parts[session.number, cell.number])) as chunks:
                yield name, summed(name, chunks)
    yield "SHA256SUMS", "".join(sums).encode()


def stream(lab: Lab, kit: Kit) -> Generator[bytes, None, None]:
    """Yield the kit as a ZIP file. It takes the disk of one cell, and no transaction."""
    with closing(_members(lab, kit)) as members:
        yield from zipped(members)
