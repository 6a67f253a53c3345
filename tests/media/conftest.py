import pytest

from app.media.formats import FormatHints
from app.media.probe import inspect_clip
from app.media.runner import FFmpeg
from app.media.store import MediaStore


@pytest.fixture
def inspect():
    def inspect(path, of_source=None, **given):
        hints = {"overrides": FormatHints(**given), "of_source": of_source or FormatHints()}
        return inspect_clip(path, name=path.name, progress=lambda _: None, **hints)

    return inspect


@pytest.fixture
def store(tmp_path):
    return MediaStore(tmp_path / "it's a store?#%20", FFmpeg())
