"""The Ladders section, and the target MOS beside the page's other choices."""

import re

import numpy as np
from playwright.sync_api import expect

from tests.support.api import Script
from tests.support.axe import serious_faults
from tests.support.clients import sheets_of
from tests.support.experiment import imported
from tests.support.ladders import ladder_csv, simulated_panel, true_ladders
from tests.support.ratings import as_csv, ladder_labels, simulated_votes


def choose_target(page, target):
    page.get_by_label("Target MOS").fill(target)
    page.get_by_label("Target MOS").press("Enter")


def test_a_target_mos_lasts_through_other_choices_and_reaches_the_downloads(room, server, operator):
    mos = true_ladders({"h264": 1, "av1": 0.5}, ("Pier", "Mill"))
    votes = ladder_csv(mos, simulated_panel(mos, np.random.default_rng(2), noise=2))
    experiment = imported(server, operator, votes, scale="0:100")
    page = room.operator(experiment, "results")
    heading = page.locator("#cheapest h3")
    expect(heading).to_have_text("Cheapest rung that reaches a MOS of 75")
    page.locator("#ladders img").scroll_into_view_if_needed()
    expect(page.locator("#ladders img")).not_to_have_js_property("naturalWidth", 0)
    assert serious_faults(page) == []

    choose_target(page, "62")
    expect(heading).to_contain_text("62")
    expect(page.locator("#ladders")).to_contain_text(re.compile(r"av1\s*500 kbit/s, 720p"))
    page.get_by_label("Screening rule").select_option("none")
    page.get_by_role("link", name="Go back").click()
    expect(page.locator("#changes")).to_have_count(0)
    expect(heading).to_contain_text("62")
    page.get_by_label("Screening rule").select_option("none")
    page.get_by_role("button", name="Keep this rule").click()
    expect(page.locator("#changes")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    rows = sheets_of(download.value.path().read_bytes())["Cheapest rungs"]
    assert {row["target_mos"] for row in rows} == {62}
    choose_target(page, "")
    expect(heading).to_contain_text("75")

    script, results = Script.of(server), f"{experiment.base[1:]}/results"
    operator.post(f"{experiment.base}/results/choices?screen=kurtosis&target_mos=62")
    kept = script.get(results)
    assert (kept["screening"], kept["cheapest_rungs"][0]["target_mos"]) == ("kurtosis", 75)
    assert script.get(results, target_mos=99)["cheapest_rungs"][0]["reached"] is False
    assert "scale of 0 to 100, not 101" in script.refused(422, "GET", results, target_mos=101)


def test_plain_curves_keep_the_cheapest_rung_folded_away(room, server, operator):
    votes = simulated_votes([2, 5, 9], 16, np.random.default_rng(3), noise=0.4)
    experiment = imported(server, operator, as_csv(votes, ladder_labels({"a": [100, 200, 400]})))
    page = room.operator(experiment, "results")
    expect(page.get_by_label("Target MOS")).to_be_hidden()
    expect(page.locator("#ladders")).to_have_count(0)
    page.get_by_text("Find the cheapest rung").click()
    expect(page.locator("#bitrate")).to_contain_text("400 kbit/s")
    choose_target(page, "4")
    expect(page.locator("#bitrate").get_by_text("200 kbit/s")).to_be_visible()
