"""A clip list is a file from outside, so it is read in a child process, within limits."""

import shutil
from dataclasses import replace

import pytest

from app.lab.core import child_process
from tests.support.api import Script
from tests.support.clients import ok
from tests.support.server import evp
from tests.support.shared import ROOT

LIMIT_CASES = ROOT.parent / "shared" / "cases" / "limits"


def test_a_list_that_passes_the_childs_limit_is_refused(lab, script, monkeypatch):
    # No Python process fits in a megabyte.
    limits = replace(child_process.READING_A_FILE, gigabytes=0.001)
    monkeypatch.setattr(child_process, "READING_A_FILE", limits)
    content = "source,condition,file\n" + "Park,reference,Park.y4m\n" * 100_000
    (path := lab.clip_folders[0] / "clips.csv").write_text(content)
    experiment = script.new()
    for route, body in (("list", content), ("picked-list", {"path": str(path)})):
        refusal = script.refused(422, "POST", f"{experiment}/clips/{route}", body)
        assert "Reading this file was stopped at its limit of 0.001 GB" in refusal


@pytest.mark.skipif(not LIMIT_CASES.is_dir(), reason="no files at ../shared/cases/limits")
@pytest.mark.parametrize(
    "name", ["many_large_sheets.ods", "repeated_long_text.ods", "shared_long_string.xlsx"]
)
def test_a_spreadsheet_that_expands_hugely_is_refused_by_every_route_and_by_command(
    server, experiment, folder, name
):
    path = shutil.copy(LIMIT_CASES / name, folder)
    content, script = (LIMIT_CASES / name).read_bytes(), Script.of(server)
    address = experiment.base.removeprefix("/")
    answers = [
        experiment.http.put(f"{experiment.base}/clips/list", content=content),
        experiment.post("clips/picked-list", path=path),
        script.raw("POST", f"{address}/clips/list", content),
        script.raw("POST", f"{address}/clips/picked-list", {"path": path}),
    ]
    assert [answer.status_code for answer in answers] == [422] * 4
    assert not any("No row names the columns" in answer.text for answer in answers)
    planned = evp("plan", path)
    assert (planned.returncode, name in planned.stderr) == (2, True), planned.stderr
    ok(script.http.get("/healthz"))
    usable = script.post(f"{address}/clips/list", "source,condition,file\nP,x,absent.mp4\n")
    assert "absent.mp4 has not been uploaded" in usable["remarks"][0]
