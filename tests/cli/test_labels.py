"""Patterns of names on the command line."""

import json

from tests.support.server import evp

PATTERN = "P{system}S{source}R{rate}"
NAMES = [f"P{system}S{source}R1.mp4" for system in (1, 2) for source in (1, 2)]


def test_labels_prints_a_clip_list_that_plan_takes(tmp_path):
    files = [tmp_path / name for name in (*NAMES, "S1.y4m", "S2.y4m")]
    for file in files:
        file.touch()
    assert "The labels of 4 names are a guess" in evp("labels", tmp_path).stderr
    listed = evp("labels", tmp_path, "--pattern", PATTERN)
    assert (listed.returncode, listed.stderr) == (0, "")
    (tmp_path / "clips.csv").write_text(listed.stdout)
    for file in files:
        file.unlink()
    plan = json.loads(
        evp("plan", tmp_path / "clips.csv", "--accept-nearest-order", "--json").stdout
    )
    cells = plan["sessions"][-1]["cells"]
    assert {(cell["source"], *sorted(cell["conditions"])) for cell in cells} == {
        ("S1", "P1_R1", "P2_R1"),
        ("S2", "P1_R1", "P2_R1"),
    }


def test_analyse_takes_a_pattern(tmp_path):
    rows = (f"{name},{score},{score + 1}" for score, name in enumerate(NAMES))
    (tmp_path / "votes.csv").write_text("\n".join(("stimulus,v1,v2", *rows)))
    done = evp("analyse", tmp_path / "votes.csv", "--pattern", PATTERN, "--json")
    labels = {(row["source"], row["system"]) for row in json.loads(done.stdout)["stimuli"]}
    assert labels == {("S1", "P1"), ("S1", "P2"), ("S2", "P1"), ("S2", "P2")}
