"""`evp` without the verification of what it renders, only to show what that costs."""

from pathlib import Path
from unittest.mock import patch

from app.cli.main import main
from app.media.filters import as_shown, selected_frames
from app.media.lossless import lossless_output
from app.media.matching import Recipe
from app.media.progress import Progress, quietly
from app.media.runner import FFmpeg


def _encode(runner: FFmpeg, path: Path, recipe: Recipe, target: Path, progress: Progress) -> None:
    output = lossless_output(
        as_shown(selected_frames(path, recipe), recipe), recipe.shown_as, target
    )
    runner.run(output, on_frame=lambda done: progress(done / recipe.frames))


if __name__ == "__main__":
    with (
        patch("app.media.parts.render_clip", _encode),
        patch("app.media.lossless.verify_still", quietly),
    ):
        main()
