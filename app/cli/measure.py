"""The `evp measure` command, which computes objective measures of one or two files."""

import csv
import json
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import InterlaceChoice, settings_from
from app.cli.progress import progress_bar
from app.documents.values import parse_size
from app.errors import InputError
from app.measures.catalogue import MEASURES, measures_named

if TYPE_CHECKING:
    from app.lab.offline.measure import MeasuredFiles
    from app.measures.interface import Measure

_RAW_PANEL = "Files without a header, where the name does not say"


def measure(
    clips: Annotated[
        list[Path],
        typer.Argument(metavar="CLIP | REFERENCE STIMULUS", help="One clip, or two to compare."),
    ],
    only: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_ONLY",
            metavar="NAMES",
            help=f"all, or some of: {', '.join(MEASURES)}. By default the cheap ones.",
        ),
    ] = None,
    colour_range: Annotated[
        str | None,
        typer.Option(
            "--range",
            envvar="EVP_RANGE",
            metavar="full|limited",
            help="Overrules the files' tags. Untagged clips are limited.",
        ),
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(envvar="EVP_COLOUR", help="bt709, bt601, bt2020, pq or hlg; overrules tags."),
    ] = None,
    frames: Annotated[
        int | None,
        typer.Option(envvar="EVP_FRAMES", metavar="N", min=1, help="Only the first N frames."),
    ] = None,
    interlace: InterlaceChoice = None,
    per_frame: Annotated[
        bool,
        typer.Option(
            "--per-frame",
            envvar="EVP_PER_FRAME",
            help="Print each frame's values: as CSV, or within the JSON.",
        ),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the measures as JSON.")] = False,
    size: Annotated[
        str | None, typer.Option(envvar="EVP_SIZE", metavar="WxH", rich_help_panel=_RAW_PANEL)
    ] = None,
    fps: Annotated[
        str | None, typer.Option(envvar="EVP_FPS", metavar="RATE", rich_help_panel=_RAW_PANEL)
    ] = None,
    bit_depth: Annotated[
        int | None, typer.Option(envvar="EVP_BIT_DEPTH", metavar="BITS", rich_help_panel=_RAW_PANEL)
    ] = None,
    chroma: Annotated[
        str | None,
        typer.Option(envvar="EVP_CHROMA", metavar="400|420|422|444", rich_help_panel=_RAW_PANEL),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_LAYOUT",
            metavar="NAME",
            help="planar, or a pixel format such as nv12, p010le, uyvy422 or v210.",
            rich_help_panel=_RAW_PANEL,
        ),
    ] = None,
) -> None:
    """Measure a clip by itself, or a stimulus against its reference."""
    from app.lab.offline.measure import MeasureRequest, measure_files, measures_document
    from app.media.formats import FormatHints, parse_rate
    from app.media.raw_layouts import layout_name
    from app.media.runner import FFmpeg

    if len(clips) > 2:
        raise InputError(f"Name one clip, or a reference and a stimulus, not {len(clips)} files.")
    measures = _selected_measures(only, with_reference=len(clips) == 2)
    width, height = (None, None) if size is None else parse_size(size)
    overrides = FormatHints(
        width,
        height,
        rate=parse_rate(fps) if fps else None,
        depth=bit_depth,
        chroma=chroma and chroma.replace(":", ""),
        colour=colour,
        range=colour_range,
        interlace=interlace,
        layout=layout_name(layout.lower()) if layout else None,
    )
    with progress_bar() as report:
        request = MeasureRequest(clips, measures, overrides, frames)
        files = measure_files(request, FFmpeg(settings_from().ffmpeg), report)
    document = measures_document(files, per_frame=per_frame)
    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False))
    elif per_frame:
        _print_frames(document)
    else:
        _print_pooled(document, files)


def _selected_measures(only: str | None, *, with_reference: bool) -> list["Measure"]:
    """Return the measures that --only names, or else the default ones that are possible."""
    possible = [
        candidate
        for candidate in MEASURES.values()
        if with_reference or not candidate.needs_reference
    ]
    if only is None:
        return [candidate for candidate in possible if candidate.by_default]
    names = only.lower().replace("-", "_").replace(",", " ").split()
    if not names:
        raise InputError(f"--only names no measure. Choose from: all, {', '.join(MEASURES)}.")
    named = measures_named(name for name in names if name != "all")
    if impossible := [candidate.name for candidate in named if candidate not in possible]:
        raise InputError(
            f"A reference is needed for {', '.join(impossible)}. Name it before the stimulus."
        )
    return possible if "all" in names else named


def _print_pooled(document: dict[str, Any], files: "MeasuredFiles") -> None:
    print(f"Frames: {document['frames']}, of {document['format']}, {document['range']} range")
    for requested in files.measures:
        print("", textwrap.fill(f"{requested.title}. {requested.variant}", 100), sep="\n")
        for figure in requested.figures:
            value = document["measures"][figure.name]
            text = f"{'not defined':>14}" if value is None else f"{value:14.6f} {figure.unit}"
            print(f"  {figure.name:15}{text}".rstrip())
        if not requested.figures:
            print(
                "  See the warnings."
                if files.results[requested.name].warnings
                else "  Nothing found."
            )
    if remarks := _remarks(document):
        print("", *remarks, sep="\n")


def _print_frames(document: dict[str, Any]) -> None:
    columns = document["per_frame"]
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["frame", *columns])
    table.writerows(zip(range(1, document["frames"] + 1), *columns.values(), strict=True))
    for remark in _remarks(document):
        typer.echo(remark, err=True)


def _remarks(document: dict[str, Any]) -> list[str]:
    return [
        *(f"Conversion: {conversion}" for conversion in document["conversions"]),
        *(f"Warning: {warning}" for warning in document["warnings"]),
    ]
