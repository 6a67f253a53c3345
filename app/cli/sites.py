"""The evp site commands, for taking part in a test that another lab coordinates."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import DEFAULT_DATA, Clips, Data, Database, lab_at
from app.errors import InputError, naming

if TYPE_CHECKING:
    from app.lab.core.installation import Lab

site = typer.Typer(help="Take part in a test that another lab coordinates.", no_args_is_help=True)
JoinedExperiment = Annotated[
    int | None, typer.Argument(min=0, max=2**31 - 1, help="Needed if several tests were joined.")
]


@site.command()
def pull(
    source: Annotated[
        str, typer.Argument(metavar="URL|FILE.zip", help="The coordinator, or its test package.")
    ],
    token: Annotated[
        str | None,
        typer.Option(envvar="EVP_TOKEN", help="By default asked for, or read from standard input."),
    ] = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
    clips: Clips = None,
) -> None:
    """Fetch the plan and the clips. A second pull continues the first, and brings extensions."""
    from app.cli.progress import progress_bar
    from app.lab.sites.participant import joining, pulling

    if re.fullmatch(r"([\w.-]+|\[[\da-f:]+\]):\d+(/.*)?", source) and not Path(source).exists():
        raise InputError(f"There is no file {source}. For an address, write http://{source}.")
    lab, package = lab_at(data, database, may_be_new=True, clips=clips or None), None
    if "://" in source:
        token = token or _ask_for_token()
        joined = joining.join_by_link(lab, source, token, None, in_background=False)
    else:
        with naming(package := Path(source)):
            joined = joining.join_by_package(lab, package, None, in_background=False)
    experiment_id = joined.experiment_id
    with progress_bar() as report:
        pulling.pull_test(lab, experiment_id, report, package)
    if joined.new_extensions or joined.label_changes:
        print(joined.summary)
    print(
        f"The test is experiment {experiment_id} in {lab.data}, with its fingerprint checked.\n"
        "evp serve renders and runs it, and needs no link."
    )


def _ask_for_token() -> str:
    return (
        str(typer.prompt("Token", hide_input=True)) if sys.stdin.isatty() else sys.stdin.readline()
    )


def _only_joined_experiment(lab: "Lab") -> int:
    from app.lab.sites.participant import joined_tests

    with lab.read() as db:
        joined = {
            test.id: f"“{test.name}”, joined as {test.sites[0].name}"
            for test in joined_tests.joined_experiments(db)
        }
    if len(joined) != 1:
        choices = "; ".join(f"{number} for {name}" for number, name in joined.items())
        raise InputError(f"Name the experiment: {choices}." if joined else "No test was joined.")
    return next(iter(joined))


@site.command()
def fetch(
    experiment: JoinedExperiment = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
    clips: Clips = None,
) -> None:
    """Fetch a joined test's extensions, bitrates and classes, with the token that it has."""
    from app.cli.progress import progress_bar
    from app.lab.sites.participant import joining, pulling

    lab = lab_at(data, database, clips=clips or None)
    if experiment is None:
        experiment = _only_joined_experiment(lab)
    joined = joining.fetch_changes(lab, experiment, None, in_background=False)
    with progress_bar() as report:
        pulling.pull_test(lab, experiment, report)
    print(joined.summary)


@site.command()
def push(
    experiment: JoinedExperiment = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Save a site package instead.")
    ] = None,
    data: Data = DEFAULT_DATA,
    database: Database = None,
) -> None:
    """Send the votes, the room's record and the playback evidence."""
    from app.lab.experiments import experiments
    from app.lab.sites.participant import joined_tests, pushing

    lab = lab_at(data, database)
    if experiment is None:
        experiment = _only_joined_experiment(lab)
    if out:
        content, _ = pushing.make_package_file(lab, experiment, None)
        with naming(out):
            out.write_bytes(content)
        print(f"Saved to {out}. The coordinator takes it on its Sites page.")
    elif pushing.push(lab, experiment, None):
        print("Sent. The coordinator has all the votes.")
    else:
        print("Nothing new: the coordinator already had all the votes.")
    if not out and (facts := pushing.sending_status(lab, experiment).unread_facts):
        print(
            "The coordinator has an older EVP Lab. It counts the same votes, but its results will "
            "not say the following. Tell the coordinator, or send again once it is upgraded.",
            *facts,
            sep="\n",
        )
    with lab.read() as db:
        test = experiments.get(db, experiment)
        if joined_tests.extensions_to_fetch(joined_tests.require_coordinator(db, test), test):
            print("The coordinator has extended the test. evp site fetch gets the new sessions.")
        if overruled := pushing.overruled_viewers(db, test):
            print(
                f"The screening was overruled here for {', '.join(overruled)}. That is not sent: "
                "tell the coordinator your reasons."
            )
