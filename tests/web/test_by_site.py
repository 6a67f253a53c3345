"""What By site and Sites say of each site, whatever has become of its simulated votes."""

import re

from tests.support import api
from tests.support.clients import ok, vote
from tests.support.experiment import imported
from tests.support.panels import panel

RISING, FALLING = [1, 3, 5, 7, 9], [9, 7, 5, 3, 1]
ALONE = "No other site’s votes count."


def sheet(*panels):
    """Each panel is a site, its number of viewers, their votes, and a source for them."""
    rows = [
        f"{site},v{seat},{source}{at},{source},c{at},{score + seat % 2}"
        for site, viewers, votes, source in panels
        for seat in range(viewers)
        for at, score in enumerate(votes)
    ]
    return "\n".join(["site,viewer,stimulus,source,condition,score", *rows]).encode()


def switch_out(experiment, name):
    page = ok(experiment.get("by-site")).text
    (site,) = re.findall(rf'/sites/(\d+)/included"\s+aria-label="Pool the votes of {name}"', page)
    ok(experiment.post(f"sites/{site}/included"))


def test_the_host_is_said_to_have_votes_when_only_they_count(server, operator):
    experiment = imported(server, operator, sheet(("", 3, RISING, "a"), ("Oslo", 2, RISING, "a")))
    assert "Lab-to-lab rates" in experiment.text("by-site")
    switch_out(experiment, "Oslo")
    said = experiment.text("by-site")
    assert f"Host lab 3 {ALONE} Oslo 0 Switched out. Its votes are kept." in said
    assert "“Host lab” stands for the votes that name no site." in said
    for untrue in ("votes yet", "offsets are", "held against", "Lab-to-lab"):
        assert untrue not in said
    assert f"Host lab 3 {ALONE} Oslo 0 Switched out." in experiment.text("results/report.html")
    switch_out(experiment, "Host lab")
    assert experiment.text("by-site").count("0 Switched out. Its votes are kept.") == 2


def test_the_only_site_is_not_compared_whether_or_not_it_has_a_name(server, operator):
    for site, title in (("", "Host lab"), ("Oslo", "Oslo")):
        experiment = imported(server, operator, sheet((site, 3, RISING, "a")))
        assert f"{title} 3 {ALONE}" in experiment.text("by-site")


def test_a_site_whose_viewers_are_all_rejected_says_so(server, operator):
    votes = sheet(("Bonn", 9, RISING, "a"), ("Oslo", 2, FALLING, "a"), ("Rome", 1, FALLING, "a"))
    experiment = imported(server, operator, votes)
    lines = f"Bonn 9 {ALONE} Oslo 0 Its 2 viewers are rejected. Rome 0 Its one viewer is rejected."
    assert lines in experiment.text("by-site")
    report = experiment.text("results/report.html")
    assert lines in report and "are pooled" not in report
    assert "Lab-to-lab rates" in experiment.text("by-site", screen="none")


def test_a_site_that_rated_other_stimuli_is_not_compared(server, operator):
    votes = sheet(("Bonn", 3, RISING, "a"), ("Oslo", 3, RISING, "a"), ("Rome", 3, RISING, "b"))
    said = imported(server, operator, votes).text("by-site")
    assert "Rome 3 No other site’s accepted viewers rated its stimuli." in said
    assert "Bonn and Rome 0 – – – – No pair to compare" in said
    assert "† Indicative: no stimulus has 15 accepted viewers." in said


def test_sites_lists_the_votes_that_name_no_site(server, operator):
    experiment = imported(server, operator, sheet(("", 3, RISING, "a"), ("Oslo", 2, RISING, "a")))
    said = experiment.text("sites")
    assert "Host lab Not named in its file Sent 15 votes of 3 viewers" in said
    assert "Open its room" not in said


def test_a_chart_or_a_table_that_leaves_sites_out_says_so(server, operator):
    votes = sheet(*((f"s{number}", 1, RISING, "a") for number in range(101)))
    experiment = imported(server, operator, votes)
    assert "Only the first 24 of 101 sites are drawn." in experiment.text("results/sites.svg")
    agreement, scores = experiment.text("by-site").split("MOS by site")
    assert "Only the first 100 of 101 sites have a column." in scores
    assert ("s100" in agreement, "s99" in scores, "s100" in scores) == (True, True, False)


def test_a_room_that_has_only_trained_has_no_votes_that_count(server, prepared):
    script, experiment = api.Script.of(server), prepared.base[1:]
    script.post(f"{experiment}/sites", {"name": "Annex", "hosted": True})
    api.Room(script, experiment).sit(panel(1))
    annex = api.Room(script, experiment, "Annex")
    script.put(f"{annex.path}/room/conditions", {"experts": True})
    annex.start(0)
    annex.display.play(1)
    said = prepared.text("by-site", screen="none")
    assert f"Host lab 2 {ALONE} Annex 0 No votes yet." in said
    assert "No test session has a record of its room." in said

    assert annex.tablets[0].send(vote(annex.run, 1, 0, 5)) == ["saved"]
    script.put(f"{experiment}/sites/-/room/conditions", {"experts": False})
    said = prepared.text("by-site", screen="none")
    assert "Annex 0 None of its votes counts: training." in said
    assert "No No session on record" in said


def test_a_site_that_a_file_calls_host_lab_is_told_from_the_unnamed_votes(server, operator):
    content = sheet(("", 3, RISING, "a"), ("Host lab", 2, RISING, "a"))
    experiment = imported(server, operator, content)
    switch_out(experiment, re.escape("Host lab (so named)"))
    assert f"Host lab 3 {ALONE} Host lab (so named) 0 Switched out." in experiment.text("by-site")
