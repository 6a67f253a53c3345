"""The labels that a row gives to a stimulus."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

from app.documents.cells import column_letter
from app.documents.picture_labels import parse_frame_rate, parse_pixels, parse_resolution
from app.documents.rungs import PICTURE_FACTORS, Factor, distinctions, harmonised, joined
from app.documents.values import NO_VALUE
from app.documents.votes.grid import Row
from app.documents.votes.headings import looks_like_file
from app.documents.votes.layout import Layout
from app.documents.votes.roles import (
    FACTOR_ROLES,
    QUANTISER_ROLES,
    STIMULUS_ROLES,
    Role,
    in_words,
)
from app.documents.votes.scores import number_of
from app.errors import InputError
from app.messages import Message, Option, Setting, give
from app.stats.labels import StimulusLabels
from app.text import listed

_Value = TypeVar("_Value")
Columns = Mapping[Role, int]
"""The column of each label. A role that no column has is absent."""


def stimulus_columns(layout: Layout) -> dict[Role, int]:
    columns = layout.columns_of(*STIMULUS_ROLES, *FACTOR_ROLES)
    return {layout.columns[column]: column for column in columns}


def written_labels(
    layout: Layout, row: Row, columns: Columns, bitrate: float | None
) -> StimulusLabels:
    """Return the labels as the row has them. The name and the condition may be empty."""
    cells = {role: row.cells[column] for role, column in columns.items()}
    given = {
        role: text
        for role, text in cells.items()
        if role not in FACTOR_ROLES or text.casefold() not in NO_VALUE
    }

    def parsed(role: Role, parse: Callable[[str], _Value]) -> _Value:
        try:
            return parse(given.get(role, ""))
        except InputError as error:
            problem = InputError(error.message, _leaving_out(layout, columns[role]))
            raise problem.at(layout.grid.place(row, columns[role])) from None

    resolution, frame_rate = parsed(Role.RESOLUTION, parse_resolution)
    if height := parsed(Role.HEIGHT, parse_pixels):
        width = parsed(Role.WIDTH, parse_pixels)
        resolution = f"{width}x{height}" if width else f"{height}p"
    quantisers = (parsed(role, partial(_quantiser, role)) for role in QUANTISER_ROLES)
    return StimulusLabels(
        given.get(Role.STIMULUS, ""),
        given.get(Role.SOURCE, ""),
        given.get(Role.CONDITION, ""),
        given.get(Role.SYSTEM, ""),
        given.get(Role.RATE_POINT) or joined(*quantisers),
        bitrate,
        resolution=resolution,
        frame_rate=parsed(Role.FRAME_RATE, parse_frame_rate) or frame_rate,
        source_class=given.get(Role.CLASS, ""),
    )


def _leaving_out(layout: Layout, column: int) -> Message:
    return layout.advice("To leave the column out", column, Role.IGNORE)


def _quantiser(role: Role, text: str) -> str:
    """Return a QP or CRF as a rate point, such as "qp32". A name such as "lossless" is kept."""
    if (number := number_of(text.casefold().removeprefix(role).lstrip(" _="))) is not None:
        return f"{role}{number:g}"
    if not re.fullmatch(r"[\w/+-]*", text):
        raise InputError(f"“{text:.40}” is not a {in_words(role)}.")
    return text


def completed_labels(
    layout: Layout, written: Iterable[StimulusLabels], columns: Columns
) -> dict[StimulusLabels, StimulusLabels]:
    """Return each stimulus with its condition, and with what tells it from a ladder's other rungs.

    A name that the file does not give stays empty.
    """
    agreed = _harmonised(layout, written, columns)
    stimuli = [*dict.fromkeys(agreed.values())]
    factors = dict(PICTURE_FACTORS)
    has_quantiser = any(role in columns for role in QUANTISER_ROLES)
    if has_quantiser:
        factors["rate point"] = lambda stimulus: stimulus.rate_point
    if Role.CONDITION in columns:
        # Without sources, two names at different frame rates may simply be two scenes.
        for_conditions = distinctions(
            stimuli, factors, lambda labels: (labels.condition, labels.source or labels.name)
        )
        conditions = {
            stimulus: joined(stimulus.condition, *words.values())
            for stimulus, words in for_conditions.items()
        }
    else:
        for_conditions, conditions = {}, _made_conditions(stimuli, has_quantiser=has_quantiser)
    named = [stimulus for stimulus in stimuli if stimulus.name]
    for_names = distinctions(named, factors, lambda labels: (labels.name, labels.source))
    _warn_of_distinctions(layout, [*for_conditions.values(), *for_names.values()])
    return {
        original: stimulus._replace(
            name=_extended(stimulus.name, for_names.get(stimulus, {}).values()),
            condition=conditions[stimulus],
        )
        for original, stimulus in agreed.items()
    }


def _extended(name: str, words: Iterable[str]) -> str:
    """Add words to a name, before its extension if it is a file's."""
    stem, point, extension = name.rpartition(".") if looks_like_file(name) else (name, "", "")
    return joined(stem, *words) + point + extension


def _harmonised(
    layout: Layout, written: Iterable[StimulusLabels], columns: Columns
) -> dict[StimulusLabels, StimulusLabels]:
    stimuli = [*written]
    try:
        return harmonised(stimuli)
    except InputError as error:
        column = columns[Role.CLASS]
        problem = InputError(error.message, _leaving_out(layout, column))
        raise problem.at(f"Column {layout.title(column)}") from None


def _made_conditions(
    stimuli: list[StimulusLabels], *, has_quantiser: bool
) -> dict[StimulusLabels, str]:
    """Make conditions of the system, any resolution and frame rate that vary, and the rate."""

    def bitrate_of(stimulus: StimulusLabels) -> str:
        return f"{stimulus.bitrate_kbps:.10g}" if stimulus.bitrate_kbps else ""

    factors: dict[str, Factor] = PICTURE_FACTORS | {"bitrate": bitrate_of}
    varying = distinctions(stimuli, factors, lambda labels: (labels.system, labels.source))
    conditions = {}
    for stimulus, words in varying.items():
        bitrate = bitrate_of(stimulus) if words.pop("bitrate", "") or stimulus.system else ""
        # The name may hold the system, and then a QP or a resolution alone would pool the systems.
        only_named = stimulus.name and not stimulus.system
        if only_named and (has_quantiser or not stimulus.rate_point):
            conditions[stimulus] = ""
        else:
            rate = stimulus.rate_point or bitrate
            conditions[stimulus] = joined(stimulus.system, *words.values(), rate)
    return conditions


def _warn_of_distinctions(layout: Layout, distinguishing: list[dict[str, str]]) -> None:
    if factors := [*dict.fromkeys(factor for words in distinguishing for factor in words)]:
        layout.warn(
            f"Stimuli with the same name or condition differ in {listed(factors)}, "
            "which was added to keep them apart."
        )


def stimulus_of(
    of_row: StimulusLabels, of_column: Mapping[Role, str], *, make_name: bool
) -> StimulusLabels:
    """Combine a row's labels and a column's. The name is empty if they give none."""
    source = of_column.get(Role.SOURCE, of_row.source)
    column_condition = of_column.get(Role.CONDITION, "")
    condition = joined(of_row.condition, column_condition)
    name = of_column.get(Role.STIMULUS) or of_row.name
    if name and Role.STIMULUS not in of_column:
        name = joined(name, column_condition)
    if make_name:
        name = name or joined(source, condition)
    return of_row._replace(name=name, source=source, condition=condition)


def _by_role(stimulus: StimulusLabels) -> dict[Role, object]:
    factors = {
        Role.CLASS: stimulus.source_class,
        Role.RESOLUTION: stimulus.resolution,
        Role.FRAME_RATE: stimulus.frame_rate,
    }
    return {**dict(zip(STIMULUS_ROLES, stimulus, strict=True)), **factors}


def disagreement(
    layout: Layout,
    columns: Columns,
    earlier: tuple[StimulusLabels, Row],
    later: tuple[StimulusLabels, Row],
) -> InputError:
    """Return the error for two rows that label one stimulus differently."""
    (first, first_row), (stimulus, row) = earlier, later
    before, now, place = _by_role(first), _by_role(stimulus), layout.grid.place
    role = next(role for role in before if before[role] != now[role])
    stand_ins = QUANTISER_ROLES if role is Role.RATE_POINT else (Role.RESOLUTION, Role.HEIGHT)
    column = next(columns[giver] for giver in (role, *stand_ins) if giver in columns)
    return InputError(
        f"{place(row, column)}: {stimulus.name} has the {role} “{now[role] or ''}”, "
        f"but “{before[role] or ''}” in {place(first_row).lower()}. Make them agree, or ",
        give(Setting(Option.ROLE, Role.IGNORE, layout.names[column] or column_letter(column))),
        ".",
    )
