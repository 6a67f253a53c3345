"""A display name changes what things are called, and nothing else. The votes are simulated."""

import json

import pytest

from app.lab.amendments import display_names
from app.lab.experiments import experiments
from app.lab.sites.formats.fingerprint import essentials_of
from tests.support.anonymity import all_texts, key_rows, names_in
from tests.support.begun import notes_of

# They turn the order of the names round.
NAMES = {
    "systems": {"hevcx": "Zebra <5>", "vvenc": "Acme"},
    "sources": {"Harbour": "Wharf"},
    "conditions": {"hevcx_r1": "Zlow"},
}


def numbers_in(document):
    """Return every number of a document, in its order."""
    numbers = []
    figures = {name: part for name, part in document.items() if name != "notes"}
    json.loads(json.dumps(figures), parse_float=lambda text: numbers.append(float(text)))
    return numbers


def fingerprint(test):
    with test.lab.read() as db:
        return essentials_of(db, experiments.get(db, test.id), 1).fingerprint


@pytest.mark.parametrize("method", ["evp", "ccr"])
def test_no_figure_changes(voted, method):
    test = voted(method)
    before, identity, plan = test.results(), fingerprint(test), test.get("plan")
    test.patch("display-names", NAMES)
    after = test.results()
    assert numbers_in(after) == numbers_in(before)
    assert (after["verdicts"][0]["system"], after["verdicts"][0]["anchor"]) == ("Acme", "Zebra <5>")
    assert "Wharf_Zlow" in [row["stimulus"] for row in after["stimuli"]]
    assert (fingerprint(test), test.get("plan")["sessions"]) == (identity, plan["sessions"])
    note = notes_of(after)["Display names"]
    assert "“Acme” is the system vvenc" in note
    assert notes_of(after)["Anchor"] == (
        "Zebra <5> is the anchor. It is the first by the systems' own names, which is the default."
    )
    assert note.endswith("4 names were changed after the test began.")
    assert "The source Harbour: from “Harbour” to “Wharf”" in test.logged("Display name changed")

    test.patch("display-names", {kind: dict.fromkeys(names) for kind, names in NAMES.items()})
    assert test.results() == before


def test_a_name_given_before_the_test_began_is_no_change(planned):
    test = planned()
    test.patch("display-names", {"systems": {"vvenc": "Acme"}})
    test.sit(test.seat(1))
    assert notes_of(test.results())["Display names"] == "“Acme” is the system vvenc."


def test_choices_take_either_name_and_outlast_a_change(voted):
    test = voted()
    test.patch("display-names", NAMES)
    for name in ("vvenc", "Acme"):
        assert test.results(anchor=name)["verdicts"][0]["anchor"] == "Acme"
    for anonymise in (False, True):
        assert test.get("results/mos.svg", source="Wharf", anchor="Acme", anonymise=anonymise)
    assert test.get("results/mos.svg", source="Harbour")
    test.patch("choices", {"anchor": "Acme"})
    test.patch("display-names", {"systems": {"vvenc": "Apex"}})
    results = test.results()
    assert results["verdicts"][0]["anchor"] == "Apex"
    assert not any("anchor" in warning for warning in results["warnings"])


def test_exports_show_them_and_anonymised_ones_hide_them_under_the_same_codes(voted):
    test = voted()
    codes = key_rows(test.get("anonymisation-key"), "system")
    test.patch("display-names", NAMES)
    assert key_rows(test.get("anonymisation-key"), "system") == codes
    for file in ("results.xlsx", "report.html", "votes.csv", "sureal.json", "bitrate.svg"):
        plain, hidden = (
            all_texts(lambda file=file, hide=hide: test.file(file, anonymise=hide))
            for hide in (False, True)
        )
        assert names_in(plain, ["Acme", "Wharf"]) == {"Acme", "Wharf"}, file
        assert not names_in(hidden, ["Acme", "Zebra", "Wharf", "Zlow", "vvenc"]), file
    note = notes_of(test.results(anonymise=True))["Display names"]
    assert note == "4 names were changed after the test began."


def test_sheets_and_scores_of_other_tools_still_match(voted):
    test = voted()
    rows = test.results()["stimuli"]
    scores = "".join(f"{row['stimulus']},{row['mos'] * 10}\n" for row in rows)
    test.post("outside-scores", f"stimulus,vmaf\n{scores}")
    before = test.get("predictions")["measures"]
    test.patch("display-names", NAMES)
    assert test.get("predictions")["measures"] == before
    sheet = "source,condition,viewer,score\nHarbour,hevcx_r1,v01,2\nWharf,Zlow,v02,3\n"
    test.script.put(f"{test.experiment}/sites/Oslo/votes", sheet)
    first = test.results(screen="none")["stimuli"][0]
    assert (first["stimulus"], first["n"]) == ("Wharf_Zlow", 17)
    by_name = "stimulus,viewer,score\nWharf_Zlow,v01,2\n"
    test.script.put(f"{test.experiment}/sites/Rome/votes", by_name)
    assert test.results(screen="none")["stimuli"][0]["n"] == 18

    test.post("stimuli/withdraw", {"system": "Acme", "reason": "Late"})
    assert test.get("predictions")["measures"][0]["n"] == 9


def test_two_things_never_get_one_name(planned):
    test = planned()

    def refused(**names):
        return test.refused(422, "PATCH", "display-names", names)

    assert "the system hevcx has that name" in refused(systems={"vvenc": "HEVCX"})
    assert "has that name" in refused(sources={"Quay": "Sea", "Harbour": " sea"})
    assert "know a reference by its name" in refused(conditions={"vvenc_r3": "Reference"})
    assert "know a reference by its name" in refused(conditions={"reference": "Best"})
    assert "no system whose own name is “av1”" in refused(systems={"av1": "AV1"})
    assert test.logged("Display name changed") == []

    test.patch("display-names", {"systems": {"vvenc": "zlate"}})
    panel = test.seat(2)
    results = test.sit(panel).extend().sit(panel, 2).results()
    assert {row["system"] for row in results["stimuli"]} == {"hevcx", "vvenc", "zlate"}
    warning = "The system vvenc is not called “zlate”, because another now has that name."
    assert warning in results["warnings"]


def test_systems_that_meet_by_their_conditions_still_do(script):
    study = script.new()
    rows = [
        f"Park,{system}_{setting},{system},v{seat},{score + lead + seat}\n"
        for system, lead in (("x264", 0), ("av1", 1))
        for setting, score in (("low", 2), ("high", 5))
        for seat in (1, 2, 3)
    ]
    script.post(f"{study}/votes", "source,condition,system,viewer,score\n" + "".join(rows))
    script.patch(f"{study}/display-names", {"systems": {"x264": "AVC"}})
    overall = script.get(f"{study}/results")["systems"][0]
    assert (overall["first"], overall["second"], overall["difference"]) == ("AVC", "av1", -1)


def test_a_repeat_with_another_method_has_them_from_the_start(planned, script):
    test = planned()
    test.sit(test.seat(1)).patch("display-names", NAMES)
    copy = test.post("repeat", {"method": "acr"})["id"]
    assert script.get(f"experiments/{copy}/display-names")["systems"] == NAMES["systems"]
    with test.lab.read() as db:
        names = display_names.of_experiment(experiments.get(db, copy))
    assert [name.before_start for name in names] == [name.shown for name in names]
