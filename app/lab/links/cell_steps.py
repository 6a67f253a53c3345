"""A cell as the viewer's page plays it: slates to draw, and clips to fetch."""

from dataclasses import replace

from app.db.engine import Db
from app.db.models import Cell, Experiment
from app.errors import NotFoundError
from app.lab.core.installation import Lab
from app.lab.links import sending
from app.lab.planning import plans
from app.media.parts import ClipPart
from app.media.side_by_side import WidePart
from app.protocol.links.messages import CellToPlay, StepToPlay
from app.protocol.links.settings import Delivery
from app.protocol.sides import timeline_of_cell
from app.protocol.wording import Words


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
    playout, planned = plans.playout_of_cell(lab, db, experiment, cell), plans.planned_cell(cell)
    playout = replace(playout, words=(words := words or playout.words))
    roles = [step.clips for step in timeline_of_cell(words.method, planned.number)]
    steps = []
    # The last segment is the call to vote, in whose place the page asks for the vote.
    shown = zip(playout.segments(planned)[:-1], playout.parts(planned), strict=False)
    for index, (segment, part) in enumerate(shown):
        step = StepToPlay(seconds=float(part.frames / part.video.rate))
        if isinstance(part, ClipPart | WidePart):
            # A clip that is shown twice is fetched once. That goes by its place in the timeline,
            # as going by its content would give away a hidden reference or an identical pair.
            first = roles.index(roles[index % len(roles)])
            step.clip = sending.describe(db, experiment.id, part, delivery, f"{address}/{first}")
        else:
            step.text, step.sides = playout.slate_words(segment, number)
        steps.append(step)
    return CellToPlay(number=number, steps=steps, seen=False, scores=[None] * len(cell.slots))


def clip_file(
    lab: Lab, db: Db, experiment: Experiment, cell: Cell, step: int, delivery: Delivery
) -> sending.Sending:
    playout = plans.playout_of_cell(lab, db, experiment, cell)
    match playout.parts(plans.planned_cell(cell))[step : step + 1]:
        case [ClipPart() | WidePart() as part]:
            return sending.of_part(db, experiment.id, part, delivery)
    raise NotFoundError("That cell has no such clip.")
