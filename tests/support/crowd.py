"""Simulated viewers by link, who go through the services in this process and need no media."""

import secrets
from datetime import timedelta

from sqlalchemy import select

from app.db.enums import TokenRole
from app.db.link_models import Link, Station
from app.db.models import AssignedCell, Run
from app.lab.auth import tokens
from app.lab.experiments import experiments
from app.lab.links import admission, joining, links, showings, stations, targets
from app.lab.planning import planning, plans
from app.lab.votes import ingest
from app.protocol.built_in import METHODS
from app.protocol.links.messages import ShowingReport
from app.protocol.links.settings import Delivery, LinkSettings
from app.protocol.options import PlanOptions
from tests.support.large import add_large_experiment


class Crowd:
    """An experiment with two systems at five rates on each source, and an open link to it."""

    def __init__(self, lab, stimuli, method="evp", traps=(), **settings):
        self.lab, self.id = lab, add_large_experiment(lab, lab.clip_folders[0], stimuli)
        with lab.write() as db:
            experiments.get(db, self.id).method = METHODS[method]
        options = PlanOptions(traps=traps)
        with planning.new_plan(lab, self.id, options) as publish, lab.write() as db:
            publish(db)
        with lab.write() as db:
            experiment = experiments.get(db, self.id)
            link = links.create(
                db,
                experiment,
                LinkSettings(delivery=Delivery.LOSSLESS, device_check=False, **settings),
            )
            self.link_id, self.secret = link.id, link.secret
            self.cells = {
                cell.id: plans.planned_cell(cell)
                for session in plans.sessions(db, experiment)
                for cell in session.cells
            }

    def allow_failed_traps(self, most):
        with self.lab.write() as db:
            experiments.get(db, self.id).analysis_choices = {"most_failed_traps": most}

    def obstacle(self):
        with self.lab.read() as db:
            return admission.obstacle_to_joining(db, db.get(Link, self.link_id), None, None)

    def progress(self):
        with self.lab.read() as db:
            return targets.progress(db, db.get(Link, self.link_id))

    def wait(self, minutes):
        with self.lab.write() as db:
            for station in db.scalars(select(Station).filter_by(finished_at=None)):
                station.active_at -= timedelta(minutes=minutes)


class Member:
    """A viewer who has consented."""

    def __init__(self, crowd):
        self.crowd, self.lab = crowd, crowd.lab
        with self.lab.write() as db:
            token = joining.join(db, crowd.secret).token
        self.bearer = tokens.verify(self.lab, TokenRole.STATION, token)
        self.to_do, self.done = None, []

    def station(self, read):
        with self.lab.read() as db:
            return read(stations.of_caller(db, self.bearer))

    def advance(self):
        with self.lab.write() as db:
            stations.advance(db, self.bearer)
            if not self.to_do and not self.done:
                own = select(AssignedCell.run_id, AssignedCell.number, AssignedCell.cell_id)
                own = own.join(Run).filter_by(group_id=self.bearer.group_id)
                rows = db.execute(own.order_by(AssignedCell.id))
                self.to_do = [(run, number, self.crowd.cells[cell]) for run, number, cell in rows]
        return self

    def rate(self, scores_for, count=None):
        """Watch and vote on that many cells, or on all. `scores_for` is given the plan's cell."""
        cells, self.to_do = self.to_do[:count], self.to_do[count:] if count is not None else []
        with self.lab.database.write_without_orm() as connection:
            for run, number, _ in cells:
                report = ShowingReport(
                    key=secrets.token_hex(8), run=run, cell=number, seen_whole=True, evidence={}
                )
                showings.record(connection, self.bearer, report)
        votes = [
            ingest.TabletVote(
                key=secrets.token_hex(8), run=run, cell=number, slot=slot, score=score, sequence=1
            )
            for run, number, cell in cells
            for slot, score in enumerate(scores_for(cell))
        ]
        with self.lab.database.write_without_orm() as connection:
            receipts = ingest.record(connection, self.bearer, votes)
        assert all(receipt.status == "saved" for receipt in receipts)
        self.done += [cell for *_, cell in cells]
        return self.advance()
