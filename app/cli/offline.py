"""evp plan and evp render."""

import json
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.options import settings_from
from app.cli.progress import progress_bar
from app.errors import InputError, naming

if TYPE_CHECKING:
    from app.lab.offline.plan import ListedPlan

ClipList = Annotated[
    Path, typer.Argument(metavar="CLIPS.csv", help="Columns: source, condition, file.")
]
MethodName = Annotated[
    str,
    typer.Option("--method", envvar="EVP_METHOD", help="evp, acr, acr-hr, dcr, dcr-11, ccr or pc."),
]
Seed = Annotated[int, typer.Option(envvar="EVP_SEED", help="The same seed gives the same plan.")]
Pairs = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Pairs to show: 'a, b' or 'source, a, b' a line."),
]
CheckCells = Annotated[int, typer.Option(help="How many reference-against-reference cells to add.")]
Nearest = Annotated[
    bool,
    typer.Option(
        "--accept-nearest-order", help="If a source must follow itself, record that and go on."
    ),
]
Against = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="For ccr and pc: a condition or system, in place of all pairs."
    ),
]
Seconds = Annotated[float | None, typer.Option(metavar="S", help="By default the method's.")]
Limit = Annotated[int | None, typer.Option(metavar="S", help="By default the method's.")]
Showings = Annotated[int, typer.Option(help="How often a cell shows its clips before the vote.")]
Repetitions = Annotated[int, typer.Option(help="How often each cell comes in the test.")]
Json = Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")]


def plan(
    context: typer.Context,
    clips: ClipList,
    method: MethodName = "evp",
    seed: Seed = 1,
    pairs: Pairs = None,
    check_cells: CheckCells = 0,
    accept_nearest_order: Nearest = False,
    against: Against = None,
    clip_s: Seconds = None,
    gap_s: Seconds = None,
    vote_s: Seconds = None,
    session_limit_s: Limit = None,
    showings: Showings = 1,
    repetitions: Repetitions = 1,
    as_json: Json = False,
) -> None:
    """Plan the sessions for a clip list. Clips that are absent count as 10 s."""
    from app.lab.offline.plan import plan_document

    listed = _plan(context, clips, method, pairs)
    _show(plan_document(listed), as_json=as_json)


def render(
    context: typer.Context,
    clips: ClipList,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")],
    method: MethodName = "evp",
    seed: Seed = 1,
    join: Annotated[
        bool, typer.Option("--join", help="One file a session, not one a cell.")
    ] = False,
    language: Annotated[
        str,
        typer.Option(envvar="EVP_LANGUAGE", help="Of slates and score sheets: en, pl, ru or zh."),
    ] = "en",
    pairs: Pairs = None,
    check_cells: CheckCells = 0,
    accept_nearest_order: Nearest = False,
    against: Against = None,
    clip_s: Seconds = None,
    gap_s: Seconds = None,
    vote_s: Seconds = None,
    session_limit_s: Limit = None,
    showings: Showings = 1,
    repetitions: Repetitions = 1,
    as_json: Json = False,
) -> None:
    """Render lossless cells, playlists and score sheets, for a lab's own playout."""
    from app.lab.offline.plan import render_to_folder
    from app.media.runner import FFmpeg

    listed = _plan(context, clips, method, pairs, language, files_needed=True)
    with progress_bar() as report:
        document = render_to_folder(listed, out, FFmpeg(settings_from().ffmpeg), report, join=join)
    _show(document, as_json=as_json)
    typer.echo(f"Written to {out}", err=True)


def _plan(
    context: typer.Context,
    clips: Path,
    method: str,
    pairs: Path | None,
    language: str = "en",
    *,
    files_needed: bool = False,
) -> "ListedPlan":
    from app.documents.pair_list import read_pair_list
    from app.documents.tables import decode_text
    from app.lab.experiments import wording
    from app.lab.offline.plan import plan_clip_list
    from app.protocol.methods import method_named
    from app.protocol.options import PlanOptions
    from app.protocol.ordering import NoOrderError
    from app.protocol.wording import words_for

    with naming(pairs):
        listed_pairs = read_pair_list(decode_text(pairs.read_bytes())[0]) if pairs else ()
    # The commands' other options are named as the plan's are.
    given: dict[str, Any] = {
        each.name: context.params[each.name]
        for each in fields(PlanOptions)
        if each.name in context.params
    }
    given["pairs"] = listed_pairs
    options = PlanOptions(**given)
    chosen = method_named(method)
    words = words_for(chosen, wording.checked(chosen, language, {}))
    try:
        with progress_bar() as report:
            return plan_clip_list(clips, words, options, report, files_needed=files_needed)
    except NoOrderError as error:
        remedy = "Raise --session-limit-s" if error.needs_longer_sessions else "Add sources"
        raise InputError(f"{error} {remedy}, or go on with --accept-nearest-order.") from None


def _show(document: dict[str, Any], *, as_json: bool) -> None:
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
            f"{len(cells)} cells, {clock(session['duration_s'])}"
        )
        width = max(len(cell["source"]) for cell in cells)
        for cell in cells:
            print(
                f"{cell['number']:4}  {cell['role']:13}  {cell['source']:{width}}  "
                f"{' | '.join(cell['conditions'])}"
            )
    remarks = [f"Deviation: {each}" for each in document["deviations"]]
    remarks += [f"Warning: {each}" for each in document["warnings"]]
    remarks += [
        "Conversion: {source} {condition}: {conversion}".format(**each)
        for each in document["conversions"]
    ]
    if remarks:
        print("", *remarks, sep="\n")
