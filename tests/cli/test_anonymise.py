"""evp analyse --anonymise, on simulated votes."""

import json
import os

import numpy as np
import pytest

from app.documents.results.files import EXPORTS
from tests.support.anonymity import key_rows, names_in, texts_in
from tests.support.ratings import as_csv, ladder_labels, simulated_votes
from tests.support.server import evp

SYSTEMS = ("Heliax", "Vortax-11.0")
NAMES = ("Heliax", "Vortax", "Ziggurat")


@pytest.fixture
def votes(tmp_path):
    labels = ladder_labels({system: [1000, 2000, 4000] for system in SYSTEMS}, ("Park",))
    scores = simulated_votes([2, 5, 7, 4, 7, 9], 6, np.random.default_rng(2))
    (tmp_path / "Ziggurat.csv").write_bytes(as_csv(scores, labels))
    return tmp_path / "Ziggurat.csv"


def analyse(*arguments):
    done = evp("analyse", *arguments)
    assert done.returncode == 0, done.stderr
    return done


def names_by_file(folder):
    return {
        path.name: names_in([path.name, *texts_in(path.read_bytes())], NAMES)
        for path in folder.iterdir()
    }


def test_nothing_that_is_printed_or_written_holds_a_real_name(votes, tmp_path):
    plain = analyse(votes, "--out", tmp_path / "plain")
    key = tmp_path / "private" / "key.csv"
    coded = analyse(votes, "--anonymise", "--out", tmp_path / "sent", "--key", key)
    assert names_in([plain.stdout], NAMES) == {*NAMES}
    assert not names_in([coded.stdout, coded.stderr], NAMES)
    assert "Anonymised: " in coded.stdout
    assert "Keep it apart" in coded.stderr and "Warning" not in coded.stderr
    in_plain = names_by_file(tmp_path / "plain")
    assert all(in_plain[file] for file in (*EXPORTS, "mos.svg", "bitrate.svg"))
    assert names_by_file(tmp_path / "sent") == {file: set() for file in in_plain}
    assert sorted(key_rows(key.read_bytes(), "system").values()) == [*SYSTEMS]
    assert os.name != "posix" or key.stat().st_mode & 0o077 == 0


def test_the_same_votes_get_the_same_codes_with_or_without_a_key(votes, tmp_path):
    first = analyse(votes, "--anonymise", "--json")
    assert "No key is saved" in first.stderr and not names_in([first.stdout], NAMES)
    assert [*tmp_path.iterdir()] == [votes]
    key = tmp_path / "key.csv"
    again = analyse(votes, "--anonymise", "--json", "--key", key, "--seed", "7")
    assert json.loads(again.stdout)["stimuli"] == json.loads(first.stdout)["stimuli"]
    (verdict,) = json.loads(first.stdout)["verdicts"]
    assert key_rows(key.read_bytes(), "system")[verdict["anchor"]] == "Heliax"


def test_a_given_key_is_honoured_and_gains_what_it_lacks(votes, tmp_path):
    key = tmp_path / "key.csv"
    key.write_text("code,name\nP17,Heliax\nP01,Retired\n")
    done = analyse(votes, "--anonymise", "--key", key, "--xlsx", tmp_path / "heliax.xlsx")
    assert "Park_P17_r1" in done.stdout
    expected = {"P17": "Heliax", "P01": "Retired", "P02": "Vortax-11.0"}
    assert key_rows(key.read_bytes(), "system") == expected
    assert "The key is in the same folder" in done.stderr
    assert "heliax.xlsx may give a system away" in done.stderr


def test_other_files_in_the_folder_are_pointed_out(votes, tmp_path):
    assert "also holds Ziggurat.csv" in analyse(votes, "--anonymise", "--out", tmp_path).stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--key key.csv", "Add --anonymise"),
        ("--anonymise --out sent --key sent/deep/key.csv", "Keep it outside"),
        ("--anonymise --xlsx key.csv --key key.csv", "both the key and"),
        ("--anonymise --key Ziggurat.csv", "would be overwritten"),
    ],
)
def test_a_key_in_the_wrong_place_is_refused_before_anything_is_written(
    votes, tmp_path, options, cause
):
    words = (word if word.startswith("--") else tmp_path / word for word in options.split())
    done = evp("analyse", votes, *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert [*tmp_path.iterdir()] == [votes]
