"""What a coordinator hands over of an extended test, and what a site makes of it."""

import json
import shutil

import pytest

from app.errors import InputError
from app.lab.clips import inspection
from app.lab.sites.participant import adopting
from tests.lab.sites.labs import (
    FIRST_CLIPS,
    NEAREST,
    Coordinator,
    Participant,
    fingerprints_in,
    sha256_of,
)
from tests.support.clip_tests import make_clips
from tests.support.databases import on_both_databases
from tests.support.extended import clips_in, invitation_in
from tests.support.local_lab import after_first_call, open_lab
from tests.support.video import make_clip

AS_BT601 = "setparams=colorspace=smpte170m"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return make_clips(tmp_path_factory.mktemp("first"), *FIRST_CLIPS)


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    folder = tmp_path_factory.mktemp("late")
    return {
        "c": make_clip(folder / "Park_c_r1.y4m", hue=100),
        "d": make_clip(folder / "Park_d_r1.y4m", hue=110, pixels="yuv420p10le"),
        "short": make_clip(folder / "Park_short_r1.mp4", frames=5, filters=AS_BT601),
    }


@pytest.fixture
def home_lab(tmp_path, database):
    with open_lab(tmp_path / "home", database) as lab:
        yield lab


@pytest.fixture
def home(home_lab, originals):
    return Coordinator(home_lab, originals)


@pytest.fixture
def oslo(tmp_path):
    with open_lab(tmp_path / "oslo") as lab:
        yield Participant(lab)


def take_back(script, experiment):
    return script.raw("DELETE", f"{experiment}/plan/extensions/2")


@on_both_databases
def test_a_lab_that_asks_as_released_ones_do_gets_the_same_bytes_as_before(home, late):
    before = home.as_oslo.raw("GET", "site/invitation").content
    assert (json.loads(before)["format"], "extensions" in json.loads(before)) == (1, False)
    home.upload(late["short"].name, late["short"].read_bytes())
    home.upload(late["c"].name, late["c"].read_bytes())
    assert home.as_oslo.raw("GET", "site/invitation", format=2).content == before
    for unplanned in ("short", "c"):
        home.as_oslo.refused(404, "GET", f"site/clips/{sha256_of(late[unplanned])}")

    home.extend()
    assert home.as_oslo.raw("GET", "site/invitation").content == before
    assert invitation_in(home.package(format=1)) == json.loads(before)
    assert (home.site()["blocks_fetched"], home.as_oslo.get("site")["blocks"]) == (1, 2)
    newer = home.as_oslo.get("site/invitation", format=2)
    (extension,) = newer.pop("extensions")
    assert newer == json.loads(before) | {"format": 2}
    assert [file["name"] for file in extension["files"]] == ["Park_c_r1.y4m"]
    assert home.as_oslo.get(f"site/clips/{sha256_of(late['c'])}") == late["c"].read_bytes()
    assert home.site()["blocks_fetched"] == 2


def test_an_extension_can_be_taken_back_until_a_site_has_fetched_it(home, late):
    home.extend(late["c"])
    home.as_oslo.get("site")
    home.as_oslo.get("site/invitation")
    assert take_back(home.script, home.experiment).is_success

    home.extend()
    home.package(clips=False)
    home.as_oslo.get("site/invitation")
    assert "Oslo may be running this extension" in take_back(home.script, home.experiment).text
    log = [entry["detail"] for entry in home.script.items(f"{home.experiment}/log")]
    assert log.count("Oslo has extension 1") == 1


@on_both_databases
def test_a_sheet_with_votes_on_its_stimuli_keeps_an_extension(home, late):
    def send(condition):
        sheet = f"source,condition,viewer,score\nPark,{condition},v01,3"
        home.script.put(f"{home.experiment}/sites/Oslo/votes", sheet)

    home.extend(late["c"])
    send("a_r1")
    assert take_back(home.script, home.experiment).is_success
    home.extend()
    send("c_r1")
    assert "Imported votes of Oslo are on" in take_back(home.script, home.experiment).text
    assert home.site()["extensions"][0]["status"] == "sheet"


def test_joining_again_extends_the_experiment_with_only_the_added_clips(home, oslo, late):
    older = home.package()
    oslo.join(older)
    before = oslo.script.get("experiments/1/plan")["sessions"]
    home.extend(late["c"])
    newer = home.package(clips_from_block=2)
    assert clips_in(newer) == {sha256_of(late["c"])}
    oslo.join(newer)
    assert len(oslo.script.items("experiments")) == 1
    assert oslo.fingerprints() == fingerprints_in(invitation_in(newer))
    assert oslo.script.get("experiments/1/plan")["sessions"][:2] == before

    assert oslo.take(older) == {"new_extensions": 0, "label_changes": ""}
    assert len(oslo.fingerprints()) == 2
    assert [*oslo.lab.uploads_of(1).glob("package*")] == []


def test_a_site_that_joins_late_gets_every_block_each_at_its_own_depth(home, oslo, late):
    home.extend(late["d"])
    home.extend(late["c"])
    invitation = invitation_in(package := home.package())
    formats = [
        {clip["shown_as"].split()[2] for clip in block["test"]["clips"]}
        for block in (invitation, invitation["extensions"][0])
    ]
    assert formats == [{"yuv420p"}, {"yuv420p10le"}]
    assert oslo.join(package).fingerprints() == fingerprints_in(invitation)
    assert len(oslo.fingerprints()) == 3


def test_an_invitation_file_is_enough_once_the_clips_are_in_a_folder(home, oslo, late):
    before = oslo.join(home.package()).script.get("experiments/1/plan")
    home.extend(late["c"])
    invitation = home.as_oslo.raw("GET", "site/invitation", format=2).content
    with pytest.raises(InputError, match=r"no copy is here: Park_c_r1\.y4m\. Put"):
        oslo.take(invitation)
    assert oslo.script.get("experiments/1/plan") == before
    assert oslo.status()["extensions_to_fetch"] == 1

    shutil.copy(late["c"], oslo.lab.clip_folders[0] / "renamed.y4m")
    oslo.pull()
    assert oslo.fingerprints() == fingerprints_in(json.loads(invitation))
    assert oslo.status()["extensions_to_fetch"] == 0


@pytest.mark.parametrize("step", [(inspection, "check_clips"), (adopting, "adopt_block")])
def test_a_package_that_arrives_during_a_pull_is_not_lost(home, oslo, late, monkeypatch, step):
    oslo.script.post("joined/package", home.package())
    home.extend(late["c"])
    newer = home.package(clips_from_block=2)
    after_first_call(monkeypatch, *step, lambda: oslo.script.post("joined/package", newer))
    oslo.pull()
    assert oslo.fingerprints() == fingerprints_in(invitation_in(newer))


def test_a_left_out_clip_may_be_removed_though_it_gave_the_colour_tags(
    home_lab, originals, oslo, late, tmp_path
):
    shutil.copy(late["short"], folder := shutil.copytree(originals, tmp_path / "with short"))
    home = Coordinator(home_lab, folder)
    before = home.as_oslo.get("site/invitation")
    assert all("smpte170m/" in clip["shown_as"] for clip in before["test"]["clips"])
    home.extend(late["c"])
    # An older release can only work the tags out from that clip.
    assert home.as_oslo.get("site/invitation") == before
    assert "Park_short_r1.mp4" in [file["name"] for file in before["files"]]
    assert home.as_oslo.get(f"site/clips/{sha256_of(late['short'])}")

    home.script.call("DELETE", home.address("Park_short_r1.mp4"))
    invitation = invitation_in(package := home.package())
    assert invitation["fingerprint"] == before["fingerprint"]
    assert oslo.join(package).fingerprints() == fingerprints_in(invitation)


def test_a_left_out_clip_that_is_replaced_goes_only_with_the_block_that_shows_it(
    home_lab, originals, oslo, late, tmp_path
):
    folder = shutil.copytree(originals, tmp_path / "with short")
    make_clip(folder / "Park_c_r1.y4m", frames=5)
    home = Coordinator(home_lab, folder)
    oslo.join(home.package())
    shutil.copy(late["c"], home.folder / "Park_c_r1.y4m")
    home.script.call("DELETE", home.address("Park_c_r1.y4m"))
    home.pick("Park_c_r1.y4m")
    assert sha256_of(late["c"]) not in clips_in(home.package())
    home.extend()
    assert sha256_of(late["c"]) not in clips_in(home.package(format=1))
    oslo.take(package := home.package())
    assert oslo.fingerprints() == fingerprints_in(invitation_in(package))


def test_later_bitrates_and_classes_come_with_a_newer_package(home, oslo, late):
    older = home.package()
    oslo.join(older)
    own_clip = f"experiments/1/clips/{oslo.clips()['Park_b_r1.y4m']['id']}"
    assert "Another lab" in oslo.script.refused(409, "PATCH", own_clip, {"bitrate_kbps": 7})
    oslo.script.patch(own_clip, {"class": "Ours"})
    assert oslo.take(older)["label_changes"] == ""
    assert oslo.clips()["Park_b_r1.y4m"]["class"] == "Ours"
    home.script.patch(home.address("Park_a_r1.y4m"), {"bitrate_kbps": 1234.5, "class": "UHD"})
    home.extend(late["c"])
    fetched = oslo.take(home.package())
    assert fetched == {"new_extensions": 1, "label_changes": "1 bitrate and 1 class"}
    oslo.take(older)
    clips = oslo.clips()
    assert [clips[f"Park_{name}_r1.y4m"]["bitrate_kbps"] for name in "ab"] == [1234.5, None]
    assert {clip["class"] for clip in clips.values()} == {"UHD"}
    log = [entry["detail"] for entry in oslo.script.items("experiments/1/log")]
    assert "Park from “Ours” to “UHD”" in log
    assert any(detail.startswith("Park a_r1: from") for detail in log)


def test_a_site_takes_back_an_extension_that_the_coordinator_has_replaced(home, oslo, late):
    home.extend(late["c"])
    before = oslo.join(home.package()).fingerprints()
    home.script.call("DELETE", f"{home.experiment}/sites/Oslo")
    assert take_back(home.script, home.experiment).is_success
    home.script.invite(home.experiment, "Oslo")
    home.script.call("DELETE", home.address("Park_c_r1.y4m"))
    home.extend(late["d"])
    said = oslo.refuses(409, package := home.package())
    assert "extension 1 differs" in said and "The clip Park c_r1 is only at the site." in said
    assert oslo.fingerprints() == before

    assert take_back(oslo.script, "experiments/1").is_success
    oslo.take(package)
    assert oslo.fingerprints() == fingerprints_in(invitation_in(package))
    assert sorted(oslo.clips()) == [*FIRST_CLIPS, "Park_d_r1.y4m"]
    assert "it alone changes" in oslo.script.refused(
        409, "POST", "experiments/1/plan/extensions", NEAREST
    )


def test_a_site_that_is_invited_again_gives_up_an_extension_that_was_taken_back(home, oslo, late):
    home.extend(late["c"])
    oslo.join(home.package())
    home.script.call("DELETE", f"{home.experiment}/sites/Oslo")
    assert take_back(home.script, home.experiment).is_success
    home.script.invite(home.experiment, "Oslo")
    said = oslo.refuses(409, package := home.package())
    assert "The site has extension 1, and the coordinator does not." in said
    assert "it can take that back on its Plan page" in said

    assert take_back(oslo.script, "experiments/1").is_success
    assert oslo.take(package)["new_extensions"] == 0
    assert (len(oslo.fingerprints()), oslo.status()["extensions_to_fetch"]) == (1, 0)


def test_the_package_of_another_site_or_test_is_not_taken_as_a_newer_one(home, oslo):
    oslo.join(home.package())
    home.script.invite(home.experiment, "Bergen")
    assert "for the site “Bergen”" in oslo.refuses(422, home.package("Bergen"))
    other = home.as_oslo.get("site/invitation") | {"experiment_key": "other", "name": "Autumn"}
    assert "another test, “Autumn”" in oslo.refuses(422, json.dumps(other))
    assert "came as a file" in oslo.script.refused(409, "POST", "experiments/1/coordinator/fetch")
    assert len(oslo.script.items("experiments")) == 1
