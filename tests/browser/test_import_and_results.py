import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.clients import sheets_of
from tests.support.comparisons import four_grades_with_traps
from tests.support.ratings import as_csv, ladder_labels, simulated_votes
from tests.support.shared import SHARED_DATA, needs_shared_data


def choose(room, experiment, path):
    page = room.operator(experiment, "clips")
    page.goto("/")
    page.get_by_role("link", name="Import votes").click()
    page.wait_for_url("**/import")
    page.get_by_label("Choose a file").set_input_files(path)
    return page


def test_from_a_labs_file_to_results_under_another_rule(room, experiment, tmp_path):
    labels = ladder_labels({"<b>old": [1, 2, 4], "new": [1, 2, 4]}, ("Park", "Quay"))
    votes = simulated_votes([2, 5, 7, 4, 7, 9] * 2, 17, np.random.default_rng(16), noise=0.5)
    votes[:, 16], votes[0, 0] = 7, -1
    (tmp_path / "round two.csv").write_bytes(as_csv(votes, labels))
    page = choose(room, experiment, tmp_path / "round two.csv")
    expect(page.locator("#outcome")).to_contain_text("G2")
    expect(page.get_by_role("button", name="Import")).to_be_disabled()
    page.get_by_label("No vote").fill("-1")
    page.get_by_label("No vote").press("Enter")
    expect(page.locator("#outcome")).to_contain_text("203 votes by 17 viewers on 12 stimuli")
    page.get_by_label("Column H", exact=True).select_option("ignore")
    expect(page.locator("#outcome")).to_contain_text("by 16 viewers")
    page.get_by_label("Column H", exact=True).select_option("votes")
    expect(page.locator("#outcome")).to_contain_text("by 17 viewers")
    page.get_by_role("button", name="Import").click()

    expect(
        page.get_by_role("heading", name="new is better than <b>old on these 2 sources.")
    ).to_be_visible()
    for chart in page.locator("img.chart").all():
        chart.scroll_into_view_if_needed()
        expect(chart).not_to_have_js_property("naturalWidth", 0)
    page.get_by_label("Screening rule").select_option("none")
    expect(page.locator("#changes")).to_contain_text("Now accepted: v17.")
    page.get_by_label("Source", exact=True).select_option("Quay")
    expect(page.locator("#significance img")).to_have_attribute("src", re.compile("source=Quay"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the workbook").click()
    row = sheets_of(download.value.path().read_bytes())["Scores"][1]
    assert (row["screening"], row["mos"]) == ("none", pytest.approx(votes[1].mean()))
    page.get_by_role("button", name="Keep this rule").click()
    expect(page.locator("#changes")).to_have_count(0)
    expect(page.get_by_label("Screening rule")).to_have_value("none")

    page.get_by_text("Overrule the rule").click()
    page.get_by_label("Reason").fill("Fell asleep")
    page.get_by_role("button", name="Record").click()
    expect(page.locator("#verdicts")).to_contain_text("Overruled: Fell asleep")


def test_imported_traps_screen_the_viewers(room, experiment, tmp_path):
    (tmp_path / "four grades.csv").write_text(four_grades_with_traps())
    page = choose(room, experiment, tmp_path / "four grades.csv")
    page.get_by_label("Method").select_option("ccr-4")
    expect(page.locator("#outcome")).to_contain_text("A condition against itself is taken for")
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("heading", name="P01 is preferred to anchor")).to_be_visible()
    page.locator("[name=most_failed_traps]").select_option(label="Reject if more than 1 failed")
    expect(page.locator("#changes")).to_contain_text("Now rejected: v0 and v1.")
    page.get_by_role("button", name="Keep this rule").click()
    expect(page.locator("#changes")).to_have_count(0)
    expect(page.locator("#verdicts")).to_contain_text("Failed 2 of 3 traps")
    page.get_by_text("Change the answers that pass").click()
    page.get_by_label("Lowest that passes").fill("-3")
    page.get_by_label("Highest that passes").fill("3")
    page.get_by_role("button", name="Change", exact=True).click()
    expect(page.locator("#traps")).to_contain_text("it was from −1 to 1")
    expect(page.locator("#choices")).to_contain_text("Nobody is rejected")


@needs_shared_data
def test_the_ccriq_study_is_mapped_on_the_page(room, experiment):
    page = choose(room, experiment, SHARED_DATA / "sheets" / "CCRIQ_Primary_Study_data_3labs.xlsx")
    page.get_by_label("Method").select_option("acr")
    page.get_by_label("Row 2").select_option("site")
    page.get_by_label("Row 3").select_option("condition")
    expect(page.locator("#outcome")).to_contain_text("23,166 votes by 53 viewers")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#verdicts tbody tr")).to_have_count(53)
    expect(page.locator("#method")).to_contain_text("Ghent")


def test_following_the_advice_reads_one_kind_of_row_and_no_training(room, experiment, tmp_path):
    rows = [
        f"{viewer},{clip},{phase},{item},{rating}"
        for viewer in ("v1", "v2")
        for clip, phase, score in (
            ("pier", "practice", 1),
            ("pier", "test", 8),
            ("mill", "test", 3),
        )
        for item, rating in (("quality", score), ("width", 1920))
    ]
    (tmp_path / "export.csv").write_text("\n".join(["user,clip,phase,item,rating", *rows]))
    page = choose(room, experiment, tmp_path / "export.csv")
    expect(page.locator("#outcome")).to_contain_text("set “Only rows where” to “item=quality”")
    page.get_by_label("Only rows where").fill("item=quality")
    page.get_by_label("Only rows where").press("Enter")
    expect(page.locator("#outcome")).to_contain_text("4 votes by 2 viewers on 2 stimuli")
    expect(page.get_by_label("Column C")).to_have_value("training")
    page.get_by_role("button", name="Import").click()
    page.wait_for_url("**/results*")
    expect(page.locator("main")).to_contain_text("8.00")


def test_another_tools_file_asks_for_its_kind_of_rating_and_scale(room, experiment, tmp_path):
    rows = [
        f"{user},0,./stimuli/quay.mp4,{kind},{value},t"
        for user in (1, 2, 3)
        for kind, value in (("range_audio", 1), ("range_video", user + 1), ("ww", 1920))
    ]
    header = "user_ID,stimuli_ID,stimuli_file,rating_type,rating,timestamp"
    (tmp_path / "ratings.csv").write_text("\n".join([header, *rows]))
    page = choose(room, experiment, tmp_path / "ratings.csv")
    outcome = page.locator("#outcome")
    expect(outcome).to_contain_text("AVrateVoyager or avrateNG, with 2 kinds of rating")
    page.get_by_label("Only rows where").fill("rating_type=range_video")
    page.get_by_label("Only rows where").press("Enter")
    expect(outcome).to_contain_text("states no scale")
    page.locator("#method").select_option("acr")
    expect(outcome).to_contain_text("3 votes by 3 viewers on 1 stimulus")
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("row", name=re.compile(r"quay\.mp4.* 3\.00")).first).to_be_visible()
