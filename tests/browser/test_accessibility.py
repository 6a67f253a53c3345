"""axe-core on every operator's page, empty, full and in error, light and dark.

A new GET route among the pages fails the tour until the tour opens it, or it is listed as a file.
"""

import numpy as np
from fastapi.routing import iter_route_contexts
from playwright.sync_api import expect
from starlette.routing import compile_path

from app.lab.core.installation import Lab
from app.settings import Settings
from app.web.application import create_app
from tests.support import api
from tests.support.axe import serious_faults
from tests.support.browser import LAPTOP, leave_charts_out
from tests.support.clients import NAME, PASSWORD, client_of, ok, sign_in, vote
from tests.support.experiment import Experiment, imported, upload_votes
from tests.support.panels import panel
from tests.support.ratings import as_csv, ladder_labels, simulated_votes
from tests.support.server import Server
from tests.support.stations import RemoteViewer
from tests.support.video import gated_ffmpeg

# ~ stands for an experiment's address. The first only leads on to one of the steps.
NOT_PAGES = {
    "~",
    "~/clips/thumbnails/{sha256}.jpg",
    "~/plan/cells/{address}.mp4",
    "~/plan/trial/state",
    "~/room/links/{link_id}/personal.csv",
    "~/run/links/passed.csv",
    "~/plan/trial/clips/{address}/{step}",
    "~/measures/{file}",
    "~/results/{file}",
    "~/results/anonymisation/key",
    "~/votes/{submission_id}.csv",
    "~/votes/{submission_id}/withdraw",
}
# All else is the same in the dark.
RULES_OF_COLOUR = ("color-contrast", "link-in-text-block")


class Tour:
    def __init__(self, room):
        self.room, self.page = room, room.device(**LAPTOP)
        self.paths, self.faults = set(), []
        leave_charts_out(self.page)  # Axe reads only their descriptions.
        # No page refreshes itself under axe's feet.
        self.page.add_init_script("window.setInterval = () => 0")

    def check(self, shown=None):
        """Checks the page once it shows this text, with all that can be unfolded but its menus."""
        page = self.page
        if shown:
            expect(page.get_by_text(shown).first).to_be_visible()
        page.evaluate(
            "for (const each of document.querySelectorAll('details:not(.menu)')) each.open = true"
        )
        for scheme, rules in (("dark", RULES_OF_COLOUR), ("light", ())):
            page.emulate_media(color_scheme=scheme)
            self.faults += [
                f"{page.url}, {scheme}: {each}" for each in serious_faults(page, *rules)
            ]
        self.paths.add(page.url.removeprefix(self.room.url).partition("?")[0])

    def visit(self, base, *paths, shown=None):
        for path in paths:
            assert self.page.goto(f"{base}/{path}").ok, path
            self.check(shown)

    def press(self, name, shown):
        self.page.get_by_role("button", name=name).first.click()
        self.check(shown)

    def open_menu(self, text):
        self.page.locator("summary", has_text=text).last.click()
        self.check()


def before_signing_in(tour, server):
    page = tour.page
    tour.visit("", server.link[1:], shown="Make the first operator account")
    http = sign_in(server)
    page.goto("/sign-in")
    page.get_by_label("Name").fill(NAME)
    page.get_by_label("Password").fill("not this one")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("alert")).to_be_visible()
    tour.check()
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_text("Method:").click()
    page.get_by_text("More methods").click()
    tour.check("Name your first experiment")
    page.goto("/nowhere")
    tour.check("There is no such page")
    return http


def while_empty(tour, experiment):
    tour.visit(experiment.base, "clips", "measures", "plan", "run", "results", "by-site")
    tour.visit(experiment.base, "predictions", "playback", "conformance", "log", "room/check")
    tour.visit("", "customise", shown="Voting on A opens")
    tour.visit(experiment.base, "method", shown="Voting on A opens")
    tour.page.get_by_label("Score of grade 2", exact=True).fill("10")
    tour.check("Two grades have the score 10")
    tour.page.get_by_label("Score of grade 2", exact=True).fill("9")
    tour.press("As text", "This is TOML")


def while_preparing(tour, experiment, ladder, tmp_path, gate):
    page, base = tour.page, experiment.base
    tour.visit(base, "clips/folders", f"clips/folders?folder={ladder}")
    ok(experiment.post("clips/picked", path=str(ladder)))
    (tmp_path / "Harbour_torn_r1.mp4").write_text("no video")
    ok(experiment.upload(tmp_path / "Harbour_torn_r1.mp4"))
    experiment.checked()
    tour.visit(base, "classes")
    tour.visit(base, "clips/pattern")
    tour.visit(base, "bitstreams")
    tour.visit(base, "clips/labels", "clips", shown="Harbour_torn_r1.mp4")
    tour.open_menu("Trial")
    page.get_by_label("Choose files").set_input_files(
        {"name": "list.csv", "mimeType": "text/csv", "buffer": b"no,such,columns"}
    )
    expect(page.locator(".uploads .bad")).to_be_visible()
    tour.check()
    tour.visit(base, "plan", shown="of viewing")
    page.get_by_label("Your own pairs").fill("Harbour, anchor_r1, vvenc_r1")
    tour.press("Make the plan", "Accept the nearest order")

    ok(experiment.post("plan", seed=1, self_paced="true"))
    tour.visit(base, "plan", shown="Each clip and each slate")
    tour.press("Cancel", "is not finished")
    gate.unlink()
    # The failed job would pass for a settled one until the click has arrived.
    with page.expect_response(lambda response: response.request.method == "POST"):
        page.get_by_role("button", name="Try again").click()
    experiment.rendered()
    tour.visit(base, "plan", "plan/score-sheets", "wording", "repeat", "room/conditions")
    page.get_by_label("Diagonal").fill("wide")
    page.keyboard.press("Enter")
    tour.check("is not a number")


def while_running(tour, experiment, script):
    base = experiment.base
    room = api.Room(script, base[1:])
    for _ in range(2):
        ok(room.tablets[0].http.post("/join", data={"code": room.code("join"), "seat": "4"}))
    tour.visit(base, "room", shown="gave the same seat")
    tour.press("Change tablet", "Another tablet for v01")
    assert room.display.state
    ok(experiment.post("room/check"))
    found = {"id": room.display.state["check"]["id"], "ended": True, "evidence": {"stalls": 1}}
    ok(room.display.http.post("/display/checks", json=found | {"player": room.display.player}))
    tour.visit(base, "room/check", shown="to change")
    assert room.display.state
    room.start()
    room.display.play(1, frames_dropped=2, dropped_before_vote=2)
    tour.visit(base, "run", shown="was not shown faithfully")
    while room.script.get(f"{room.path}/runs/{room.run}")["state"] != "finished":
        room.control("resume")
        room.display.play(1)
    room.vote(panel(1))
    room.control("close")
    room.tablets[0].send(vote(room.run, 1, 0, 3))
    tour.visit(base, "run", shown="arrived after")
    tour.visit(base, "run/late-votes", shown="Playing then")
    sheets = f"run/{room.run}/sheets"
    tour.visit(base, sheets, f"{sheets}?viewer={experiment.viewer_ids()[0]}")
    tour.visit(base, "playback", "conformance", "log", "stimuli/names", "method")
    tour.visit(base, "plan/trial", shown="How it works")
    script.post(f"{base[1:]}/stimuli/withdraw", {"system": "vvenc", "reason": "Torn"})
    tour.visit(base, "stimuli", shown="Torn")
    script.post(f"{base[1:]}/stimuli/restore", {"system": "vvenc"})


def with_measures(tour, experiment, script):
    base = experiment.base
    ok(experiment.post("measures"))
    script.settled(base[1:])
    tour.visit(base, "predictions?screen=none", "measures", shown="PSNR")
    tour.page.get_by_role("link", name="Orchard vvenc_r1").last.click()
    tour.check("the lowest in luma PSNR")


def with_another_lab(tour, experiment):
    """The server joins its own test, to be both of the labs."""
    page = tour.page
    tour.visit(experiment.base, "sites")
    page.get_by_label("Name of the lab").fill("Kraków")
    tour.press("Invite", "Send these to Kraków")
    token = page.locator("#token").inner_text()
    page.keyboard.press("Escape")
    expect(page.locator("#roster")).to_contain_text("Invited")
    tour.open_menu("More")
    tour.visit("", "joined")
    joined = ok(
        experiment.http.post("/joined", data={"address": experiment.server.url, "token": token})
    )
    base = joined.headers["location"].removesuffix("/clips")
    tour.visit(base, "coordinator/report", "coordinator")


def with_links(tour, experiment, script):
    base = experiment.base
    tour.visit(base, "run/links", "room/links/new")
    tour.page.get_by_label("Personal links").check()
    tour.page.get_by_label("How many").fill("2")
    tour.page.get_by_label("Lossless").check()
    tour.press("Make the link", "Download the links")
    link = script.post(f"{base[1:]}/links", {"delivery": "lossless", "votes_wanted": 3})
    RemoteViewer(client_of(experiment.server), link["url"])
    tour.visit(base, "room/links", "run/links", "run/links/passed", "room/links/erase", "sites")


def with_imported_votes(tour, server, http):
    labels = ladder_labels({"old": [1, 2], "new": [1, 2]}, ("Park", "Quay"))
    votes = simulated_votes([2, 7, 4, 9, 5, 7, 2, 7], 17, np.random.default_rng(16), noise=0.5)
    votes[:, 16] = 7
    sheet = as_csv(votes, labels)
    tour.visit("", "import", upload_votes(http, sheet)[1:])
    tour.page.get_by_label("Scale").fill("1:5")
    tour.page.keyboard.press("Enter")
    expect(tour.page.get_by_role("button", name="Import")).to_be_disabled()
    tour.check()
    scores = imported(server, http, sheet)
    tour.visit(scores.base, "delete", "votes")
    tour.press("Withdraw", "no imported votes count afterwards")
    tour.visit(scores.base, "results?screen=none")
    tour.page.goto("about:blank")
    tour.page.set_content(ok(scores.get("results/report.html")).text)
    tour.check("Rejected")

    choices = "site,viewer,winner,loser\n" + "A,v1,x,y\nA,v2,x,y\nB,v1,y,x\nB,v2,x,y\n"
    tour.visit(imported(server, http, choices.encode()).base, "results", "by-site")
    ok(scores.post("archive"))
    tour.visit("", "storage", shown="Who uses it")
    tour.visit("", "", shown="Archived")
    tour.page.context.set_offline(True)
    tour.page.get_by_label("Name of the new experiment").fill("Too late")
    tour.press("New experiment", "The server does not answer")


def page_routes(tmp_path):
    app = create_app(Lab(Settings(data=tmp_path / "unused")))
    return {
        route.path
        for route in iter_route_contexts(app.routes)
        if "GET" in (route.methods or ()) and route.endpoint.__module__.startswith("app.web.pages")
    }


def test_no_page_has_a_serious_fault(open_room, clip_root, ladder, tmp_path):
    program, gate = gated_ffmpeg(tmp_path, tmp_path / "data" / "media" / "parts")
    with Server(tmp_path, "--clips", clip_root, EVP_FFMPEG=str(program)) as server:
        tour = Tour(open_room(server))
        http = before_signing_in(tour, server)
        experiment, script = Experiment(server, http), api.Script.of(server)
        while_empty(tour, experiment)
        while_preparing(tour, experiment, ladder, tmp_path, gate)
        while_running(tour, experiment, script)
        with_measures(tour, experiment, script)
        with_another_lab(tour, experiment)
        with_links(tour, experiment, script)
        with_imported_votes(tour, server, http)

    assert tour.faults == [], "\n".join(tour.faults)
    not_opened = {
        route.replace("/experiments/{place}", "~")
        for route in page_routes(tmp_path)
        if not any(map(compile_path(route)[0].match, tour.paths))
    }
    assert not_opened == NOT_PAGES
