"""Take the votes of a kit back by number, all or none."""

import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from app.db.base import now
from app.db.engine import Db
from app.db.enums import VoteOrigin
from app.db.models import Presentation, Slot, Vote
from app.documents.votes.by_number import NumberedRow, read_numbered
from app.errors import InputError
from app.lab.auth.tokens import Bearer
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.links import admission, assignments, kits, stations, subsets
from app.lab.votes import vote_log
from app.lab.votes.ingest import MOST_CHANGES
from app.lab.votes.marks import Marks
from app.protocol.links.messages import Stage
from app.protocol.playback import PresentationStatus
from app.protocol.scales import Score
from app.protocol.wording import station_phrases

_MOST_LINES = 30


class Box(NamedTuple):
    """The place of one vote, in the viewer's own numbers."""

    session: int
    cell: int
    slot: int


class Entry(NamedTuple):
    box: Box
    text: str
    row: str = ""
    """Where it is in a file."""


@dataclass
class Outcome:
    saved: bool
    lines: list[str]
    """What the viewer is told, in their language."""
    faulty: list[Box] = field(default_factory=list)


class KitSheet:
    """A viewer's boxes, with the votes that are saved in them."""

    def __init__(self, db: Db, caller: Bearer) -> None:
        self.station, runs = kits.station_of(db, caller), stations.runs_of(db, caller)
        self.words = stations.words_of(self.station.link.site.experiment, runs)
        self.say, self.marks = station_phrases(self.words.language), Marks(self.words)
        self.runs = kits.numbered(runs)
        self.slots: dict[Box, Slot] = {
            Box(session, assigned.number, slot.position): slot
            for session, run in self.runs.items()
            for assigned in run.assignment
            for slot in assigned.cell.slots
        }
        self.scores = {
            Box(session, *place): score
            for session, run in self.runs.items()
            for place, score in stations.scores_in(db, run).items()
            if score is not None
        }

    def title_of(self, session: int) -> str:
        return self.say["session"].format(number=session) if session else self.say["training"]

    def name_of(self, box: Box) -> str:
        slot = "".join(self.words.slots[box.slot : box.slot + 1])
        return f"{self.title_of(box.session)}, {box.cell} {slot}".strip()

    def mark_in(self, box: Box) -> str:
        return self.marks.of(self.scores[box]) if box in self.scores else ""


def _at_most(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], *([f"… +{more}"] if more > 0 else [])]


def _refused(say: dict[str, str], faults: Sequence[str], boxes: Sequence[Box] = ()) -> Outcome:
    return Outcome(False, [say["kit_nothing_saved"], *_at_most(faults)], [*boxes])


def _read(sheet: KitSheet, entries: Sequence[Entry]) -> dict[Box, Score] | Outcome:
    """Return the scores that are new or changed, or else every fault."""
    scores: dict[Box, Score] = {}
    faults, boxes = [], []
    for box, text, row in entries:
        if box not in sheet.slots:
            fault = "kit_no_such_cell"
        elif (score := sheet.marks.score_in(text)) is None:
            fault = "kit_off_scale"
        elif scores.setdefault(box, score) != score:
            fault = "kit_twice"
        else:
            continue
        place = f"{row} ({sheet.name_of(box)})" if row else sheet.name_of(box)
        faults.append(f"{place}: {sheet.say[fault].format(entry=text[:20])}")
        boxes.append(box)
    if faults:
        return _refused(sheet.say, faults, boxes)
    return {box: score for box, score in scores.items() if sheet.scores.get(box) != score}


def _why_unchangeable(db: Db, sheet: KitSheet, corrected: Sequence[Box]) -> Iterator[str]:
    if not corrected:
        return
    if sheet.station.stage == Stage.FINISHED and admission.has_ended(sheet.station.link):
        yield sheet.say["kit_final"]
    logs = {session: vote_log.of_run(db, run.id) for session, run in sheet.runs.items()}
    for box in corrected:
        if sum(vote.slot_id == sheet.slots[box].id for vote in logs[box.session]) >= MOST_CHANGES:
            yield f"{sheet.name_of(box)}: {sheet.say['kit_too_often']}"


def _store(db: Db, caller: Bearer, sheet: KitSheet, changes: dict[Box, Score]) -> None:
    played = {(box.session, box.cell) for box in sheet.scores}
    for box, score in changes.items():
        run, slot = sheet.runs[box.session], sheet.slots[box]
        if (box.session, box.cell) not in played:
            played.add((box.session, box.cell))
            # The viewer's word is all there is, so the showing has neither times nor evidence.
            whole = {"state": PresentationStatus.ENDED, "cues_passed": len(sheet.words.slots) + 1}
            db.add(Presentation(run_id=run.id, cell_id=slot.cell_id, **whole))
        place = {"run_id": run.id, "viewer_id": caller.viewer_id, "slot_id": slot.id}
        db.add(Vote(**place, score=score, key=secrets.token_hex(12), origin=VoteOrigin.PAPER))
    db.flush()
    sheet.station.active_at = now()
    if sheet.station.stage == Stage.FINISHED:
        # A correction may have passed or failed a trap.
        subsets.move(db, sheet.station, Stage.FINISHED)
    stations.advance(db, caller)


def _take(db: Db, caller: Bearer, entries: Sequence[Entry], *, for_real: bool) -> Outcome | None:
    """Return None if there is something to store, and this is only a look."""
    sheet = KitSheet(db, caller)
    if not sheet.station.kit_sent_at:
        return _refused(sheet.say, [sheet.say["kit_not_taken"]])
    if isinstance(changes := _read(sheet, entries), Outcome):
        return changes
    corrected = [box for box in changes if box in sheet.scores]
    if faults := [*_why_unchangeable(db, sheet, corrected)]:
        return _refused(sheet.say, faults)
    if changes and not for_real:
        assignments.prepare(db, sheet.station.link)
        return None
    if changes:
        _store(db, caller, sheet, changes)
    counts = sheet.say["kit_saved"].format(
        new=len(changes) - len(corrected),
        corrected=len(corrected),
        same=len({entry.box for entry in entries}) - len(changes),
    )
    corrections = [
        f"{sheet.name_of(box)}: {sheet.mark_in(box)} → {sheet.marks.of(changes[box])}"
        for box in corrected
    ]
    return Outcome(True, [counts, *_at_most(corrections)])


def take_entries(lab: Lab, caller: Bearer, entries: Sequence[Entry]) -> Outcome:
    """Store votes. An empty entry leaves a saved vote as it is."""
    entries = [entry for entry in entries if entry.text.strip()]
    # A faulty sheet, or one that is sent again, needs no write.
    with lab.read() as db:
        outcome = _take(db, caller, entries, for_real=False)
    if outcome is None:
        with lab.write() as db:
            outcome = _take(db, caller, entries, for_real=True)
    assert outcome
    return outcome


def _foreign_rows(rows: Sequence[NumberedRow], code: str, say: dict[str, str]) -> list[str]:
    return [
        f"{row.place}: {say['kit_other_sheet'].format(code=code, entry=row.viewer[:20])}"
        for row in rows
        if row.viewer.strip().upper() != code
    ]


def take_file(lab: Lab, caller: Bearer, content: bytes) -> Outcome:
    """Store the votes of a sheet, each of whose rows must have the kit's code."""
    with lab.read() as db:
        station, say = kits.station_of(db, caller), kits.phrases_for(db, caller)
        code, slots = station.kit_code, station.link.site.experiment.method.slots
    if not code:
        return _refused(say, [say["kit_not_taken"]])
    try:
        reading = partial(read_numbered, content, slots, needs_viewer=False)
        rows, warnings = child_process.run(reading, child_process.READING_A_FILE)
    except InputError as error:
        return _refused(say, [str(error)])
    if foreign := _foreign_rows(rows, code, say):
        return _refused(say, [say["kit_other_numbers"], *foreign])
    entries = [
        Entry(Box(row.session, row.cell, slot), text, row.place)
        for row in rows
        for slot, text in enumerate(row.entries)
        if text
    ]
    outcome = take_entries(lab, caller, entries)
    outcome.lines += warnings
    return outcome
