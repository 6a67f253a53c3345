"""What the operator's pages say, where no browser is needed to see it."""

import re

import av

from tests.support.clients import client_of, ok
from tests.support.experiment import Experiment, imported


def test_a_seat_that_is_given_twice_is_pointed_out_until_one_signs_out(server, experiment):
    for seat in ("3a", "", "4", "", "3A"):
        ok(client_of(server).post("/join", data={"code": experiment.code("join"), "seat": seat}))
    said = re.findall(r"v\d+ and v\d+ gave the same seat", experiment.text("room"))
    assert said == ["v01 and v05 gave the same seat"]
    ok(experiment.post(f"room/viewers/{experiment.viewer_ids()[0]}/dismiss"))
    assert "same seat" not in experiment.text("room")


def test_only_an_expert_viewing_asks_whether_the_viewers_are_experts(server, operator, experiment):
    formal = Experiment(server, operator, base=f"/{experiment.script.new(method='acr')}")
    assert "viewers are experts" in experiment.text("room/conditions")
    assert "experts" not in formal.text("room/conditions")


def test_by_site_gives_choices_as_shares_and_no_offset(server, operator):
    chosen = {"Bonn": "yyyx", "Oslo": "yxxx"}
    rows = [
        f"{site},v{at},x,y,{choice}"
        for site, choices in chosen.items()
        for at, choice in enumerate(choices)
    ]
    sheet = "\n".join(["site,viewer,first,second,choice", *rows])
    said = imported(server, operator, sheet.encode()).text("by-site")
    assert "Pooled Bonn Oslo y vs x 50% n = 8† 75% n = 4† 25% n = 4†" in said
    assert "Offset" not in said


def test_picking_more_clips_asks_first_once_there_is_a_plan(experiment, ladder):
    assert "discards the plan" not in experiment.get("clips/folders").text
    ok(experiment.post("clips/picked", path=str(ladder)))
    experiment.checked()
    ok(experiment.post("plan", seed=1))
    posts = re.findall(
        r'<[^>]*hx-post="[^"]*/clips/picked[^>]*>', experiment.get("clips/folders").text
    )
    assert posts and all('hx-confirm="This discards the plan' in each for each in posts)
    ok(experiment.post("jobs/render/cancel"))


def test_a_stated_bitrate_that_the_file_misses_is_shown_with_the_files_own(experiment, ladder):
    clip = ladder / "Harbour_anchor_r2.mp4"
    with av.open(clip) as container:
        kbps = 8 * sum(packet.size for packet in container.demux()) / (12 / 25) / 1000
    ok(experiment.upload(clip))
    ok(experiment.upload(ladder / "Harbour.y4m"))
    experiment.checked()
    ok(experiment.relabel(clip.name, bitrate_kbps=round(kbps * 1.02)))
    assert "stated" not in experiment.checked().text("clips")
    ok(experiment.relabel(clip.name, bitrate_kbps=50))
    assert f"50 kbit/s stated The file has {kbps:,.0f}" in experiment.checked().text("clips")
