"""The flags that `evp plan` and `evp render` make of the plan options."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from app.errors import InputError, naming
from app.protocol.options import PLAN_OPTIONS, ListedPair, PlanOption, PlanOptions
from app.protocol.trap_settings import TrapKind, TrapSetting

_PairsFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Pairs to show: 'a, b' or 'source, a, b' a line."),
]
_TrapTexts = Annotated[
    list[str] | None,
    typer.Option(
        "--trap",
        metavar="KIND[=N][:LOW..HIGH]",
        help="N traps in each session, with the answers that pass. "
        f"KIND is one of {', '.join(TrapKind)}. Repeat it for each kind.",
    ),
]
_LIMIT = r"([-+]?[0-9]{1,9}(?:\.[0-9]+)?)?"
_TRAP = re.compile(rf"(\w+)(?:=([0-9]{{1,9}}))?(?::{_LIMIT}\.\.{_LIMIT})?")
_FLAGS = [option for option in PLAN_OPTIONS.values() if option.declaration.has_flag]


def _parameter(option: PlanOption) -> inspect.Parameter:
    kind, declaration = inspect.Parameter.KEYWORD_ONLY, option.declaration
    if option.name == "pairs":
        return inspect.Parameter(option.name, kind, default=None, annotation=_PairsFile)
    if option.name == "traps":
        return inspect.Parameter(option.name, kind, default=None, annotation=_TrapTexts)
    flag = typer.Option(
        f"--{option.name.replace('_', '-')}",
        help=declaration.help,
        metavar=declaration.metavar,
        envvar=declaration.envvar,
    )
    return inspect.Parameter(
        option.name, kind, default=option.default, annotation=Annotated[option.type, flag]
    )


def _read_pairs(path: Path | None) -> tuple[ListedPair, ...]:
    from app.documents.pair_list import read_pair_list
    from app.documents.tables import decode_text

    if path is None:
        return ()
    with naming(path):
        if not (pairs := read_pair_list(decode_text(path.read_bytes())[0])):
            raise InputError("It lists no pairs. Leave out --pairs to show the method's own.")
    return pairs


def _read_trap(text: str) -> TrapSetting:
    match = _TRAP.fullmatch(text.replace(" ", "").lower())
    if not match or match[1] not in [*TrapKind]:
        raise InputError(
            f"--trap: “{text}” is not like “bad”, “bad=2” or “bad=2:1..2”. "
            f"The kinds are {', '.join(TrapKind)}."
        )
    lowest, highest = (float(limit) if limit else None for limit in match.group(3, 4))
    return TrapSetting(TrapKind(match[1]), int(match[2] or 1), lowest, highest)


def with_plan_options(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command, to replace its keyword parameter `options` with a flag for each."""

    @wraps(command)
    def with_flags(**arguments: Any) -> None:  # noqa: ANN401 - each has its declared type
        values = {option.name: arguments.pop(option.name) for option in _FLAGS}
        values["pairs"] = _read_pairs(values["pairs"])
        values["traps"] = tuple(map(_read_trap, values["traps"] or ()))
        command(options=PlanOptions(**values), **arguments)

    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += map(_parameter, _FLAGS) if parameter.name == "options" else [parameter]
    # Typer reads both of these.
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
