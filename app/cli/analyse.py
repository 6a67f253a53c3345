"""The evp analyse command."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import METHOD_OPTION
from app.cli.phrasing import FLAGS
from app.errors import InputError, naming

if TYPE_CHECKING:
    from app.documents.results.results import Results
    from app.documents.votes.reading import ReadOptions
    from app.lab.imports.vote_files import VoteFile
    from app.protocol.methods import Method

_READING, _SAVING = "Reading the file", "Saving"


def analyse(
    votes: Annotated[
        Path,
        typer.Argument(metavar="VOTES", help="CSV, TSV, XLSX, XLS, ODS or JSON; long or wide."),
    ],
    method: Annotated[str | None, METHOD_OPTION] = None,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The plan.json of evp render, for votes by number: session, cell, viewer, and A "
            "and B or score.",
        ),
    ] = None,
    scale: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_SCALE",
            metavar="MIN:MAX",
            help="The votes' scale. The default is the method's.",
        ),
    ] = None,
    screen: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_SCREEN",
            metavar="RULE",
            help="none, pearson, pearson-iterative, kurtosis, correlation or likelihood.",
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            envvar="EVP_THRESHOLD",
            help="The Pearson rules' threshold. By default the method's, or 0.75.",
        ),
    ] = None,
    most_failed_traps: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_MOST_FAILED_TRAPS",
            metavar="K",
            help="Reject a viewer who fails more than K traps, before the screening rule is "
            "applied. With none, traps reject nobody. The default is the method's.",
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_REFERENCE",
            metavar="CONDITION",
            help="The condition that DMOS is taken against.",
        ),
    ] = None,
    anchor: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_ANCHOR",
            metavar="SYSTEM",
            help="The system that the others are compared with.",
        ),
    ] = None,
    target_mos: Annotated[
        float | None,
        typer.Option(
            envvar="EVP_TARGET_MOS",
            metavar="MOS",
            help="Find each system's cheapest rung that reaches this MOS. The default is three "
            "quarters of the way up the scale.",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(envvar="EVP_SEED", help="The seed for resampling. The default is 1."),
    ] = None,
    remove_site_offsets: Annotated[
        bool,
        typer.Option(
            "--remove-site-offsets",
            envvar="EVP_REMOVE_SITE_OFFSETS",
            help="Subtract each site's offset from its votes before pooling.",
        ),
    ] = False,
    missing: Annotated[
        list[str] | None,
        typer.Option(
            envvar="EVP_MISSING",
            metavar="VALUE",
            help="A value that means no vote. Repeat for more.",
            rich_help_panel=_READING,
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        typer.Option(
            envvar="EVP_SHEET",
            metavar="NAME",
            help="The sheet to read, if several hold votes.",
            rich_help_panel=_READING,
        ),
    ] = None,
    shape: Annotated[
        str | None,
        typer.Option(
            help="long, wide, viewer-rows, pairs or repetitions.", rich_help_panel=_READING
        ),
    ] = None,
    first_row: Annotated[
        int | None,
        typer.Option(metavar="N", help="The first row of votes.", rich_help_panel=_READING),
    ] = None,
    roles: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="PLACE=ROLE",
            help="The role of a column or header row, as in C=condition or 2=site; or of a "
            "range, as in D:K=votes or 7:9=ignore.",
            rich_help_panel=_READING,
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Read only the rows with this value, or with != only the others. Repeat for more.",
            rich_help_panel=_READING,
        ),
    ] = None,
    pattern: Annotated[
        str | None,
        typer.Option(
            help="How the stimuli's names are built, as in P{system}S{source}R{rate}.",
            rich_help_panel=_READING,
        ),
    ] = None,
    xlsx: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the workbook.", rich_help_panel=_SAVING),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the HTML report.", rich_help_panel=_SAVING),
    ] = None,
    docx: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write a contribution for a meeting.", rich_help_panel=_SAVING
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write every export and chart.", rich_help_panel=_SAVING),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the results as JSON.", rich_help_panel=_SAVING)
    ] = False,
    anonymise: Annotated[
        bool,
        typer.Option(
            "--anonymise",
            help="Give codes such as P01 for the systems, in all that is printed or written.",
            rich_help_panel=_SAVING,
        ),
    ] = False,
    key: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="With --anonymise: keep the codes that this file has, and save new ones in it.",
            rich_help_panel=_SAVING,
        ),
    ] = None,
) -> None:
    """Screen the viewers in a file of votes, and work out scores and comparisons."""
    from app.cli import anonymising
    from app.documents.results.files import charts_of, exports_of, file_named
    from app.documents.results.plain_text import plain_text
    from app.documents.votes.reading import ReadOptions, parse_roles, parse_scale
    from app.lab.imports.vote_files import read_vote_file, results_of_file
    from app.lab.results.analysis_options import AnalysisChoices, parse_trap_limit
    from app.protocol.method_files import method_from_name_or_file

    if key and not anonymise:
        raise InputError("--key is for anonymised results. Add --anonymise, or leave it out.")
    trap_limit = parse_trap_limit(most_failed_traps)
    options = ReadOptions(
        scale=parse_scale(scale) if scale else None,
        missing=tuple(missing or ()),
        sheet=sheet,
        shape=shape,
        first_row=first_row,
        roles=parse_roles(roles or []),
        where=tuple(where or ()),
        pattern=pattern,
    )
    chosen = method_from_name_or_file(method) if method else None
    read = (
        _reader_by_plan(plan, chosen, options)
        if plan
        else partial(read_vote_file, method=chosen, options=options)
    )
    with naming(votes):
        file = read(votes.name, _content_of(votes))
        choices = AnalysisChoices(
            screen, threshold, anchor, None, reference, remove_site_offsets, target_mos, trap_limit
        )
        results = results_of_file(file, choices, seed, FLAGS)
    asked = ((xlsx, "results.xlsx"), (report, "report.html"), (docx, "contribution.docx"))
    targets = {path: name for path, name in asked if path}
    if out:
        charts = [f"{name}.svg" for name in charts_of(results)]
        targets |= {out / name: name for name in (*exports_of(results), *charts)}
    if any(path.exists() and path.samefile(votes) for path in (*targets, key) if path):
        raise InputError(f"{votes} would be overwritten by its own results. Save them elsewhere.")
    if anonymise:
        results = anonymising.anonymise(results, key, targets, out)
    _save(results, targets)
    if as_json:
        sys.stdout.write(file_named(results, "results.json")[0].decode())
    else:
        print(plain_text(results))


def _content_of(path: Path) -> bytes:
    from app.documents.table_limits import MOST_TEXT_BYTES

    with path.open("rb") as stream:
        # One byte beyond the limit is enough for a refusal, and the file may be a video.
        return stream.read(MOST_TEXT_BYTES + 1)


def _reader_by_plan(
    path: Path, method: "Method | None", options: "ReadOptions"
) -> Callable[[str, bytes], "VoteFile"]:
    from app.documents.votes.reading import ReadOptions
    from app.lab.offline.numbered_votes import read_by_plan
    from app.lab.offline.plan_file import read_plan

    with naming(path):
        plan = read_plan(_content_of(path))
    if method not in (None, plan.method):
        raise InputError(f"{path} has another method than --method. Leave that option out.")
    if options != ReadOptions(missing=options.missing):
        raise InputError(
            "Votes by number have fixed columns and the plan's scale. So --plan does not go with "
            "--scale, --sheet, --shape, --first-row, --map, --where or --pattern."
        )
    return partial(read_by_plan, plan=plan, missing=options.missing)


def _save(results: "Results", targets: dict[Path, str]) -> None:
    """Write each named export to its path."""
    from app.documents.results.files import file_named

    for path, name in targets.items():
        with naming(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(file_named(results, name)[0])
        typer.echo(f"Written to {path}", err=True)
