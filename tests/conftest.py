import shutil

import pytest

from tests.support.clients import Display, Experiment, sign_in
from tests.support.server import Server
from tests.support.video import ffmpeg, make_clip


@pytest.fixture(scope="session")
def clip_root(tmp_path_factory):
    return tmp_path_factory.mktemp("clips")


@pytest.fixture(scope="session")
def ladder(clip_root):
    """Two short sources, each coded by two systems at two rate points: four scored cells."""
    folder = clip_root / "ladder"
    for hue, source in enumerate(("Harbour", "Orchard")):
        original = make_clip(folder / f"{source}.y4m", hue=90 * hue)
        for system, offset in (("anchor", 0), ("vvenc", 3)):
            for rate_point, crf in (("r1", 40), ("r2", 25)):
                ffmpeg(
                    "-i",
                    original,
                    "-crf",
                    crf - offset,
                    folder / f"{source}_{system}_{rate_point}.mp4",
                )
    return folder


@pytest.fixture
def folder(clip_root, tmp_path):
    """An empty folder that the shared server may read."""
    path = clip_root / tmp_path.name
    path.mkdir()
    yield path
    shutil.rmtree(path)


@pytest.fixture(scope="session")
def server(tmp_path_factory, clip_root):
    with Server(tmp_path_factory.mktemp("server"), "--clips", clip_root) as running:
        yield running


@pytest.fixture(scope="session")
def operator(server):
    return sign_in(server)


@pytest.fixture
def experiment(server, operator):
    return Experiment(server, operator)


@pytest.fixture
def prepared(experiment, ladder):
    return experiment.prepare(ladder)


@pytest.fixture
def display(prepared):
    """Not a browser: a client that reports what the test tells it to."""
    return Display(prepared)


@pytest.fixture
def own_server(tmp_path, clip_root):
    """For a test that kills its server, or uses up its patience."""
    with Server(tmp_path / "own", "--clips", clip_root) as running:
        yield running
