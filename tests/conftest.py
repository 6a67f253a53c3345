import gc
import os
import shutil
from contextlib import ExitStack
from functools import cache

import pytest

from tests.support.clients import Display, sign_in
from tests.support.databases import BACKENDS, new_database
from tests.support.experiment import Experiment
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


def pytest_configure():
    # The product draws and encodes at the lowest priority, where other tests would starve it.
    if hasattr(os, "nice"):
        os.nice(max(0, 18 - os.nice(0)))


def pytest_collection_finish():
    # Or every full collection walks all that was imported.
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_generate_tests(metafunc):
    wanted = metafunc.definition.get_closest_marker("on_both_databases")
    if wanted and "backend" in metafunc.fixturenames:
        metafunc.parametrize("backend", BACKENDS)


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture
def database(backend):
    with new_database(backend) as url:
        yield url


@pytest.fixture(scope="session")
def shared_servers(tmp_path_factory, clip_root):
    """One on each kind of database, started when a test first needs it."""
    with ExitStack() as stack:

        @cache
        def server_on(backend):
            url = stack.enter_context(new_database(backend))
            folder = tmp_path_factory.mktemp("server")
            return stack.enter_context(Server(folder, "--clips", clip_root, database=url))

        yield server_on


@pytest.fixture
def server(shared_servers, backend):
    return shared_servers(backend)


_operator_of = cache(sign_in)


@pytest.fixture
def operator(server):
    return _operator_of(server)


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
def own_server(tmp_path, clip_root, database):
    """For a test that kills its server, or uses up its patience."""
    with Server(tmp_path / "own", "--clips", clip_root, database=database) as running:
        yield running
