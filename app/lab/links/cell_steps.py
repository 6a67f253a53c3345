"""A cell as the viewer's page plays it: slates to draw, and clips to fetch."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from sqlalchemy import select

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Cell, Experiment
from app.errors import NotFoundError
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.links import sending
from app.lab.links.kept import Kept
from app.lab.planning import plans
from app.media.parts import ClipPart, Part
from app.media.side_by_side import WidePart
from app.protocol.links.messages import CellKind, CellToPlay, StepToPlay, VersionToPlay
from app.protocol.links.settings import Delivery
from app.protocol.methods import Method
from app.protocol.planner import PlannedCell
from app.protocol.sides import timeline_of_cell
from app.protocol.timeline import Segment
from app.protocol.versions import lettered
from app.protocol.wording import Wording, Words, words_for


class PlanBasis(NamedTuple):
    """The columns of an experiment on which the playing of its cells depends."""

    id: int
    method: Method
    plan_revision: int
    plan_options: Document
    wording: Document | None

    @classmethod
    def of(cls, experiment: Experiment) -> Self:
        return cls._make(getattr(experiment, name) for name in cls._fields)


class _AsPlanned(NamedTuple):
    cell: PlannedCell
    slot_count: int
    seed: int
    segments: Sequence[Segment]
    parts: Sequence[Part]


_kept_cells: Kept[_AsPlanned] = Kept(2000)
_kept_words: Kept[Words] = Kept(64)


def words_in(method: Method, wording: Document | None) -> Words:
    """Return a method's words in a stored wording."""
    return _kept_words.get(
        (method, str(wording)),
        lambda: words_for(method, serialization.load(Wording, wording or {})),
    )


def _as_planned(lab: Lab, db: Db, basis: PlanBasis, cell_address: str) -> _AsPlanned:
    """A crowd asks for the same cells all the time, and a cell's recipes never change."""

    def load() -> _AsPlanned:
        cell = db.scalars(select(Cell).filter_by(address=cell_address)).one()
        playout = plans.playout_of_cell(lab, db, db.get_one(Experiment, basis.id), cell)
        planned = plans.planned_cell(cell)
        segments, parts = playout.segments(planned), playout.parts(planned)
        return _AsPlanned(planned, len(cell.slots), playout.options.seed, segments, parts)

    settings = basis.method, str(basis.wording), str(basis.plan_options)
    return _kept_cells.get((lab.data, cell_address, basis.plan_revision, *settings), load)


def describe(
    lab: Lab,
    db: Db,
    basis: PlanBasis,
    cell_address: str,
    number: int,
    delivery: Delivery,
    address: str,
    words: Words,
) -> CellToPlay:
    """Describe a cell that has not been seen. `number` is the one that the viewer knows it by."""
    planned, slots, seed, segments, parts = _as_planned(lab, db, basis, cell_address)
    roles = [step.clips for step in timeline_of_cell(words.method, planned.number)]
    clips = [part for part in parts if isinstance(part, ClipPart | WidePart)]
    files = sending.files_made(db, basis.id, clips, delivery)

    def steps_of(start: int, count: int) -> list[StepToPlay]:
        steps = []
        for index in range(count):
            part = parts[start + index]
            step = StepToPlay(seconds=float(part.frames / part.video.rate))
            if isinstance(part, ClipPart | WidePart):
                # A clip that is shown twice is fetched once. That goes by its place in the
                # timeline, as its content would give away a hidden reference or an identical pair.
                first = start + roles.index(roles[index % len(roles)])
                url = f"{address}/{first}"
                step.clip = sending.clip_to_play(part, delivery, files.get(part.key), url)
            else:
                segment = segments[start + index]
                step.text, step.sides = words.slate_with_sides(
                    segment.slate, segment.announces, number
                )
            steps.append(step)
        return steps

    # The calls to vote are left out, as in their place the page asks for the vote.
    at_will = words.method.viewed_at_will
    length = len(roles) if at_will else len(segments) - 1
    letters = lettered(slots, seed, address) if at_will else {}
    return CellToPlay(
        kind=CellKind.VERSIONS if at_will else CellKind.TIMELINE,
        number=number,
        steps=steps_of(0, length),
        seen=False,
        scores=[None] * slots,
        versions=[
            VersionToPlay(
                letter=letter, slot=slot, steps=steps_of(length + slot * (length + 1), length)
            )
            for letter, slot in letters.items()
        ],
    )


def clip_file(
    lab: Lab, db: Db, basis: PlanBasis, cell_address: str, step: int, delivery: Delivery
) -> sending.Sending:
    match _as_planned(lab, db, basis, cell_address).parts[step : step + 1]:
        case [ClipPart() | WidePart() as part]:
            return sending.of_part(db, basis.id, part, delivery)
    raise NotFoundError("That cell has no such clip.")
