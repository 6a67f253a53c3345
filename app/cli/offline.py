"""evp plan and evp render."""

import json
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import METHOD_OPTION, InterlaceChoice, settings_from
from app.cli.plan_options import with_plan_options
from app.cli.progress import progress_bar
from app.errors import InputError
from app.protocol.options import PlanOptions
from app.text import counted

if TYPE_CHECKING:
    from app.lab.planning.preparation import PreparedPlan

_TEXT_WIDTH = 100
_BITRATES = ("bitrate_kbps", "target_kbps")

ClipList = Annotated[
    Path, typer.Argument(metavar="CLIPS.csv", help="Columns: source, condition, file.")
]
MethodName = Annotated[str, METHOD_OPTION]
Json = Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")]


@with_plan_options
def plan(
    clips: ClipList,
    *,
    method: MethodName = "evp",
    interlace: InterlaceChoice = None,
    options: PlanOptions,
    viewers: Annotated[
        int | None, typer.Option(metavar="N", help="Also deal the cells to N viewers.")
    ] = None,
    cells_per_viewer: Annotated[
        int | None, typer.Option(metavar="K", help="Scored cells for each. By default all.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Plan the sessions for a clip list. Clips that are absent count as 10 s."""
    from app.lab.offline.assignments import with_assignments
    from app.lab.offline.plan import plan_document

    if viewers is None and cells_per_viewer is not None:
        raise InputError("--cells-per-viewer needs --viewers, which says how many to deal to.")
    prepared = _prepare(clips, method, options, interlace)
    document = plan_document(prepared)
    if viewers is not None:
        document = with_assignments(document, prepared, viewers, cells_per_viewer)
    _print_plan(document, as_json=as_json)


@with_plan_options
def render(
    clips: ClipList,
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")],
    method: MethodName = "evp",
    join: Annotated[
        bool, typer.Option("--join", help="Write one file per session, not one per cell.")
    ] = False,
    language: Annotated[
        str,
        typer.Option(
            envvar="EVP_LANGUAGE", help="The language of slates and score sheets: en, pl, ru or zh."
        ),
    ] = "en",
    interlace: InterlaceChoice = None,
    options: PlanOptions,
    as_json: Json = False,
) -> None:
    """Render lossless cells, playlists and score sheets, for a lab's own playout."""
    from app.lab.offline.plan import render_to_folder
    from app.media.runner import FFmpeg

    prepared = _prepare(clips, method, options, interlace, language, files_needed=True)
    with progress_bar() as report:
        runner = FFmpeg(settings_from().ffmpeg)
        document = render_to_folder(prepared, out, runner, report, join=join)
    _print_plan(document, as_json=as_json)
    typer.echo(f"Written to {out}", err=True)


def _prepare(
    clips: Path,
    method_name: str,
    options: PlanOptions,
    interlace: str | None,
    language: str = "en",
    *,
    files_needed: bool = False,
) -> "PreparedPlan":
    from app.lab.experiments import wording
    from app.lab.offline.plan import plan_clip_list
    from app.protocol.built_in import require_fixed_timeline
    from app.protocol.method_files import method_from_name_or_file
    from app.protocol.ordering import NoOrderError
    from app.protocol.wording import words_for

    method = method_from_name_or_file(method_name)
    if files_needed:
        require_fixed_timeline(method, "rendered session")
    words = words_for(method, wording.validate_wording(method, language, {}))
    try:
        with progress_bar() as report:
            return plan_clip_list(
                clips, words, options, report, files_needed=files_needed, interlace=interlace
            )
    except NoOrderError as error:
        remedy = "Raise --session-limit-s" if error.needs_longer_sessions else "Add sources"
        raise InputError(f"{error} {remedy}, or go on with --accept-nearest-order.") from None


def _print_cells(cells: list[dict[str, Any]]) -> None:
    width = max(len(cell["source"]) for cell in cells)
    for cell in cells:
        print(
            f"{cell['number']:4}  {cell['role']:13}  {cell['source']:{width}}  "
            f"{' | '.join(cell['conditions'])}"
        )


def _print_plan(document: dict[str, Any], *, as_json: bool) -> None:
    from app.documents.templating import clock
    from app.protocol.planner import session_title

    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False))
        return
    print(
        f"Method {document['method']}, seed {document['seed']}, ranked by "
        f"{document['ranked_by'] or 'nothing'}"
    )
    for session in document["sessions"]:
        cells = session["cells"]
        print(
            f"\n{session_title(session['kind'], session['number'])}: "
            f"{counted(len(cells), 'cell')}, {clock(session['duration_s'])}"
        )
        _print_cells(cells)
    for assignment in document.get("assignments", ()):
        print(f"\nViewer {assignment['viewer']}: {counted(len(assignment['cells']), 'cell')}")
        _print_cells(assignment["cells"])
    if "bitstreams" in document:
        _print_bitstreams(document["bitstreams"])
    if smallest := document["smallest_difference"]:
        print("", fill(" ".join(smallest["summary"]), _TEXT_WIDTH), sep="\n")
        for assumption in smallest["assumptions"]:
            print(fill(assumption, _TEXT_WIDTH, initial_indent="  - ", subsequent_indent="    "))
    notes = [f"Deviation: {deviation}" for deviation in document["deviations"]]
    notes += [f"Warning: {warning}" for warning in document["warnings"]]
    notes += [
        "Conversion: {source} {condition}: {conversion}".format(**conversion)
        for conversion in document["conversions"]
    ]
    if notes:
        print("", *notes, sep="\n")


def _print_bitstreams(bitstreams: dict[str, Any]) -> None:
    from app.documents.templating import bitrate

    rows = [("Source", "System", "Rate point", "kbit/s", "From", "Target", "MD5", "")]
    for cell in bitstreams["grid"]:
        place = cell["source"], cell["system"], cell["rate_point"]
        rows += [(*place, "", "", "", "", "missing")] if cell["missing"] else []
        for clip in cell["clips"]:
            kbps, target = (clip[name] and bitrate(clip[name]) for name in _BITRATES)
            codes = ", ".join(finding["code"].replace("_", " ") for finding in clip["findings"])
            rows.append(
                (*place, kbps or "", clip["bitrate_from"] or "", target or "", clip["md5"], codes)
            )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print(f"\nBitstreams and MD5s. {bitstreams['summary']}".rstrip())
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
