"""A form saves only what was edited in it, and says so where another tab edited the same field."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import Dialogs, refresh
from tests.support.clients import Tablet, ok, vote

ANCHOR, VVENC = "ladder/Harbour_anchor_r1.mp4", "ladder/Harbour_vvenc_r1.mp4"


@pytest.fixture
def with_clips(experiment, ladder):
    experiment.script.pick(experiment.experiment, ladder)
    return experiment


def tabs(room, experiment, step, count=2):
    """Open tabs that do not refresh themselves, as a tab in the background hardly does."""
    pages = [room.operator(experiment, step) for _ in range(count)]
    for page in pages:
        page.evaluate(
            "addEventListener('every', (event) => event.stopPropagation(), { capture: true })"
        )
        refresh(page)
    return pages


def press(page, name):
    """Press a button, and return the status of the answer."""

    def is_saving(response):
        return response.request.method == "POST" and not response.url.endswith("/estimate")

    with page.expect_response(is_saving) as answer:
        page.get_by_role("button", name=name, exact=True).click()
    return answer.value.status


def expect_conflict(page, label, saved, typed):
    expect(page.locator("#notices")).to_contain_text(
        f"{label} is now “{saved}”; yours is “{typed}”."
    )


def test_viewing_conditions(room, experiment):
    def record(page, label, text):
        page.get_by_label(label).fill(text)
        with page.expect_response("**/room/conditions") as answer:
            page.keyboard.press("Tab")
        refresh(page)
        return answer.value

    def recorded():
        conditions = experiment.script.get(f"{experiment.path}/room/conditions")["conditions"]
        return {name: value for name, value in conditions.items() if value is not None}

    one, other, third = tabs(room, experiment, "room/conditions", 3)
    record(one, "Diagonal", "65.0")
    record(other, "Number of seats", "9")
    assert recorded() == {"diagonal_in": 65, "seats": 9}
    expect(other.get_by_label("Diagonal")).to_have_value("65")

    record(third, "Diagonal", "55")
    expect(third.locator("#notices")).to_contain_text("is now “65”; yours is “55”")
    # The next field is saved, and does not carry the contested one in with it.
    record(third, "Ambient light", "5")
    assert recorded() == {"diagonal_in": 65, "seats": 9, "ambient_lux": 5}
    assert press(third, "Replace it with mine") == 204
    assert recorded()["diagonal_in"] == 55

    record(other, "Number of seats", "")
    assert recorded() == {"diagonal_in": 55, "ambient_lux": 5}


def test_labels(room, with_clips):
    one, other = tabs(room, with_clips, "clips/labels")
    one.get_by_label(f"kbit/s of {VVENC}").fill("800")
    one.get_by_label(f"Expected of {ANCHOR}").fill("3")
    assert press(one, "Save") == 204
    other.get_by_label(f"Expected of {VVENC}").fill("4")
    other.get_by_label(f"Expected of {ANCHOR}").fill("2")
    assert press(other, "Save") == 409
    expect_conflict(other, f"Expected of {ANCHOR}", "3", "2")
    expect(other.get_by_label(f"Expected of {ANCHOR}")).to_have_value("2")
    assert with_clips.labels()[VVENC]["expected"] is None

    other.get_by_role("button", name="Keep the other").click()
    expect(other.get_by_label(f"Expected of {ANCHOR}")).to_have_value("3")
    assert press(other, "Save") == 204
    labels = with_clips.labels()
    assert (labels[VVENC]["bitrate_kbps"], labels[VVENC]["expected"]) == (800, 4)
    assert labels[ANCHOR]["expected"] == 3


@pytest.mark.parametrize("button", ["Remove", "Set the format"])
def test_the_other_buttons_of_the_labels_save_what_was_typed_and_no_more(room, with_clips, button):
    (page,) = tabs(room, with_clips, "clips/labels", 1)
    ok(with_clips.relabel(VVENC, bitrate_kbps=800))
    dialogs = Dialogs(page, accept=True)
    page.get_by_label(f"Expected of {VVENC}").fill("4")
    page.get_by_label(f"Tick {ANCHOR}").check()
    page.get_by_text("Format of the ticked clips").click()
    page.get_by_label("Range").select_option("full")
    if button == "Remove":
        assert press(page, button) == 409
        expect(page.locator("#notices")).to_contain_text("This removes 1 clip")
        page.locator("#clip-question").get_by_role("button", name="Remove").click()
    else:
        assert press(page, button) == 204
    page.wait_for_url("**/clips")
    labels = with_clips.labels()
    assert (labels[VVENC]["bitrate_kbps"], labels[VVENC]["expected"]) == (800, 4)
    assert (ANCHOR in labels, dialogs.seen) == (button != "Remove", [])


def test_a_format_shows_and_keeps_its_earlier_values_and_one_can_be_cleared(room, with_clips):
    page = room.operator(with_clips, "clips/labels")
    rate, colour_range = page.get_by_label("Frame rate"), page.get_by_label("Range")

    def open_for(*names):
        page.goto(f"{with_clips.base}/clips/labels")
        page.get_by_text("Format of the ticked clips").click()
        for name in names:
            page.get_by_label(f"Tick {name}").check()

    def save(button="Set the format"):
        assert press(page, button) == 204
        page.wait_for_url("**/clips")

    def expect_format(names, *texts):
        open_for(*names)
        assert (rate.input_value(), colour_range.input_value()) == texts

    open_for(VVENC)
    rate.fill("50")
    save()
    expect_format([VVENC, ANCHOR], "(mixed)", "")
    colour_range.select_option("full")
    save("Save")
    expect_format([ANCHOR], "", "full")
    expect_format([VVENC], "50", "full")
    colour_range.select_option("")
    save()
    expect_format([VVENC], "50", "")
    expect_format([VVENC, ANCHOR], "(mixed)", "(mixed)")
    rate.fill("")
    save()
    expect_format([VVENC, ANCHOR], "", "(mixed)")


def test_classes(room, with_clips):
    one, other = tabs(room, with_clips, "classes")
    one.get_by_label("Class of Harbour").fill("<b>A1</b>")
    assert press(one, "Save") == 204
    other.get_by_label("Class of Harbour").fill("B")
    assert press(other, "Save") == 409
    expect_conflict(other, "Class of Harbour", "<b>A1</b>", "B")
    assert press(other, "Replace it with mine") == 204
    assert with_clips.labels()[VVENC]["class"] == "B"


def test_wording(room, experiment):
    one, other, third = tabs(room, experiment, "wording", 3)
    one.get_by_label("Instructions").fill("Sit still.\nWatch.")
    assert press(one, "Save the wording") == 204
    other.get_by_label("Prompt to vote").fill("Score {number}")
    assert press(other, "Save the wording") == 204
    # This tab has seen no edits, so it would not have asked before replacing them.
    assert press(third, "Polski") == 409
    expect(third.locator("#notices")).to_contain_text("edited elsewhere")
    texts = experiment.script.get(f"{experiment.experiment}/wording")["texts"]
    assert (texts["instructions"], texts["slate.vote"]) == ("Sit still.\nWatch.", "Score {number}")


def test_wording_does_not_go_back_to_the_language_of_a_stale_tab(room, experiment):
    one, other = tabs(room, experiment, "wording")
    assert press(one, "Polski") == 204
    other.get_by_label("Before the first clip").fill("X")
    assert press(other, "Save the wording") == 204
    saved = experiment.script.get(f"{experiment.experiment}/wording")
    assert (saved["language"], saved["texts"]["slate.first"]) == ("pl", "X")


def test_plan_options(room, with_clips):
    one, other = tabs(room, with_clips, "plan")
    one.get_by_label("Seed").fill("7")
    one.get_by_label("Time to vote").fill("0.2")
    one.get_by_label("Self-paced").check()
    assert press(one, "Make the plan") == 204
    other.get_by_label("Seed").fill("8")
    other.get_by_label("Check cells").fill("1")
    assert press(other, "Make the plan") == 409
    expect_conflict(other, "Seed", "7", "8")
    assert press(other, "Replace it with mine") == 204
    options = with_clips.script.get(f"{with_clips.experiment}/plan")["options"]
    chosen = [options[name] for name in ("seed", "vote_s", "self_paced", "check_cells")]
    assert chosen == [8, 0.2, True, 1]


def test_paper_sheets(room, prepared, display):
    tablet, run = Tablet(prepared), prepared.start()
    display.play(1)
    tablet.send(vote(run, 1, 0, 1))
    ok(prepared.control("close"))
    viewer = prepared.viewer_ids()[0]
    one, other = tabs(room, prepared, f"run/{run}/sheets?viewer={viewer}")
    one.get_by_label("Vote 1 A").fill("5")
    assert press(one, "Save the sheet") == 204
    other.get_by_label("Vote 1 A").fill("6")
    other.get_by_label("Vote 1 B").fill("7")
    assert press(other, "Save the sheet") == 409
    expect_conflict(other, "Vote 1A", "5", "6")
    other.get_by_role("button", name="Keep the other").click()
    assert press(other, "Save the sheet") == 204
    scores = prepared.script.get(f"{prepared.path}/runs/{run}/sheets/{viewer}")["scores"]
    assert (scores["1A"], scores["1B"]) == (5, 7)


def test_measures(room, with_clips):
    one, other = tabs(room, with_clips, "measures")
    for page, index in ((one, 0), (other, 1)):
        page.locator("#choose input:enabled").nth(index).check()
        assert press(page, "Measure") == 204
    refresh(one)
    expect(one.locator("#choose input:enabled:checked")).to_have_count(2)
    with_clips.post("jobs/measure/cancel")


def test_the_name_of_the_experiment(room, experiment):
    one, other = tabs(room, experiment, "clips")
    for page, name, status in ((one, "First", 204), (other, "Second", 409)):
        page.locator(".place summary").click()
        page.get_by_label("Name", exact=True).fill(name)
        assert press(page, "Rename") == status
    expect_conflict(other, "The experiment's name", "First", "Second")


def test_the_name_of_a_site(room, prepared):
    prepared.script.invite(prepared.experiment, "East")
    one, other = tabs(room, prepared, "sites")
    for page, name, status in ((one, "Oslo", 204), (other, "Bergen", 409)):
        page.get_by_label("More for East").click()
        page.get_by_label("Name of East").fill(name)
        assert press(page, "Rename") == status
    expect_conflict(other, "The site's name", "Oslo", "Bergen")
    assert press(other, "Replace it with mine") == 204
    names = [site["name"] for site in prepared.script.items(f"{prepared.experiment}/sites")]
    assert names[1:] == ["Bergen"]
