import json
import shutil

import pytest

from app.protocol.method_files import definition_text
from tests.support.server import evp
from tests.support.video import decode, make_clip, planes_by_frame, same_frames
from tests.support.wide import laid_out, same_planes, with_timeline


def write_list(path, sources):
    rows = ["source,condition,file,system,rate_point,bitrate_kbps"]
    for source in sources:
        rows.append(f"{source},reference,{source}.y4m,,,")
        for system in ("hevc", "vvc"):
            rows += [
                f"{source},{system}_r{at},{source}_{system}_{at}.mp4,{system},r{at},{at * 500}"
                for at in (1, 2, 3, 4)
            ]
    path.write_text("\n".join(rows))
    return path


@pytest.fixture
def real_list(tmp_path, ladder):
    folder = shutil.copytree(ladder, tmp_path / "my clips")
    rows = [
        ",".join([*[*path.stem.split("_", 1), "reference"][:2], path.name])
        for path in sorted(folder.iterdir())
    ]
    (folder / "clips.csv").write_text("\n".join(["source,condition,file", *rows]))
    return folder / "clips.csv"


def test_plan_needs_no_video_and_prints_the_documented_json(tmp_path):
    result = evp("plan", write_list(tmp_path / "clips.csv", "ABCDEFG"), "--seed", 1, "--json")
    plan = json.loads(result.stdout)
    assert (plan["method"], plan["seed"], plan["deviations"], plan["ranked_by"]) == (
        "evp",
        1,
        [],
        "bitrate",
    )
    assert [(each["kind"], each["duration_s"]) for each in plan["sessions"]] == [
        ("training", 219.0),
        ("test", 1168.0),
    ]
    assert list(plan["sessions"][1]["cells"][0]) == ["number", "role", "source", "conditions"]


def test_a_seed_gives_the_same_plan_in_every_process_and_release(tmp_path):
    listing = write_list(tmp_path / "clips.csv", "ABC")
    outputs = {
        evp("plan", listing, "--seed", 5, "--json", PYTHONHASHSEED=str(at)).stdout for at in (1, 2)
    }
    (output,) = outputs
    cells = json.loads(output)["sessions"][1]["cells"]
    # Recorded from the planner: labs rely on a seed to give the order that they once showed.
    assert (
        " ".join(
            cell["source"] + cell["conditions"][0][0] + cell["conditions"][0][-1] for cell in cells
        )
        == "Cv4 Bv3 Ch2 Bh1 Cv4 Ah4 Cv1 Bv2 Av2 Ch3 Ah3 Bh4 Ah1 Bh3 Cv2 Bv1"
    )


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (None, (), "clips.csv: No such file"),
        (
            "source,condition,file,expected\nP,x,a.mp4,good\n",
            (),
            "clips.csv, row 2: expected: “good” is not a number",
        ),
        (
            "source,condition,file\nP,x,a.mp4\n",
            (),
            "row 2, a.mp4: Its source “P” has no usable clip",
        ),
        (
            "source,condition,file\nP,reference,a\nP,x,b\nP,x,c\n",
            (),
            "row 4, c: It has the same source and condition as b",
        ),
        (
            "source,condition,file\nP,reference,a\nP,x,b\n",
            (),
            "only source. Add sources, or go on with --accept-nearest-order",
        ),
        (
            "source,condition,file\nP,reference,a\nP,x,b\n",
            ("--method", "guess"),
            "Unknown method “guess”",
        ),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(tmp_path, content, options, cause):
    if content:
        (tmp_path / "clips.csv").write_text(content)
    result = evp("plan", tmp_path / "clips.csv", "--json", *options)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("join", [False, True])
def test_render_writes_the_planned_frames_with_playlists_and_sheets(real_list, tmp_path, join):
    out = tmp_path / "out"
    result = evp("render", real_list, "--out", out, "--seed", 3, *["--join"] * join)
    assert result.returncode == 0, result.stderr
    session = json.loads((out / "plan.json").read_text())["sessions"][1]
    planned = json.loads(evp("plan", real_list, "--seed", 3, "--json").stdout)["sessions"][1]
    assert [cell["conditions"] for cell in session["cells"]] == [
        cell["conditions"] for cell in planned["cells"]
    ]
    files = (out / "session-1.m3u").read_text().split()[1:]
    assert len(files) == (1 if join else 8)
    assert set(files) == {cell["file"] for cell in session["cells"]}
    frames = [frame for file in files for frame in decode(out / file)]
    assert len(frames) == session["duration_s"] * 25 == 8 * 200
    for at, cell in enumerate(session["cells"]):
        for place, condition in enumerate(cell["conditions"], 1):
            start = 200 * at + 25 * place + 13
            assert same_frames(
                frames[start : start + 12],
                decode(real_list.parent / f"{cell['source']}_{condition}.mp4"),
            )
    assert "Vote 8" in (out / "session-1-score-sheet.html").read_text()


def test_render_joins_cells_that_are_side_by_side(real_list, tmp_path):
    out, definition = tmp_path / "out", tmp_path / "pair.toml"
    definition.write_text(definition_text(with_timeline("pc", "first|second", vote_s=0.2)))
    result = evp("render", real_list, "--out", out, "--method", definition, "--join")
    assert result.returncode == 0, result.stderr
    plan = json.loads((out / "plan.json").read_text())
    assert "Side by side, the clips need a display of at least 208×64 pixels." in plan["warnings"]
    frames, cells = planes_by_frame(out / "session-1.mp4"), plan["sessions"][1]["cells"]
    assert len(frames) == 17 * len(cells)
    for index, cell in enumerate(cells):
        left, right = (
            planes_by_frame(real_list.parent / f"{cell['source']}_{condition}.mp4")
            for condition in cell["conditions"]
        )
        assert same_planes(frames[17 * index :][:12], laid_out(208, 126, {0: left, 112: right}))


def test_render_names_every_file_that_it_cannot_use(real_list, tmp_path):
    (real_list.parent / "Harbour_anchor_r1.mp4").unlink()
    make_clip(real_list.parent / "Orchard_vvenc_r2.mp4", frames=20)
    result = evp("render", real_list, "--out", tmp_path / "out")
    assert result.returncode == 2
    assert "Harbour_anchor_r1.mp4: It cannot be read" in result.stderr
    assert "Orchard_vvenc_r2.mp4: It does not match its source" in result.stderr


def test_join_refuses_sources_of_different_formats(real_list, tmp_path):
    make_clip(real_list.parent / "Harbour.y4m", size="128x96")
    result = evp("render", real_list, "--out", tmp_path / "out", "--join")
    assert (result.returncode, "cannot be one file" in result.stderr) == (2, True)


def test_help_loads_nothing_heavy():
    loaded = evp("--help", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "typer" in loaded
    assert not [name for name in ("numpy", "sqlalchemy", "fastapi", "pydantic") if name in loaded]
