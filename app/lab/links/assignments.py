"""Deal a station its cells, and store them as its runs."""

from collections.abc import Sequence

from sqlalchemy import func, insert, select

from app.db.engine import Db
from app.db.enums import RunStatus
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Experiment, Group, Run, Viewer
from app.lab.experiments import experiments
from app.lab.links import decks, links, subsets, targets
from app.protocol.links import dealing
from app.protocol.links.dealing import AssignedSession
from app.protocol.links.messages import Stage

# A deal adds one subset, so a few taken back with each keep up, and none holds the lock for long.
_TAKEN_BACK_AT_ONCE = 4


def prepare(db: Db, link: Link) -> None:
    """Load the deck in a read, so that the write that follows finds it at hand."""
    if link.site.experiment.plan:
        decks.of(db, link.site.experiment)


def has_cells_for(db: Db, link: Link) -> bool:
    """Tell whether a viewer who came now would be dealt anything, once there is a plan."""
    if link.site.experiment.plan is None:
        return True
    deck, wanted = decks.of(db, link.site.experiment).deck, links.settings_of(link).votes_wanted
    if wanted is None:
        return bool(deck.targets)
    lacks_votes = targets.tally_of(db, link.site).lacks(deck.targets, wanted)
    return lacks_votes or bool(subsets.abandoned(db, link.site, 1))


def deal(db: Db, station: Station, viewer: Viewer) -> None:
    """The station stays as it is if all the votes that are wanted are in hand, or with others."""
    site, settings = station.link.site, links.settings_of(station.link)
    stored, tally = decks.of(db, site.experiment), targets.tally_of(db, site)
    wanted = settings.votes_wanted
    while leavers := subsets.abandoned(db, site, _TAKEN_BACK_AT_ONCE):
        for leaver in leavers:
            subsets.recount(db, stored, tally, leaver, Stage.TAKEN_BACK)
        if tally.lacks(stored.deck.targets, wanted):
            break
    seed = experiments.plan_options(site.experiment).seed
    number = db.get_one(Group, viewer.group_id).number
    sessions = dealing.deal(stored.deck, tally, seed, number, settings.cells_per_viewer, wanted)
    targets.store(db, site, tally)
    if sessions:
        held = {target for one in sessions for card in one.cards for target in card.targets}
        station.stage, station.counts_for = Stage.WATCHING, targets.encode(held)
        _store_runs(db, site.experiment, stored, viewer, sessions)


def _store_runs(
    db: Db,
    experiment: Experiment,
    stored: decks.StoredDeck,
    viewer: Viewer,
    sessions: Sequence[AssignedSession],
) -> None:
    last = db.scalar(select(func.max(Run.number)).filter_by(site_id=viewer.site_id)) or 0
    runs = [
        Run(
            site_id=viewer.site_id,
            session_id=stored.session_ids[session.stands_for],
            group_id=viewer.group_id,
            number=number,
            wording=experiment.wording,
            state=RunStatus.ASSIGNED,
            queue=[],
        )
        for number, session in enumerate(sessions, last + 1)
    ]
    db.add_all(runs)
    db.flush()
    cells = [
        {"run_id": run.id, "number": number, "cell_id": stored.cell_ids[card.place]}
        for run, session in zip(runs, sessions, strict=True)
        for number, card in enumerate(session.cards, 1)
    ]
    db.connection().execute(insert(AssignedCell), cells)
