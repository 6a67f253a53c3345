"""A cell as the viewer's page plays it: slates to draw, and clips to fetch."""

from dataclasses import replace

from app.db.engine import Db
from app.db.models import Cell, Experiment
from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.links import sending
from app.lab.links.kept import Kept
from app.lab.planning import plans
from app.lab.planning.playout import Playout
from app.media.parts import ClipPart
from app.media.side_by_side import WidePart
from app.protocol.links.messages import CellKind, CellToPlay, StepToPlay, VersionToPlay
from app.protocol.links.settings import Delivery
from app.protocol.methods import REFERENCE
from app.protocol.planner import PlannedCell
from app.protocol.sides import timeline_of_cell
from app.protocol.versions import lettered
from app.protocol.wording import Words

_kept: Kept[tuple[Playout, PlannedCell]] = Kept(2000)


def _as_planned(
    lab: Lab, db: Db, experiment: Experiment, cell: Cell
) -> tuple[Playout, PlannedCell]:
    """A crowd asks for the same cells all the time, and a cell's recipes never change."""

    def load() -> tuple[Playout, PlannedCell]:
        playout, planned = (
            plans.playout_of_cell(lab, db, experiment, cell),
            plans.planned_cell(cell),
        )
        shown = (REFERENCE, *planned.conditions)
        clips = {labels: part for labels, part in playout.clips.items() if labels[1] in shown}
        return replace(playout, clips=clips), planned

    settings = experiment.method, str(experiment.wording), str(experiment.plan_options)
    return _kept.get((lab.data, cell.address, experiment.plan_revision, *settings), load)


def describe(
    lab: Lab,
    db: Db,
    experiment: Experiment,
    cell: Cell,
    number: int,
    delivery: Delivery,
    address: str,
    words: Words | None = None,
) -> CellToPlay:
    """Describe a cell that has not been seen. `number` is the one that the viewer knows it by."""
    playout, planned = _as_planned(lab, db, experiment, cell)
    playout = replace(playout, words=(words := words or playout.words))
    roles = [step.clips for step in timeline_of_cell(words.method, planned.number)]
    segments, parts = playout.segments(planned), playout.parts(planned)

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
                step.clip = sending.describe(db, experiment.id, part, delivery, url)
            else:
                step.text, step.sides = playout.slate_words(segments[start + index], number)
            steps.append(step)
        return steps

    # The calls to vote are left out, as in their place the page asks for the vote.
    at_will, slots = words.method.viewed_at_will, len(cell.slots)
    length = len(roles) if at_will else len(segments) - 1
    letters = lettered(slots, playout.options.seed, address) if at_will else {}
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
    lab: Lab, db: Db, experiment: Experiment, cell: Cell, step: int, delivery: Delivery
) -> sending.Sending:
    playout, planned = _as_planned(lab, db, experiment, cell)
    match playout.parts(planned)[step : step + 1]:
        case [ClipPart() | WidePart() as part]:
            return sending.of_part(db, experiment.id, part, delivery)
    raise NotFoundError("That cell has no such clip.")
