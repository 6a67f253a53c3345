"""A planned test in the test's own process, with links and the browsers that open them."""

from contextlib import contextmanager

from fastapi.testclient import TestClient
from sqlalchemy import select

from app.db.link_models import Link, Station
from app.lab.experiments import experiments
from app.lab.links import links
from app.lab.planning import rendering
from app.protocol.links.settings import Delivery, LinkSettings
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.local_lab import InProcessScript, open_lab
from tests.support.stations import RemoteViewer


class Linked:
    """A new ACR experiment of four stimuli, which is rendered."""

    def __init__(self, lab, script, originals):
        self.lab, self.script, self.originals = lab, script, originals
        self.app = script.http.app
        self.clips = Clips(lab, script, originals, "acr").make_plan()
        self.experiment = self.clips.experiment
        rendering.render_experiment(lab, self.clips.id, lambda *_: None)

    def another(self):
        return Linked(self.lab, self.script, self.originals)

    def link(self, settings=None, **options):
        """Return the address of an open link, or a list of those of personal ones."""
        settings = LinkSettings(
            delivery=Delivery.LOSSLESS, **{"device_check": False} | (settings or {})
        )
        with self.lab.write() as db:
            link = links.create(db, experiments.get(db, self.clips.id), settings, **options)
            personal = select(Station.secret).filter_by(link_id=link.id).order_by(Station.id)
            addresses = [f"/watch/{secret}" for secret in db.scalars(personal)]
            return addresses or f"/watch/{link.secret}"

    def browser(self, address="203.0.113.1"):
        """The address is only what the application is told. Nothing leaves the process."""
        return TestClient(self.app, "http://127.0.0.1", follow_redirects=False, client=(address, 1))

    def viewer(self, url):
        return RemoteViewer(self.browser(), url)

    @contextmanager
    def changing(self, what):
        """Yield a write, and the link of an address or the station of a viewer."""
        with self.lab.write() as db:
            if isinstance(what, str):
                yield db, links.with_secret(db, what.split("/")[-1])[0]
            else:
                viewer_id = int(what.address.split("/")[-1])
                yield db, db.scalars(select(Station).filter_by(viewer_id=viewer_id)).one()

    def stations(self, url):
        with self.lab.read() as db:
            link: Link = links.with_secret(db, url.split("/")[-1])[0]
            of_link = select(Station.stage, Station.outside_id).filter_by(link_id=link.id)
            return [*map(tuple, db.execute(of_link.order_by(Station.id)))]


@contextmanager
def linked_test(folder):
    with open_lab(folder) as lab:
        yield Linked(lab, InProcessScript(lab), make_clips(folder / "own", *TWO_SYSTEMS))
