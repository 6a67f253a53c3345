"""Sites that send sheets of votes: their names, their viewers' names, and their corrections."""

import pytest

from tests.support.api import Script
from tests.support.clients import ok
from tests.support.databases import connected, on_both_databases
from tests.support.experiment import Experiment

SHEET = "stimulus,viewer,score\nA,v01,3\nB,v01,8\n"


def test_votes_are_analysed_without_the_lock_that_tablets_need(coordinator, server):
    experiment = coordinator.new(method="acr-hr")
    sheet = "source,condition,viewer,score\nPark,low,v01,2\n"
    with connected(server.database) as database:
        database.exec_driver_sql("BEGIN IMMEDIATE")
        said = coordinator.refused(422, "PUT", f"{experiment}/sites/Oslo/votes", sheet)
        database.exec_driver_sql("ROLLBACK")
    assert "needs the reference's condition" in said


@on_both_databases
def test_a_smaller_set_is_warned_of_and_the_old_one_can_be_restored(coordinator, server, operator):
    experiment = coordinator.new()
    votes = f"{experiment}/sites/Oslo/votes"
    first = coordinator.put(votes, SHEET + "A,v02,9\n")
    (warning,) = coordinator.put(votes, SHEET)["warnings"]
    assert "2 votes of 1 viewer counts in place of one of 3 votes of 2 viewers" in warning
    pages = Experiment(server, operator, base=f"/{experiment}")
    ok(pages.post(f"votes/{first['id']}/restore"))
    assert not coordinator.post(f"{experiment}/submissions/{first['id']}/restore")["changed"]
    assert coordinator.get(f"{experiment}/results", screen="none")["stimuli"][0]["mos"] == 6
    kept = coordinator.items(f"{experiment}/submissions")
    assert [each["superseded"] for each in kept] == [True, True, False]
    coordinator.refused(404, "POST", f"{coordinator.new()}/submissions/{first['id']}/restore")


@pytest.mark.parametrize("name", ["A/B", "-", "@1", "..", ".", "host LAB", "oslo"])
def test_a_name_that_could_mean_another_site_is_refused(coordinator, name):
    experiment = coordinator.new()
    for each in ("Oslo", "Rome"):
        coordinator.post(f"{experiment}/sites", {"name": each})
    coordinator.refused(422, "POST", f"{experiment}/sites", {"name": name})
    coordinator.refused(422, "PATCH", f"{experiment}/sites/Rome", {"name": name})


@on_both_databases
def test_a_site_is_one_in_any_case_of_letters_and_under_its_former_name(coordinator):
    experiment = coordinator.new()
    site = Script(coordinator.server, coordinator.invite(experiment, "Oslo"))
    assert "remove every invited site" in coordinator.refused(
        409, "POST", f"{experiment}/clips/upload", b"0", name="Park.y4m"
    )
    site.put(f"{experiment}/sites/Oslo/votes", SHEET)
    coordinator.patch(f"{experiment}/sites/oslo", {"name": "Bergen"})
    for sender, name in ((coordinator, "oslo"), (site, "Oslo"), (site, "BERGEN")):
        receipt = sender.put(f"{experiment}/sites/{name}/votes", SHEET)
        assert (receipt["site"], receipt["changed"]) == ("Bergen", False)
    assert not coordinator.post(f"{experiment}/votes", SHEET, site="bergen")[0]["changed"]
    assert "was called" in coordinator.refused(422, "POST", f"{experiment}/sites", {"name": "Oslo"})
    both = "stimulus,viewer,score,site\nA,v01,3,Rome\nB,v01,4,rome\n"
    assert "“Rome”" in coordinator.refused(422, "POST", f"{experiment}/votes", both)
    coordinator.refused(422, "PUT", f"{experiment}/sites/Host lab/votes", SHEET)
    assert [each["site"] for each in coordinator.get(f"{experiment}/results")["viewers"]] == [
        "Bergen"
    ]
    for name in ("Bergen", "Annex"):
        assert "hosted: true" in coordinator.refused(404, "GET", f"{experiment}/sites/{name}/room")


def test_what_looks_like_a_mistake_is_warned_of(coordinator):
    experiment = coordinator.new()
    coordinator.put(f"{experiment}/sites/Oslo/votes", SHEET)
    votes, sheet = f"{experiment}/sites/Rome/votes", "stimulus,viewer,score,site\nC,v01,7,Turin\n"
    named, apart = coordinator.put(votes, sheet)["warnings"]
    assert "name the site “Turin”, but are taken as those of “Rome”" in named
    assert "Oslo and Rome share no stimulus" in apart
    assert apart in coordinator.get(f"{experiment}/results")["warnings"]
    assert (
        coordinator.put(votes, sheet.replace("C", "A").replace("Turin", "rome"))["warnings"] == []
    )
    for typed, hint in (("33", "?missing=33;"), ("not seen", "?missing=not%20seen.")):
        assert hint in coordinator.refused(422, "PUT", votes, f"{SHEET}C,v01,{typed}\n")


def test_the_site_that_alone_has_the_reference_can_be_switched_out(coordinator, server, operator):
    experiment = coordinator.new(method="acr-hr")
    header = "source,condition,viewer,score\n"
    coordinator.put(f"{experiment}/sites/Rome/votes", header + "P,reference,v01,5\nP,low,v01,2")
    coordinator.put(f"{experiment}/sites/Oslo/votes", header + "P,low,v01,3")
    pages = Experiment(server, operator, base=f"/{experiment}")
    assert pages.text("by-site").index("Oslo") < pages.text("by-site").index("Rome")
    coordinator.patch(f"{experiment}/sites/Rome", {"included": False})
    assert "Switched out" in pages.text("by-site")
    assert "no DMOS" in pages.text("results")
    rows = coordinator.get(f"{experiment}/results", screen="none")["stimuli"]
    assert [(each["mos"], each["dmos"]) for each in rows if each["n"]] == [(3, None)]


def test_shared_results_have_the_same_figures_and_name_nobody(coordinator):
    experiment = coordinator.new()
    site = Script(coordinator.server, coordinator.invite(experiment, "Oslo"))
    site.put(f"{experiment}/sites/Oslo/votes", "stimulus,v02,v07\nA,1,2\nB,8,9\nC,4,6\n")
    coordinator.put(
        f"{experiment}/sites/Rome/votes",
        "stimulus,Rossi,Bianchi,Greco\nA,3,2,1\nB,8,7,9\nC,5,6,3\n",
    )
    overruling = {"viewer": "Rossi", "site": "Rome", "decision": "reject", "reason": "Rossi slept"}
    coordinator.post(f"{experiment}/overrulings", overruling)
    coordinator.patch(experiment, {"shares_results": True})
    own, shared = (each.get(f"{experiment}/results") for each in (coordinator, site))
    assert [each["viewer"] for each in shared["viewers"]] == ["v02", "v07", "v01", "v02", "v03"]
    for table in ("stimuli", "sites", "panel_sizes"):
        assert shared[table] == own[table]
    assert [each["viewer"] for each in own["viewers"] if each["rejected"]] == ["Rossi"]
    files = [site.get(f"{experiment}/results/{name}") for name in ("report.html", "scores.csv")]
    for name in ("Rossi", "Bianchi", "Greco"):
        assert name not in str([shared, *files])
