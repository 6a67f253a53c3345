"""What a viewer by link is sent, and is told when a link lets nobody in."""

import re
from datetime import timedelta

import pytest

from app.db.base import now
from app.db.link_models import Link
from app.lab.experiments import experiments
from app.lab.links import links
from app.lab.planning import rendering
from app.protocol.links.settings import Delivery, LinkSettings
from tests.support.clients import ok
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.local_lab import InProcessScript, browser_of, open_lab
from tests.support.stations import RemoteViewer

AS_PAGE = {"Accept": "text/html"}


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station-pages")
    with open_lab(folder) as lab:
        clips = Clips(lab, InProcessScript(lab), make_clips(folder / "own", *TWO_SYSTEMS), "dscqs")
        clips.script.put(f"{clips.experiment}/wording", {"language": "pl"})
        clips.make_plan()
        rendering.render_experiment(lab, clips.id, lambda *_: None)
        yield clips


def new_link(clips, **changes):
    with clips.lab.write() as db:
        settings = LinkSettings(delivery=Delivery.LOSSLESS)
        link = links.create(db, experiments.get(db, clips.id), settings)
        for name, value in changes.items():
            setattr(db.get_one(Link, link.id), name, value)
        return f"/watch/{link.secret}"


def heading_of(answer):
    return answer.status_code, re.search("<h1>(.*)</h1>", answer.text)[1]


def test_a_link_that_lets_nobody_in_says_why_in_the_experiments_language(clips):
    full = new_link(clips, most_viewers=1)
    inside = RemoteViewer(browser_of(clips.lab), full)
    headings = {
        full: "Ten test ma już komplet widzów",
        new_link(clips, closed_at=now()): "Ten test jest zamknięty",
        new_link(clips, expires_at=now() - timedelta(seconds=1)): "Ten link wygasł",
    }
    for link, heading in headings.items():
        assert heading_of(browser_of(clips.lab).get(link, headers=AS_PAGE)) == (410, heading)
    assert inside.http.get(full).headers["location"] == inside.address


def test_a_stranger_is_answered_in_the_browsers_language(clips):
    inside = RemoteViewer(browser_of(clips.lab), new_link(clips))
    stranger, headers = browser_of(clips.lab), AS_PAGE | {"Accept-Language": "de-DE, ru-RU;q=0.8"}
    assert heading_of(stranger.get("/watch/torn", headers=headers)) == (404, "Такой ссылки нет")
    assert heading_of(stranger.get(inside.address, headers=AS_PAGE)) == (
        401,
        "Open the link that you were sent",
    )


def test_a_clip_shown_twice_has_one_address_and_nothing_has_a_name(clips):
    link = new_link(clips)
    sent = [ok(browser_of(clips.lab).get(link)).text]
    viewer = RemoteViewer(browser_of(clips.lab), link)
    state = viewer.advance()
    steps = state["run"]["cells"][0]["steps"]
    assert [step["text"] for step in steps if not step["clip"]] == ["A", "B", "A", "B"]
    first, second, *again = [step["clip"]["url"] for step in steps if step["clip"]]
    assert again == [first, second]
    clip, other = (ok(viewer.http.get(url)) for url in (first, second))
    assert clip.content != other.content
    for step in (0, 8, 99):
        assert viewer.http.get(f"{first.rpartition('/')[0]}/{step}").status_code == 404
    sent += [str(state), ok(viewer.http.get(viewer.address)).text, str(clip.headers)]
    assert not re.search("Park|Lake|x26[45]|QP37|Trial|reference", " ".join(sent))
