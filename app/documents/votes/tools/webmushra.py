"""webMUSHRA's tables: mushra, lms, lss, bs1116 and paired_comparison.

Each row has the test's id, the questionnaire's answers, a trial's id, and then one response.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from app.documents.tables import overlong_row_error
from app.documents.votes.export import Export, Kind, Omission
from app.documents.votes.grid import Grid, Row
from app.documents.votes.headings import key_of, role_named
from app.documents.votes.roles import Role
from app.documents.votes.scores import number_of
from app.documents.votes.tools.columns import columns_by_key, rows_under_header, with_column
from app.stats.ratings import ScaleEnds
from app.text import listed

_PERSONAL = ("name", "email", "id", "nickname", "fullname", "participantemail")
_UNDECIDED = ("undecided", "unknown")
_OF_A_RESPONSE = (Role.SOURCE, Role.CONDITION, Role.FIRST, Role.SECOND)
_GRADES = ("ratingreferencescore", "ratingnonreferencescore")


def as_webmushra(grid: Grid) -> Grid | None:
    at = columns_by_key(grid)
    keys = at.keys()
    if "trialid" not in keys:
        return None
    if keys >= {"ratingstimulus", "ratingscore"}:
        roles = {at["ratingstimulus"]: Role.CONDITION, at["ratingscore"]: Role.SCORE}
        export = Export("webMUSHRA's MUSHRA ratings", roles, kinds=_on_scale(0, 100))
    elif "stimuli" in keys and keys & {"stimulirating", "stimulirating1"}:
        scores = {at[key]: Role.SCORE for key in keys if re.fullmatch(r"stimulirating\d*", key)}
        export = Export("webMUSHRA's Likert ratings", {at["stimuli"]: Role.CONDITION} | scores)
    elif keys >= {"ratingnonreference", *_GRADES}:
        grid, export = _difference_grades(grid, at)
    elif keys >= {"choicereference", "choicenonreference", "choiceanswer"}:
        grid, export = _choices(grid, at)
    else:
        return None
    # The header is written once, so a questionnaire that grew later shifts the cells of a row.
    if longer := [row for row in grid.rows if row.written > grid.rows[0].written]:
        raise overlong_row_error(longer[0].number)
    return _with_sessions(grid, at, export)


def _on_scale(lowest: int, highest: int) -> dict[str, Kind]:
    return {"": Kind(scale=ScaleEnds(lowest, highest))}


def _difference_grades(grid: Grid, at: dict[str, int]) -> tuple[Grid, Export]:
    def difference(row: Row) -> str:
        texts = [row.cells[at[key]] for key in _GRADES]
        reference, other = map(number_of, texts)
        if reference is not None and other is not None:
            return f"{other - reference:.10g}"
        return texts[0] if reference is None else texts[1]  # It is then missing, or refused.

    export = Export(
        "webMUSHRA's BS.1116 ratings",
        {at["ratingnonreference"]: Role.CONDITION, grid.width: Role.SCORE},
        kinds=_on_scale(-4, 4),
        remarks=("The score is the condition's grade minus the hidden reference's.",),
    )
    return with_column(grid, "difference grade", map(difference, rows_under_header(grid))), export


def _choices(grid: Grid, at: dict[str, int]) -> tuple[Grid, Export]:
    first, second, answer = at["choicereference"], at["choicenonreference"], at["choiceanswer"]
    rows, sides = rows_under_header(grid), {"correct": first, "incorrect": second}
    undecided = {row.number for row in rows if row.cells[answer] in _UNDECIDED}
    export = Export(
        "webMUSHRA's paired comparisons",
        {first: Role.FIRST, second: Role.SECOND, grid.width: Role.WINNER},
        (Omission(undecided, "without a choice"),),
    )
    warning = (
        "“correct” is read as a choice of the reference, and “incorrect” as one of the other side. "
        "Unless the page was reworded, viewers said which is the reference, not which is better."
    )
    chosen = (row.cells[sides.get(row.cells[answer], answer)] for row in rows)
    grid = with_column(grid, "chosen", chosen)
    return replace(grid, warnings=(*grid.warnings, warning)), export


def _with_sessions(grid: Grid, at: dict[str, int], export: Export) -> Grid:
    """Add what all the tables have: the trial, which is the source, and the viewer."""
    rows, trial, names = rows_under_header(grid), at["trialid"], grid.rows[0].cells
    # The questionnaire's headings are the lab's own, and say nothing of a stimulus.
    ignored = [column for column in range(trial) if role_named(names[column]) is not Role.SITE]
    roles = dict.fromkeys(ignored, Role.IGNORE) | {trial: Role.SOURCE} | {**export.roles}
    warnings = [*grid.warnings]
    named = [
        column
        for column in range(trial)
        if (key_of(names[column]) in _PERSONAL or role_named(names[column]) is Role.VIEWER)
        and all(row.cells[column] for row in rows)
    ]
    if "sessionuuid" in at:
        viewer = at["sessionuuid"]
        if named and len({(row.cells[viewer], row.cells[named[0]]) for row in rows}) > len(
            {row.cells[named[0]] for row in rows}
        ):
            warnings.append(
                f"Several sessions have the same {names[named[0]]:.40}, but each counts as a "
                "viewer. If they are one person's, map that column as the viewer."
            )
    elif named:
        viewer = max(named, key=lambda column: len({row.cells[column] for row in rows}))
    else:
        shown = [column for column, role in roles.items() if role in _OF_A_RESPONSE]
        viewer, grid = grid.width, with_column(grid, "sitting", _sittings(rows, trial, shown))
        warnings.append(
            "No column names the viewer. A new one is taken to begin where the questionnaire's "
            "answers change, or a trial's stimulus comes again."
        )
    if len(tests := {row.cells[at["sessiontestid"]] for row in rows if "sessiontestid" in at}) > 1:
        warnings.append(f"It holds the tests {listed(sorted(tests))}, which are scored together.")
    export = replace(export, roles=roles | {viewer: Role.VIEWER})
    return replace(grid, warnings=(*warnings,), export=export)


def _sittings(rows: list[Row], trial: int, shown: list[int]) -> Iterator[str]:
    """Yield a viewer for each row. The tool appends all of a sitting's rows together."""
    count, answers, seen = 0, None, set[tuple[str, ...]]()
    for row in rows:
        response = tuple(row.cells[column] for column in shown)
        if row.cells[:trial] != answers or response in seen:
            count, answers, seen = count + 1, row.cells[:trial], set()
        seen.add(response)
        yield f"v{count:02}"
