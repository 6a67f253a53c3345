"""The files for other people's browsers, read by FFmpeg's listing and decoded apart."""

import re
import subprocess
from fractions import Fraction

import numpy as np
import pytest

from app.errors import InputError
from app.media.formats import VideoFormat
from app.media.matching import match_to_source
from app.media.parts import ClipPart
from app.media.progress import quietly
from app.media.sending import compatible, original, sent_files
from app.media.side_by_side import WidePart
from app.protocol.links.settings import Delivery
from tests.support.video import (
    FFMPEG,
    decode,
    frame_times,
    make_clip,
    planes_by_frame,
    same_frames,
)

X264 = ("-c:v", "libx264", "-x264-params", "keyint=8:scenecut=0:bframes=2:b-adapt=0")
X265 = ("-c:v", "libx265", "-x265-params", "log-level=error")
VP9 = ("-c:v", "libvpx-vp9", "-deadline", "realtime")
AV1 = ("-c:v", "libaom-av1", "-cpu-used", 8)
NAMED = ("-metadata", "title=Proponent", "-metadata:s:v", "handler_name=Proponent")
PQ = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084:range=tv"


@pytest.fixture
def part_of(inspect):
    def part_of(path, reference=None, start_s=0, seconds=10, **given):
        clips = {"reference": inspect(reference or path, **given), "own": inspect(path, **given)}
        match = match_to_source(clips, start_s=start_s, seconds=Fraction(seconds))
        return ClipPart(path, path.name, match.recipes["own"])

    return part_of


def send(store, part, delivery):
    store.render([part], quietly)
    file = sent_files.make(store, part, delivery, quietly)
    return file, sent_files.path_of(store, part, file.sent_as, file.key)


def listing(path):
    command = [FFMPEG, "-hide_banner", "-i", f"file:{path}"]
    return subprocess.run(command, capture_output=True, text=True, check=False).stderr


def has_index_first(path):
    content = path.read_bytes()
    return content.index(b"moov") < content.index(b"mdat")


def psnr(first, second, peak):
    errors = [np.mean((a.astype(float) - b) ** 2) for a, b in zip(first, second, strict=True)]
    return np.mean(10 * np.log10(peak**2 / np.array(errors)))


def lumas(path):
    return [planes[0] for planes in planes_by_frame(f"file:{path}")]


@pytest.mark.parametrize(
    ("shape", "size", "changes"),
    [
        ({}, "96x64", []),
        ({"pixels": "yuv422p10le"}, "96x64", ["from 10 to 8 bits", "from 4:2:2 to 4:2:0"]),
        ({"pixels": "yuvj420p"}, "96x64", ["from full to limited range"]),
        (
            {"pixels": "yuv444p", "filters": "crop=95:63:0:0", "rate": "30000/1001"},
            "96x64",
            ["from 4:4:4 to 4:2:0", "from 95×63 to 96×64"],
        ),
    ],
)
def test_a_compatible_copy_is_high_profile_420(store, part_of, tmp_path, shape, size, changes):
    part = part_of(path := make_clip(tmp_path / "clip.mp4", "-qp", 0, **shape))
    file, copy = send(store, part, Delivery.COMPATIBLE)
    stream = rf"h264 \(High\) \(avc1 .* yuv420p\(tv, bt709, progressive\), {size} "
    assert re.search(stream, listing(copy))
    assert has_index_first(copy)
    assert frame_times(f"file:{copy}") == [frame / part.video.rate for frame in range(12)]
    said = compatible.changes_to(part.video)
    assert all(change in sentence for change, sentence in zip(changes, said, strict=True))

    # Brought back to the clip's own size and scale, the luma gives the loss that is stored.
    exact, peak = lumas(path), 2**part.video.depth - 1
    sent = [luma[: part.video.height, : part.video.width].astype(float) for luma in lumas(copy)]
    if part.video.colour.range == "full":
        sent = [np.clip(np.rint((luma - 16) * 255 / 219), 0, 255) for luma in sent]
    expected = psnr([luma * (peak + 1) / 256 for luma in sent], exact, peak)
    assert file.losses[part.key].psnr_y == pytest.approx(expected, abs=0.05)
    assert expected > 35


def test_side_by_side_each_clip_has_its_own_loss(store, part_of, tmp_path):
    noisy = make_clip(tmp_path / "noisy.y4m")
    smooth = make_clip(tmp_path / "smooth.y4m", filters="gblur=sigma=3")
    wide = WidePart((part_of(noisy), part_of(smooth)))
    file, copy = send(store, wide, Delivery.COMPATIBLE)
    for clip, columns in zip(wide.clips, (slice(0, 96), slice(-96, None)), strict=True):
        expected = psnr([luma[:, columns] for luma in lumas(copy)], lumas(clip.path), 255)
        assert file.losses[clip.key].psnr_y == pytest.approx(expected, abs=1e-3)
    assert "side by side" in send(store, wide, Delivery.ORIGINAL)[0].why_lossless


@pytest.mark.parametrize(
    ("width", "height", "rate", "is_refused"),
    [
        (3840, 2160, 60, False),
        (3840, 2160, 120, True),
        (7680, 4320, 24, True),
        (9000, 64, 25, True),
    ],
)
def test_a_picture_beyond_level_52_is_refused(width, height, rate, is_refused):
    reason = compatible.why_not(VideoFormat(width, height, Fraction(rate)))
    assert ("level 5.2" in reason) == is_refused


@pytest.mark.parametrize(
    ("name", "options", "shape", "codecs"),
    [
        ("clip.mp4", X264, {}, r"avc1\.64000a"),
        ("clip.ts", X264, {}, r"avc1\.64000a"),
        ("clip.264", X264, {"pixels": "yuv420p10le"}, r"avc1\.6e000a"),
        ("clip.mkv", X265, {}, r"hvc1\.1\.6\.L30\.90"),
        ("clip.hevc", X265, {"pixels": "yuv420p10le"}, r"hvc1\.2\.4\.L30\.90"),
        ("clip.webm", VP9, {}, r"vp09\.00\.10\.08"),
        ("clip.ivf", VP9, {"pixels": "yuv444p"}, r"vp09\.01\.10\.08\.03\.01\.01\.01\.00"),
        ("clip.mkv", AV1, {}, r"av01\.0\.00M\.08"),
        ("clip.obu", AV1, {"pixels": "yuv420p10le"}, r"av01\.0\.00M\.10"),
    ],
)
def test_coded_frames_are_sent_exactly_and_with_no_name(
    store, part_of, tmp_path, name, options, shape, codecs
):
    path = make_clip(tmp_path / name, *options, *NAMED, **shape)
    part = part_of(path, rate=Fraction(30))
    file, copy = send(store, part, Delivery.ORIGINAL)
    assert (file.sent_as, file.why_lossless) == ("original", "")
    assert re.fullmatch(f'video/mp4; codecs="{codecs}"', file.media_type)
    assert same_frames(decode(f"file:{copy}"), decode(path))
    assert frame_times(f"file:{copy}") == [Fraction(frame, 30) for frame in range(12)]
    assert not re.search(rb"Proponent|x26[45]|Lav[cf]|libvpx|libaom", copy.read_bytes())
    assert re.search(r"\(tv, bt709[,)]", listing(copy))
    assert has_index_first(copy)
    sent_files.make_sample(store, part, Delivery.ORIGINAL, file)
    sample = store.copies.path_of(sent_files.sample_key(part, Delivery.ORIGINAL))
    assert same_frames(decode(f"file:{sample}"), decode(path))


def test_hdr_keeps_its_tags_and_its_mastering_data(store, part_of, tmp_path):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    options = (*X265[:-1], f"log-level=error:master-display={display}:max-cll=900,300")
    path = make_clip(tmp_path / "clip.mp4", *options, pixels="yuv420p10le", filters=PQ)
    said = listing(send(store, part := part_of(path), Delivery.ORIGINAL)[1])
    for fact in ("hevc", "bt2020nc/bt2020/smpte2084", "max_luminance=1000.0", "MaxCLL=900"):
        assert fact in said
    with pytest.raises(InputError, match="HDR"):
        send(store, part, Delivery.COMPATIBLE)


@pytest.mark.parametrize(
    ("first", "count", "reason"),
    [
        (8, 8, ""),
        (0, 4, ""),
        (2, 6, "does not begin with a key frame"),
        (0, 3, "coded with frames that are not shown"),
    ],
)
def test_a_trim_is_copied_only_if_it_is_exact(store, part_of, tmp_path, first, count, reason):
    path = make_clip(tmp_path / "clip.mp4", *X264, frames=20)
    part = part_of(path, start_s=first / 25, seconds=Fraction(count, 25))
    file, sent = send(store, part, Delivery.ORIGINAL)
    assert file.sent_as == ("lossless" if reason else "original")
    assert reason in file.why_lossless
    assert same_frames(decode(f"file:{sent}"), decode(path)[first : first + count])


@pytest.mark.parametrize(
    ("name", "options", "shape", "reason"),
    [
        ("clip.y4m", (), {}, "uncompressed"),
        ("clip.mkv", ("-c:v", "ffv1"), {}, "Its codec is ffv1"),
        ("clip.mp4", X264, {"size": "48x32"}, "converted to be shown. Upscaled"),
        ("clip.mp4", X264, {"rate": "25/2", "frames": 6}, "converted to be shown"),
    ],
)
def test_a_clip_that_cannot_be_copied_is_sent_lossless(
    store, part_of, tmp_path, name, options, shape, reason
):
    reference = make_clip(tmp_path / "reference.y4m")
    part = part_of(make_clip(tmp_path / name, *options, **shape), reference)
    file, sent = send(store, part, Delivery.ORIGINAL)
    assert (file.sent_as, sent) == ("lossless", store.path_of(part))
    assert reason in file.why_lossless


def test_a_copy_that_decodes_to_other_frames_is_not_kept(store, part_of, tmp_path, monkeypatch):
    part = part_of(make_clip(tmp_path / "clip.mp4", *X264))
    # Without its key frames' units, a stream still has packets, and no longer its pictures.
    monkeypatch.setitem(original._UNITS_KEPT, "h264", "1|7|8")
    assert send(store, part, Delivery.ORIGINAL)[0].sent_as == "lossless"
    assert not any((store.root / "copies").iterdir())


def test_a_clip_that_has_changed_is_refused_and_not_passed_over(store, part_of, tmp_path):
    store.render([part := part_of(make_clip(tmp_path / "clip.mp4", *X264))], quietly)
    make_clip(part.path, *X264, hue=90)
    with pytest.raises(InputError, match="has changed"):
        sent_files.make(store, part, Delivery.ORIGINAL, quietly)
