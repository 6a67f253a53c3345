"""`evp plan` pairs bitstreams and verifies MD5s as the Clips step does."""

import json

from tests.support.proponents import (
    FORMAT,
    REACHED_KBPS,
    SOURCES,
    bitstream,
    damage,
    decoded,
    md5,
    write,
    write_bitstream,
    write_submission,
)
from tests.support.server import evp


def write_list(folder, columns="", cells=lambda *_: ""):
    rows = [f"source,condition,file,system,rate_point{columns}"]
    for source in SOURCES:
        rows.append(f"{source},reference,originals/{source}_{FORMAT}.yuv")
        rows += [
            f"{source},{system}_{target},{decoded(source, system, target)},{system},{target}k"
            + cells(source, system, target)
            for system, target in REACHED_KBPS
        ]
    return write(folder / "clips.csv", "\n".join(rows))


def test_files_beside_the_clips_are_found_and_a_wrong_md5_stops_the_plan(tmp_path):
    clips = write_list(write_submission(tmp_path))
    write_bitstream(tmp_path / bitstream("City", "vtm", 200), 210)
    planned = evp("plan", clips)
    assert "City vtm 200k 210 bitstream 200 verified over target" in " ".join(
        planned.stdout.split()
    )
    assert f"1 clip over the target bitrate: {decoded('City', 'vtm', 200)}." in planned.stdout

    damage(tmp_path / decoded("Alps", "hm", 200))
    refused = evp("plan", clips)
    assert refused.returncode != 0
    assert (
        f"row 4, {decoded('Alps', 'hm', 200)}: Its MD5 is wrong: hm/md5sums.txt" in refused.stderr
    )


def test_columns_give_bitstreams_md5s_and_targets(tmp_path):
    write_submission(tmp_path)
    for md5_file in [*tmp_path.rglob("*md5*")]:
        md5_file.unlink()

    def cells(*clip):
        renamed = (tmp_path / bitstream(*clip)).rename(
            tmp_path / f"{md5(tmp_path / decoded(*clip))}"
        )
        return f",{renamed.name},{md5(tmp_path / decoded(*clip))},197"

    clips = write_list(tmp_path, ",bitstream,md5,target_kbps", cells)
    grid = json.loads(evp("plan", clips, "--json").stdout)["bitstreams"]["grid"]
    assert [
        (clip["bitrate_kbps"], clip["md5"], [finding["code"] for finding in clip["findings"]])
        for cell in grid
        for clip in cell["clips"]
    ] == [(kbps, "verified", ["over_target"] * (kbps == 199)) for kbps in REACHED_KBPS.values()] * 3


def test_an_empty_list_of_pairs_is_not_passed_over(tmp_path):
    refused = evp("plan", write_list(tmp_path), "--pairs", write(tmp_path / "pairs.txt", "\n"))
    assert "pairs.txt: It lists no pairs" in refused.stderr
