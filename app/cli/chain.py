"""The `evp chain` commands, which write a test clip and measure a recording of it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import settings_from
from app.cli.progress import progress_bar
from app.errors import InputError, naming

commands = typer.Typer(
    help="Measure a whole audio-video chain (IEC TR 62251).", no_args_is_help=True
)
_READING, _OVERALL, _SAVING = "Reading the recording", "Overall quality", "Saving"


@commands.command()
def make(
    clip: Annotated[
        Path,
        typer.Argument(
            metavar="CLIP", help=".mkv or .mov is lossless; .mp4 is nearly so, and plays anywhere."
        ),
    ],
    size: Annotated[str, typer.Option(metavar="WxH")] = "1280x720",
    rate: Annotated[str, typer.Option(metavar="FPS", help="As in 25 or 29.97.")] = "25",
    seconds: Annotated[int, typer.Option(metavar="N")] = 20,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite CLIP.")] = False,
) -> None:
    """Write the test clip. Send it through the system, and record what comes out."""
    from app.measures.chain.clip_file import make_clip
    from app.measures.chain.design import parse_design
    from app.media.runner import FFmpeg

    design = parse_design(size, rate, seconds)
    if clip.is_file() and not replace:
        raise InputError(f"{clip} exists already. Choose another name, or give --replace.")
    with naming(clip), progress_bar() as progress:
        make_clip(clip, design, FFmpeg(settings_from().ffmpeg), progress)
    typer.echo(f"Written to {clip}: {design.video}, {seconds} s", err=True)


@commands.command()
def measure(
    clip: Annotated[Path, typer.Argument(metavar="CLIP", help="As `evp chain make` wrote it.")],
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="What came out of the system.")
    ],
    system: Annotated[
        str, typer.Option(metavar="TEXT", help="The system, and where it was fed and recorded.")
    ] = "",
    sent_at: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="How long after the recording began the clip was started. Delay counts from then.",
            rich_help_panel=_READING,
        ),
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(help="bt709, bt601 or bt2020; overrules its tags.", rich_help_panel=_READING),
    ] = None,
    colour_range: Annotated[
        str | None,
        typer.Option(
            "--range", help="limited or full; overrules its tags.", rich_help_panel=_READING
        ),
    ] = None,
    every: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            help="Compare the colours of every Nth matched frame only, to save time.",
            rich_help_panel=_READING,
        ),
    ] = 1,
    weights: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", help="For A·Qv + B·Qa + C·Qav.", rich_help_panel=_OVERALL),
    ] = None,
    video_score: Annotated[
        str | None,
        typer.Option(
            metavar="Qv",
            help="A number, or psnr_lab (the default), psnr_sycc, psnr_srgb, psnr_lightness, "
            "psnr_y or delta_e.",
            rich_help_panel=_OVERALL,
        ),
    ] = None,
    audio_score: Annotated[
        float | None,
        typer.Option(metavar="Qa", help="From another tool, or a panel.", rich_help_panel=_OVERALL),
    ] = None,
    sync_score: Annotated[
        float | None,
        typer.Option(
            metavar="Qav", help="By default the mean absolute skew in ms.", rich_help_panel=_OVERALL
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the HTML report.", rich_help_panel=_SAVING),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the results as JSON.", rich_help_panel=_SAVING)
    ] = False,
) -> None:
    """Measure a recording of the test clip: tone, colour, frames, sound, delay and skew."""
    from app.documents.chain.results import json_text
    from app.documents.chain.summary import plain_text
    from app.measures.chain.overall_quality import parse_weighting
    from app.measures.chain.pipeline import ChainOptions, measure_chain
    from app.media.formats import FormatHints

    options = ChainOptions(
        system=system,
        sent_at=sent_at,
        colour=FormatHints(colour=colour, range=colour_range).tags,
        every=every,
        weighting=parse_weighting(weights, video_score, audio_score, sync_score),
    )
    if report:
        _check_report_path(report, [clip, recording])
    with progress_bar() as progress:
        results = measure_chain(clip, recording, options, progress)
    if report:
        from app.documents.chain.report import html_report

        with naming(report):
            report.write_bytes(html_report(results))
        typer.echo(f"Written to {report}", err=True)
    sys.stdout.write(json_text(results) if as_json else plain_text(results))


def _check_report_path(report: Path, inputs: list[Path]) -> None:
    """Refuse a path that cannot take the report, before measuring, which may take minutes."""
    with naming(report):
        if report.is_dir():
            raise InputError("It is a folder. Name a file for the report.")
        if report.exists() and any(path.exists() and path.samefile(report) for path in inputs):
            raise InputError("It would be overwritten by its own report. Save that elsewhere.")
        report.parent.mkdir(parents=True, exist_ok=True)
