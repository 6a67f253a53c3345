"""`evp analyse` on public votes, against the figures that were published or keyed for them."""

import json

import pytest

from tests.support.server import evp
from tests.support.shared import SHARED_DATA, needs_shared_data

pytestmark = needs_shared_data


def analysed(name, *options):
    done = evp("analyse", SHARED_DATA / name, *options, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def key_of(name):
    return json.loads((SHARED_DATA / f"votes/{name}.key.json").read_text())


@pytest.mark.parametrize("name", ["vqeg_hdtv1", "vqeg_hdtv6"])
def test_vqeg_hdtv_gives_its_published_dmos(name):
    options = ("--method", "acr-hr", "--reference", "hrc00", "--screen", "none")
    found, key = analysed(f"votes/{name}.csv", *options), key_of(name)
    rows = {row["stimulus"]: row for row in found["stimuli"]}
    assert len(rows) == 168
    for figure in ("dmos", "dmos_sd"):
        assert [rows[each][figure] for each in key["stimuli"]] == pytest.approx(key[figure])
    own = [row["dmos"] for row in rows.values() if row["condition"] == "hrc04"]
    (pooled,) = (row["dmos"] for row in found["conditions"] if row["condition"] == "hrc04")
    assert pooled == pytest.approx(sum(own) / len(own))
    assert "Higher is better" in {each["item"]: each["value"] for each in found["notes"]}["DMOS"]


@pytest.mark.parametrize("name", ["votes/tmo_pairs.csv", "sheets/ex3_tmo_cmp_data.csv"])
def test_tone_mapping_pairs_give_their_wins_and_bradley_terry_scores(name):
    found, key = analysed(name, "--method", "pc"), key_of("tmo_pairs")
    values = {(row["source"], row["condition"]): row["scale_value"] for row in found["stimuli"]}
    assert values == pytest.approx(
        {
            (source, item): value
            for source, own in key.items()
            for item, value in zip(own["items"], own["scale_value"], strict=True)
        },
        abs=1e-5,
    )
    assert {
        each["source"]: (each["conditions"], each["wins"]) for each in found["win_matrices"]
    } == {source: (own["items"], own["wins"]) for source, own in key.items()}
