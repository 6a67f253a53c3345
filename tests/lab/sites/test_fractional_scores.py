"""A second site's scores on a continuous scale reach the coordinator and its exports unchanged."""

import csv
import io
import json
from statistics import mean

import pytest

from app.errors import InputError
from app.lab.sites.formats import packages
from tests.support.api import Room
from tests.support.clients import ok, sheets_of
from tests.support.panels import QUALITY
from tests.support.server import evp


def on_the_line(offset):
    return lambda viewer, _, condition: 10 * QUALITY[condition] + offset * (viewer - 1)


def test_a_package_with_fractions_pools_and_exports_without_loss(
    coordinator, lab, ladder, tmp_path
):
    experiment = coordinator.new(method="acr-100")
    coordinator.pick(experiment, ladder)
    coordinator.plan(experiment)
    coordinator.post(f"{experiment}/sites", {"name": "East"})
    invitation = coordinator.post(f"{experiment}/sites/East/test-package")
    joined = f"experiments/{lab.post('joined/package', invitation)['id']}"
    assert lab.settled(joined)["render"][0] == "done"
    cast = Room(coordinator, experiment).sit(on_the_line(0.1))
    cast += Room(lab, joined).sit(on_the_line(10 / 3))

    package = ok(lab.raw("POST", f"{joined}/coordinator/package")).content
    sent = json.loads(package)
    for vote in sent["record"]["votes"]:
        is_whole = vote["viewer"] == "v01"
        assert (type(vote["score"]) is int, "fractional_score" in vote) == (is_whole, not is_whole)
    receipts = [coordinator.post(f"{experiment}/site-packages", package) for _ in range(2)]
    assert [(each["changed"], each["vote_count"]) for each in receipts] == [(True, 16), (False, 16)]

    def export(name):
        return ok(coordinator.raw("GET", f"{experiment}/results/{name}")).content

    def assert_pooled(rows):
        assert len(rows) == 8
        for row in rows:
            own = [vote[3] for vote in cast if vote[:2] == (row["source"], row["condition"])]
            assert (row["n"], row["mos"]) == (4, pytest.approx(mean(own), abs=1e-12))

    assert_pooled(coordinator.get(f"{experiment}/results")["stimuli"])
    assert_pooled(sheets_of(export("results.xlsx"))["Scores"])
    rows = csv.DictReader(io.StringIO(export("votes.csv").decode("utf-8-sig")))
    exported = [row["score"] for row in rows if not row["left_out_because"]]
    assert sorted(exported) == sorted(repr(vote[3]).removesuffix(".0") for vote in cast)
    for name in ("votes.csv", "results.json", "results.xlsx"):
        (tmp_path / name).write_bytes(export(name))
        again = evp("analyse", tmp_path / name, "--out", out := tmp_path / f"{name}.again")
        assert again.returncode == 0, again.stderr
        assert_pooled(json.loads((out / "results.json").read_bytes())["stimuli"])

    counted = next(vote for vote in sent["record"]["votes"] if not vote["left_out"])
    for score in (True, "7.5"):
        counted.update(score=None, fractional_score=score)
        with pytest.raises(InputError, match=r"damaged at record\.votes"):
            packages.from_bytes(packages.SitePackage, json.dumps(sent).encode())
    counted["fractional_score"] = 100.5
    refusal = coordinator.raw("POST", f"{experiment}/site-packages", json.dumps(sent).encode())
    assert "scale" in refusal.text
    assert refusal.is_client_error
