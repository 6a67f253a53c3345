from contextlib import closing

import pytest

from app.db.models import Clip
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.media.formats import FormatHints
from app.media.probe import inspect_clip
from app.media.progress import quietly
from app.protocol.built_in import method_named
from app.settings import Settings
from tests.support.video import make_clip


@pytest.fixture(scope="session")
def checked_clip(tmp_path_factory):
    """The columns of a real clip of 25 frames at 25 fps, once it has been checked."""
    path = make_clip(tmp_path_factory.mktemp("checked") / "clip.y4m", rate=25, frames=25)
    no_hints = FormatHints()
    info = inspect_clip(
        path, name=path.name, overrides=no_hints, of_source=no_hints, progress=quietly
    )
    return {
        "path": str(path),
        "info": serialization.dump(info),
        "checked_as": {"given": {}, "of_source": serialization.dump(no_hints)},
    }


@pytest.fixture
def lab(tmp_path, database):
    """An installation with no server and no worker."""
    lab = Lab(Settings(data=tmp_path / "data", database=database, measure=False))
    with closing(lab.database.backend):
        yield lab


@pytest.fixture
def new_experiment(lab, checked_clip):
    """Make an experiment whose sources S0, S1... each have the conditions c0, c1..."""

    def create(method="evp", sources=4, stimuli=4):
        conditions = ["reference", *(f"c{number}" for number in range(stimuli))]
        labels = [(f"S{number}", name) for number in range(sources) for name in conditions]
        with lab.write() as db:
            experiment = experiments.create(db, "Planned", method_named(method))
            experiment.clips = [
                Clip(name=f"{source}_{condition}.y4m", source=source, condition=condition)
                for source, condition in labels
            ]
            for number, clip in enumerate(experiment.clips):
                clip.path, clip.checked_as = checked_clip["path"], checked_clip["checked_as"]
                clip.info = checked_clip["info"] | {
                    "sha256": f"{number:064x}",
                    "bitrate_kbps": None,
                }
        return experiment.id

    return create
