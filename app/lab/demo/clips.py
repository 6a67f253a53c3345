"""Make the demo's clips: sources, each encoded by two real encoders at four rates."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from app.lab.clips.labels import Labels
from app.lab.core.installation import Lab
from app.lab.demo.scenes import SCENES
from app.media import demo_encoding
from app.media.formats import ClipInfo, FormatHints, VideoFormat
from app.media.probe import Progress, inspect_clip
from app.protocol.timeline import frames_in

_SCENE_FORMAT = VideoFormat(960, 540, Fraction(25))
_SECONDS = Fraction(10)
# x264 sets each rate point by quality, which suits any source; x265 is given the same bitrate.
RATE_POINTS = {"r1": 39, "r2": 34, "r3": 29, "r4": 23}


def draw_scene(lab: Lab, name: str, target: Path, progress: Progress) -> None:
    """Render the named scene to `target` as a lossless source, unless it is already there."""
    video, frames = _SCENE_FORMAT, frames_in(_SECONDS, _SCENE_FORMAT.rate)

    def write(partial: Path) -> None:
        draw = SCENES[name](video.width, video.height)
        pictures = (draw(float(frame / video.rate)).tobytes() for frame in range(frames))
        demo_encoding.write_source(
            lab.store.runner, pictures, video, partial, lambda done: progress(done / frames)
        )

    _make_once(lab, target, write)


def encode_rate_point(
    lab: Lab,
    name: str,
    source: tuple[Path, ClipInfo],
    rate_point: str,
    folder: Path,
    progress: Progress,
) -> dict[Path, Labels]:
    """Encode a source with x264 and x265 at one rate point, and return the files' labels."""
    path, info = source
    frames = min(info.frames, frames_in(_SECONDS, info.format.rate))
    encoded: dict[Path, Labels] = {}

    def encode(system: str, **encoder: object) -> ClipInfo:
        def on_frame(done: int) -> None:
            progress((len(encoded) + done / frames) / 2)

        # The name holds a hash, so that another source of the same name does not reuse these clips.
        target = folder / f"{info.sha256[:12]}_{system}_{rate_point}.mp4"
        _make_once(
            lab,
            target,
            lambda partial: demo_encoding.encode(
                lab.store.runner, path, info, frames, partial, on_frame, **encoder
            ),
        )
        stimulus = inspect_clip(
            target,
            name=target.name,
            overrides=FormatHints(),
            of_source=FormatHints(),
            progress=lambda _: None,
        )
        with lab.store.scratch(".log") as log:
            similarity = demo_encoding.ssim_db(lab.store.runner, source, (target, stimulus), log)
        encoded[target] = Labels(
            name, f"{system}_{rate_point}", system, rate_point, expected=round(similarity, 2)
        )
        return stimulus

    anchor = encode("x264", vcodec="libx264", preset="veryfast", crf=RATE_POINTS[rate_point])
    bitrate = max(2, round(anchor.bitrate_kbps or 0))
    encode(
        "x265",
        vcodec="libx265",
        preset="superfast",
        video_bitrate=f"{bitrate}k",
        **{"x265-params": "log-level=error"},
    )
    return encoded


def _make_once(lab: Lab, target: Path, write: Callable[[Path], None]) -> None:
    if not target.exists():
        with lab.store.writing(target) as partial:
            write(partial)
