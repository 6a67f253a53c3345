import io

import numpy as np
import pytest
from PIL import Image

from app.errors import InputError
from app.measures.frame_images import picture
from app.media.runner import FFmpeg
from tests.support.measuring import measure_parts, parts_of, texture


def shown(parts, frame, kind):
    reference, stimulus = parts
    png = Image.open(io.BytesIO(picture(FFmpeg(), stimulus, reference, frame, kind)))
    assert png.format == "PNG"
    return np.asarray(png)


def test_the_frames_are_those_shown_at_that_moment(clip):
    greys = [np.full((64, 96), level) for level in (16, 16, 89, 235)]
    parts = parts_of(clip(greys, rate=50), clip([each[:32, :48] for each in greys[::2]], rate=25))
    assert np.array_equal(shown(parts, 3, "source"), np.full((64, 96, 3), 255))
    assert np.array_equal(shown(parts, 3, "stimulus"), np.full((64, 96, 3), 85))
    for frame in (-1, 4):
        with pytest.raises(InputError, match="no such frame"):
            shown(parts, frame, "source")


@pytest.mark.parametrize("depth", [8, 10])
def test_the_error_map_has_a_fixed_scale(clip, depth):
    source, error = texture(), np.zeros(96)
    error[:4] = 16, -16, 32, -40
    clips = (clip([each * 2 ** (depth - 8)], depth=depth) for each in (source, source + error))
    assert (shown(parts_of(*clips), 0, "error")[:, :5] == [191, 64, 255, 0, 128]).all()


def test_the_ssim_map_shows_where_and_agrees_with_libvmaf(clip):
    source = texture(640, 512)
    noisy = source.copy()
    noisy[:, 320:] += np.random.default_rng(0).normal(0, 25, (512, 320))
    parts = parts_of(clip([source]), clip([noisy]))
    index = shown(parts, 0, "ssim") / 255
    assert index.shape == (512, 640)
    assert index[:, :300].min() == 1
    score = measure_parts("ssim", parts)["ssim"].pooled["ssim"]
    assert score < 0.95
    assert index.mean() == pytest.approx(score, abs=0.01)
