"""What a viewer missed by joining late. `counting` leaves out their taps on those cells."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, exists, func, select

from app.db.access_models import Token
from app.db.engine import Db
from app.db.models import Group, Presentation, Run, Site, Viewer, Vote
from app.db.vote_models import Absence
from app.errors import StateError
from app.lab.core import audit
from app.lab.experiments import sites
from app.lab.runs import runs
from app.protocol.planner import SessionKind
from app.protocol.playback import PresentationStatus
from app.protocol.sessions import full_training


@dataclass(frozen=True)
class LateArrival:
    """A run that had begun, or was over, when a viewer joined."""

    run: Run
    cells: list[int]
    """The cells that have not been shown again since."""
    overruled: bool

    @property
    def is_whole_run(self) -> bool:
        return set(self.cells) == cells_missed(self.run, self.run.presentations[-1].id)


def record_arrival(db: Db, viewer: Viewer, *, only_run: Run | None = None) -> None:
    """Record that a viewer has seen nothing so far of their group's runs, or of one of them."""
    among = Run.id == only_run.id if only_run else Run.group_id == viewer.group_id
    _record_absences(db, viewer, among)


def record_newcomers(db: Db, dissolved: Group, joined: Group) -> None:
    """Record that those who joined a group, which is now taken back, missed the one before it."""

    def has_tablet_in(group: Group) -> ColumnElement[bool]:
        return exists().where(Token.viewer_id == Viewer.id, Token.group_id == group.id)

    has_voted = exists().where(
        Vote.viewer_id == Viewer.id, Vote.run_id == Run.id, Run.group_id == joined.id
    )
    newcomers = select(Viewer).where(has_tablet_in(dissolved), ~has_tablet_in(joined), ~has_voted)
    for viewer in db.scalars(newcomers).all():
        _record_absences(db, viewer, Run.group_id == joined.id)


def _record_absences(db: Db, viewer: Viewer, among: ColumnElement[bool]) -> None:
    begun = Presentation.started_at.is_not(None) | (Presentation.cues_passed > 0)
    known = select(Absence.run_id).filter_by(viewer_id=viewer.id)
    query = (
        select(Run.id, func.max(Presentation.id))
        .join(Presentation)
        .where(among, begun, Run.id.not_in(known))
        .group_by(Run.id)
    )
    db.add_all(
        Absence(viewer_id=viewer.id, run_id=run_id, last_missed=last_missed)
        for run_id, last_missed in db.execute(query).all()
    )


def in_run(db: Db, run: Run) -> dict[int, int]:
    """Return the id of the last presentation that each late joiner missed, by the viewer's id."""
    query = select(Absence).filter_by(run_id=run.id, overruled=False)
    return {absence.viewer_id: absence.last_missed for absence in db.scalars(query)}


def cells_missed(run: Run, last_missed: int) -> set[int]:
    """Return the cells that were shown up to a presentation, and have not been shown since."""
    before, since = set[int](), set[int]()
    for presentation in run.presentations:
        if presentation.id > last_missed and presentation.cues_passed:
            since.add(presentation.cell.number)
        elif presentation.id <= last_missed:
            before.add(presentation.cell.number)
    return before - since


def of_site(db: Db, site: Site) -> Sequence[Absence]:
    query = select(Absence).join(Run).where(Run.site_id == site.id)
    return db.scalars(query.order_by(Absence.viewer_id, Absence.run_id)).all()


def late_arrivals(db: Db, site: Site) -> Mapping[int, list[LateArrival]]:
    """Return what each viewer has missed, by the viewer's id."""
    by_viewer: dict[int, list[LateArrival]] = defaultdict(list)
    if absences := of_site(db, site):
        site_runs = {run.id: run for run in runs.of_site(db, site, with_presentations=True)}
        for absence in absences:
            run = site_runs[absence.run_id]
            if cells := sorted(cells_missed(run, absence.last_missed)):
                by_viewer[absence.viewer_id].append(LateArrival(run, cells, absence.overruled))
    return by_viewer


def set_present(db: Db, site: Site, viewer: Viewer, run: Run, *, present: bool) -> None:
    """Say that a late joiner saw the whole of a run after all, or take that back."""
    absence = db.scalar(select(Absence).filter_by(viewer_id=viewer.id, run_id=run.id))
    if absence is None:
        raise StateError(f"{viewer.name} is not recorded as having joined {runs.title(run)} late.")
    if absence.overruled != present:
        absence.overruled = present
        action = "Viewer was in the room" if present else "Viewer joined late after all"
        audit.note_at(db, site, action, f"{viewer.name}, {runs.title(run)}")
        sites.announce(site)


def untrained(
    site_runs: Sequence[Run], absences: Iterable[Absence], voters: Mapping[int, Collection[int]]
) -> dict[int, list[int]]:
    """Return, by a test run's id, its voters who joined too late for a full training before it.

    `voters` has the viewers' ids by the run's. Training in an earlier group of theirs counts.
    """
    last_missed = {
        (absence.viewer_id, absence.run_id): absence.last_missed
        for absence in absences
        if not absence.overruled
    }
    trainings = [run for run in site_runs if run.session.kind == SessionKind.TRAINING]

    def has_seen(viewer_id: int, training: Run) -> bool:
        cells = {
            presentation.cell_id
            for presentation in training.presentations
            if presentation.state == PresentationStatus.ENDED
            and presentation.id > last_missed.get((viewer_id, training.id), 0)
        }
        return len(cells) >= full_training(len(training.session.cells))

    def is_untrained(viewer_id: int, test: Run) -> bool:
        groups = {run.group_id for run in site_runs if viewer_id in voters.get(run.id, ())}
        earlier = [run for run in trainings if run.id < test.id and run.group_id in groups]
        return any((viewer_id, run.id) in last_missed for run in earlier) and not any(
            has_seen(viewer_id, run) for run in earlier
        )

    late_joiners = sorted({viewer_id for viewer_id, _ in last_missed})
    return {
        run.id: [
            viewer_id
            for viewer_id in late_joiners
            if viewer_id in voters.get(run.id, ()) and is_untrained(viewer_id, run)
        ]
        for run in site_runs
        if run not in trainings
    }
