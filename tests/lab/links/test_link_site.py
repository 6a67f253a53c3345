"""What the rest of the lab does to viewers by link, and what they do to it."""

from app.db.site_models import Coordinator
from app.lab import backups
from app.lab.experiments import archiving, experiments
from tests.support.clients import ok
from tests.support.local_lab import browser_of, open_lab, signed_in_browser_of

SHEET = "viewer,source,condition,score\nzed,Park,x264_QP37,3\n"


def test_only_a_viewer_who_has_been_given_cells_freezes_the_plan(linked):
    own = linked.another()
    viewer = own.viewer(url := own.link())
    viewer.check_device()
    with own.lab.write() as db:
        experiment = experiments.get(db, own.clips.id)
        assert experiments.why_kept(db, experiment) is None
        experiments.discard_plan(db, experiment, "A test")
    waiting = own.browser().get(url)
    assert (waiting.status_code, "not ready yet" in waiting.text) == (503, True)
    assert viewer.http.post(f"{viewer.address}/advance").status_code == 409

    own.clips.make_plan()
    assert viewer.advance()["run"]
    refusal = own.script.refused(409, "PUT", f"{own.experiment}/plan", {"seed": 2})
    assert refusal.startswith("A viewer has begun by a link, so the clips and the plan are frozen.")


def test_archiving_closes_the_links_and_deleting_ends_them(linked):
    own = linked.another()
    viewer = own.viewer(url := own.link())
    run = viewer.advance()["run"]["id"]
    for archived, status in ((True, 410), (False, 200)):
        with own.lab.write() as db:
            archiving.set_archived(db, experiments.get(db, own.clips.id), archived=archived)
        assert own.browser().get(url).status_code == status
        viewer.watch(run, 1)
        assert viewer.vote(run, 1, 3)[0]["status"] == "saved"

    assert "kept" in own.script.refused(409, "DELETE", own.experiment)
    assert "links stop working" in str(own.script.get(f"{own.experiment}/losses"))
    own.script.call("DELETE", own.experiment, confirm=own.script.get(own.experiment)["name"])
    assert viewer.http.get(f"{viewer.address}/state").status_code == 401
    assert viewer.http.get(url).status_code == 404


def test_the_site_is_neither_a_room_nor_a_lab(linked):
    own = linked.another()
    sites = f"{own.experiment}/sites"
    own.script.post(sites, {"name": "by LINK"})
    url = own.link()
    assert [site["name"] for site in own.script.items(sites)] == ["", "by LINK", "By link 2"]
    own.script.patch(f"{sites}/By link 2", {"name": "Crowd"})
    assert "has no room" in own.script.refused(404, "GET", f"{sites}/Crowd/room")
    assert "needs no token" in own.script.refused(409, "POST", f"{sites}/Crowd/token")
    refusal = own.script.refused(409, "PUT", f"{sites}/Crowd/votes", SHEET)
    assert "stands for the viewers by link" in refusal

    viewer = own.viewer(url)
    own.script.call("DELETE", f"{sites}/Crowd")
    assert viewer.http.get(url).status_code == 404
    own.viewer(own.link()).advance()
    assert own.script.get(f"{sites}/By link 2")["state"] == "1 viewer so far"
    page = signed_in_browser_of(own.lab).get(f"/{own.experiment}/sites").text
    row = page[page.index("Viewers’ own screens") :].partition("</tr>")[0]
    assert "token" not in row
    assert "has votes" in own.script.refused(409, "DELETE", f"{sites}/By link 2")


def test_a_viewer_keeps_the_wording_that_they_began_with(linked):
    own = linked.another()
    early = own.viewer(url := own.link())
    early.advance()
    own.script.put(f"{own.experiment}/wording", {"language": "pl"})
    late = own.viewer(url)
    assert 'lang="en"' in ok(early.http.get(early.address)).text
    assert 'lang="pl"' in ok(late.http.get(late.address)).text


def test_a_lab_that_has_joined_a_test_is_told_to_ask_for_a_link(linked):
    own = linked.another()
    with own.lab.write() as db:
        db.add(Coordinator(experiment_id=own.clips.id, fingerprint="any", invitation={}))
    assert "Ask the coordinator" in own.script.refused(409, "POST", f"{own.experiment}/links", {})


def test_a_viewer_carries_on_in_a_restored_backup(linked, tmp_path):
    viewer = linked.viewer(linked.link())
    run = viewer.advance()["run"]["id"]
    viewer.watch(run, 1)
    viewer.vote(run, 1, 4)
    backups.write_backup(linked.lab, tmp_path / "backup.zip", with_rendered=True)
    with open_lab(tmp_path / "restored") as lab:
        backups.restore_backup(lab, tmp_path / "backup.zip", replace=False)
        cookies, viewer.http = viewer.http.cookies, browser_of(lab)
        viewer.http.cookies = cookies
        assert viewer.advance()["run"]["cells"][0]["number"] == 2
