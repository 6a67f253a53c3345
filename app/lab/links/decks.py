"""An experiment's deck. It is kept between deals, so that none loads the plan under the lock."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from sqlalchemy import select

from app.db.engine import Db
from app.db.models import Cell, Clip, Experiment, Session
from app.lab.amendments import withdrawals
from app.lab.experiments import experiments
from app.lab.links.kept import Kept
from app.lab.planning import plans
from app.lab.planning.playout import Playout
from app.media.parts import ClipPart
from app.protocol.links.deck import CellPlace, Deck, make_deck
from app.protocol.methods import REFERENCE
from app.protocol.planner import CellRole, PlannedCell
from app.protocol.sources import ClipRole, Source, Stimulus


@dataclass(frozen=True)
class StoredDeck:
    deck: Deck
    session_ids: dict[int, int]
    cell_ids: dict[CellPlace, int]
    judged: dict[int, tuple[int, PlannedCell]]
    """Each scored cell and trap with its block, by its id. Withdrawn ones are among them."""


_kept: Kept[StoredDeck] = Kept(8)


def of(db: Db, experiment: Experiment) -> StoredDeck:
    of_plan = (Session.plan_id == plans.required(experiment).id) & (Session.order == 1)
    first_session = select(Session.id).where(of_plan).order_by(Session.number).limit(1)
    # An address is random, so it tells this plan from any other, in any database.
    address = db.scalar(
        select(Cell.address).filter_by(session_id=first_session.scalar_subquery(), number=1)
    )
    key = address, experiment.plan_revision, frozenset(withdrawals.withdrawn_labels(experiment))
    return _kept.get(key, lambda: _load(db, experiment))


def _load(db: Db, experiment: Experiment) -> StoredDeck:
    sessions = plans.planned_sessions(db, experiment, order=1)
    words, options = experiments.words_of(experiment), experiments.plan_options(experiment)
    # Only the lengths of the clips are asked for, so they need no files.
    playouts = {
        block: Playout(
            words,
            options,
            {
                labels: ClipPart(Path(), "", recipe)
                for labels, recipe in plans.recipes(db, experiment, block).items()
            },
        )
        for block in {session.block for session in sessions}
    }
    deck = make_deck(
        experiment.method,
        sessions,
        _sources(db, experiment),
        lambda block, cell: playouts[block].seconds(cell),
        options.session_seconds(experiment.method),
        withdrawals.withdrawn_labels(experiment),
    )
    rows = db.execute(
        select(Session.number, Cell.number, Session.id, Cell.id)
        .join(Cell)
        .where(Session.plan_id == plans.required(experiment).id, Session.order == 1)
    ).all()
    cell_ids = {CellPlace(session, cell): cell_id for session, cell, _, cell_id in rows}
    return StoredDeck(
        deck,
        {session: session_id for session, _, session_id, _ in rows},
        cell_ids,
        {
            cell_ids[CellPlace(session.number, cell.number)]: (session.block, cell)
            for session in sessions
            for cell in session.cells
            if cell.role in (CellRole.SCORED, CellRole.TRAP)
        },
    )


def _sources(db: Db, experiment: Experiment) -> list[Source]:
    """Return the stimuli with the labels that tell their systems and rank them."""
    labels = Clip.condition, Clip.system, Clip.rate_point, Clip.bitrate_kbps, Clip.expected
    tested = select(Clip.source, *labels).where(
        Clip.experiment_id == experiment.id, Clip.role == ClipRole.TEST, Clip.condition != REFERENCE
    )
    stimuli = defaultdict(list)
    for row in db.execute(tested.where(Clip.recipe.is_not(None))):
        stimuli[row.source].append(Stimulus(*row[1:]))
    return [Source(name, tuple(own), Fraction(1), 1) for name, own in stimuli.items()]
