"""A browser knows each delivery's file by its media type, and shows it in the room's colours."""

import base64
from fractions import Fraction

import pytest

from app.media.formats import FormatHints
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.probe import inspect_clip
from app.media.progress import quietly
from app.media.runner import FFmpeg
from app.media.sending import sent_files
from app.media.store import MediaStore
from app.protocol.links.settings import Delivery
from tests.support.video import make_clip

# BT.709 shows these samples as this colour. A browser may take a small picture for BT.601.
FLAT, SHOWN = "lutyuv=y=100:u=100:v=185", (200, 73, 39)
PLAY = """async ([type, content]) => {
  const video = Object.assign(document.createElement("video"), { muted: true });
  video.src = URL.createObjectURL(await (await fetch(`data:video/mp4;base64,${content}`)).blob());
  await video.play();
  await new Promise((onended, onerror) => Object.assign(video, { onended, onerror }));
  const context = document.createElement("canvas").getContext("2d");
  context.drawImage(video, 0, 0);
  const colour = [...context.getImageData(40, 30, 1, 1).data.slice(0, 3)];
  return [video.canPlayType(type), video.duration, colour];
}"""


@pytest.mark.parametrize(
    ("name", "encoder", "delivery"),
    [
        ("clip.264", "libx264", Delivery.COMPATIBLE),
        ("clip.264", "libx264", Delivery.ORIGINAL),
        ("clip.ivf", "libvpx-vp9", Delivery.ORIGINAL),
        ("clip.ivf", "libaom-av1", Delivery.ORIGINAL),
    ],
)
def test_an_untagged_clip_is_shown_as_in_the_room(browser, tmp_path, name, encoder, delivery):
    path = make_clip(tmp_path / name, "-c:v", encoder, "-crf", 5, filters=FLAT, frames=5)
    hints = {"overrides": FormatHints(rate=Fraction(25)), "of_source": FormatHints()}
    clips = {"reference": inspect_clip(path, name=name, progress=quietly, **hints)}
    recipe = match_to_source(clips, start_s=0, seconds=Fraction(1)).recipes["reference"]
    store, part = MediaStore(tmp_path / "store", FFmpeg()), ClipPart(path, name, recipe)
    store.render([part], quietly)
    file = sent_files.make(store, part, delivery, quietly)
    content = base64.b64encode(store.copies.path_of(file.key).read_bytes()).decode()
    with browser.new_page() as page:
        answer, seconds, colour = page.evaluate(PLAY, [file.media_type, content])
    assert (answer, seconds) == ("probably", 0.2)
    assert colour == pytest.approx(SHOWN, abs=3)
