"""A viewer's way from a link to a completion code."""

import hashlib

from app.lab.experiments import experiments
from app.lab.links import links
from app.lab.planning import plans, rendering
from app.protocol.links.settings import Delivery, LinkSettings
from tests.support.clients import ok
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.local_lab import InProcessScript, browser_of, open_lab
from tests.support.stations import RemoteViewer


def test_votes_by_link_count_for_the_clips_that_were_sent(tmp_path):
    with open_lab(tmp_path) as lab:
        clips = Clips(lab, InProcessScript(lab), make_clips(tmp_path / "own", *TWO_SYSTEMS), "acr")
        clips.make_plan()
        rendering.render_experiment(lab, clips.id, lambda *_: None)
        with lab.write() as db:
            experiment = experiments.get(db, clips.id)
            link = links.create(db, experiment, LinkSettings(delivery=Delivery.LOSSLESS))
            parts = plans.playouts(lab, db, experiment)[1].clips
        wanted = {labels: 1 + index % 5 for index, labels in enumerate(sorted(parts))}
        by_content = {
            hashlib.sha256(lab.store.path_of(part).read_bytes()).digest(): wanted[labels]
            for labels, part in parts.items()
            if labels[1] != "reference"
        }
        viewer = RemoteViewer(browser_of(lab), f"/watch/{link.secret}")

        def score_of(_, cell):
            content = ok(viewer.http.get(cell["steps"][-1]["clip"]["url"])).content
            return [by_content[hashlib.sha256(content).digest()]]

        assert viewer.finish(score_of)["completion_code"]
        results = clips.script.get(f"{clips.experiment}/results", screen="none")
    assert {(row["source"], row["condition"]): row["mos"] for row in results["stimuli"]} == {
        labels: score for labels, score in wanted.items() if labels[1] != "reference"
    }
