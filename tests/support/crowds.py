"""Many simulated viewers by link, written straight into the tables."""

import random

from sqlalchemy import func, insert, select

from app.db.base import now
from app.db.enums import RunStatus, VoteOrigin
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Group, Presentation, Run, Viewer, Vote
from app.lab.planning import plans
from app.protocol.links.messages import Stage
from app.protocol.planner import CellRole
from app.protocol.playback import Evidence, PresentationStatus, Screen

_SCREEN = Screen(width=1920, height=1080, pixel_ratio=1, full_screen=True)


def _add(db, table, rows):
    """Return the ids of the new rows."""
    last = db.scalar(select(func.max(table.id))) or 0
    db.execute(insert(table), rows)
    return db.scalars(select(table.id).where(table.id > last).order_by(table.id)).all()


def add_crowd(lab, link_id, count, cells_each, seed=1):
    """Each rates some scored cells in one run. A tenth of the showings drop a frame."""
    draw = random.Random(seed)
    with lab.write() as db:
        site = db.get_one(Link, link_id).site
        sessions, scale = plans.sessions(db, site.experiment), site.experiment.method.scale
        scored = [cell for one in sessions for cell in one.cells if cell.role == CellRole.SCORED]
        first = (db.scalar(select(func.max(Run.number))) or 0) + 1
        numbers, at_site = range(first, first + count), {"site_id": site.id}
        groups = _add(db, Group, [at_site | {"number": number, "order": 1} for number in numbers])
        own = [
            (number, at_site | {"group_id": group}) for number, group in enumerate(groups, first)
        ]
        viewers = _add(db, Viewer, [row | {"name": f"v{number:02}"} for number, row in own])
        station = {"link_id": link_id, "stage": Stage.FINISHED}
        _add(db, Station, [station | {"viewer_id": viewer} for viewer in viewers])
        run = {"session_id": sessions[-1].id, "state": RunStatus.CLOSED, "queue": []}
        runs = _add(db, Run, [row | run | {"number": number} for number, row in own])
        evidence = [
            Evidence(screen=_SCREEN, scale=1, dropped_from_clips=lost).model_dump(mode="json")
            for lost in (0, 1)
        ]
        whole = {"state": PresentationStatus.ENDED, "cues_passed": 3, "started_at": now()}
        assigned, shown, votes = [], [], []
        for viewer, run_id in zip(viewers, runs, strict=True):
            for number, cell in enumerate(draw.sample(scored, cells_each), 1):
                place = {"run_id": run_id, "cell_id": cell.id}
                assigned.append(place | {"number": number})
                shown.append(place | whole | {"evidence": evidence[draw.random() < 0.1]})
                for slot in cell.slots:
                    quality = slot.clip_id % 7 / 6 + draw.gauss(0, 0.15)
                    steps = round(min(1, max(0, quality)) * (scale.highest - scale.lowest))
                    vote = {"run_id": run_id, "viewer_id": viewer, "slot_id": slot.id}
                    vote |= {"key": str(slot.id), "origin": VoteOrigin.TABLET}
                    votes.append(vote | {"score": scale.lowest + steps})
        for table, rows in ((AssignedCell, assigned), (Presentation, shown), (Vote, votes)):
            db.execute(insert(table), rows)
