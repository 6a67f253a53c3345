"""The page on which sources are put into classes. The votes are made up."""

from tests.support.api import Script
from tests.support.experiment import imported
from tests.support.ratings import as_csv, ladder_labels


def test_a_stale_tab_saves_only_what_was_typed_in_it(room, server, operator):
    labels = ladder_labels({"a": [100]}, ("Mill", "Pier", "Quay"))
    experiment = imported(server, operator, as_csv([[3, 4], [5, 6], [7, 8]], labels))
    script, classes = Script.of(server), f"{experiment.base[1:]}/classes"
    script.patch(classes, {"classes": {"Quay": "C"}})
    one, other = (room.operator(experiment, "classes") for _ in range(2))
    for page, typed in ((one, {"Mill": "A"}), (other, {"Pier": "B", "Quay": ""})):
        for source, name in typed.items():
            page.get_by_label(f"Class of {source}").fill(name)
        page.get_by_role("button", name="Save").click()
        page.wait_for_url("**/votes")
    assert script.get(classes)["classes"] == {"Mill": "A", "Pier": "B", "Quay": ""}
