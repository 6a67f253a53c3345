"""Installed as a user would, into a new environment, and run in an empty folder."""

import shutil
import subprocess
import sys

import pytest

from tests.support.demo import check_demo
from tests.support.server import Server
from tests.support.shared import ROOT
from tests.support.video import make_clip

pytestmark = pytest.mark.install


def install(requirement, folder):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin" / "pip", "install", "--quiet", requirement], check=True)
    return [folder / "bin" / "evp"]


@pytest.fixture
def scratch(tmp_path):
    yield tmp_path
    shutil.rmtree(tmp_path)


def test_the_whole_demo_from_a_wheel(scratch):
    subprocess.run([sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True)
    program = install(next(scratch.glob("*.whl")), scratch / "venv")
    with Server(scratch / "empty", command="demo", program=program) as server:
        check_demo(server, sources=4)


def test_the_demo_from_a_git_url(scratch):
    program = install(f"git+{ROOT.as_uri()}", scratch / "venv")
    for hue, name in enumerate(("Lake.mp4", "Hill.y4m")):
        make_clip(scratch / "sources" / name, size="160x96", hue=90 * hue)
    with Server(
        scratch / "empty", "--sources", scratch / "sources", command="demo", program=program
    ) as server:
        check_demo(server, sources=2)
