"""What `evp analyse --anonymise` does about the key, and about the place of its files."""

from collections.abc import Collection, Iterator
from pathlib import Path

import typer

from app.documents.results.results import Results
from app.documents.table_limits import MOST_TEXT_BYTES
from app.errors import InputError, naming
from app.lab.results.anonymous.aliases import Aliases
from app.lab.results.anonymous.key import Key, read_key
from app.lab.results.anonymous.results import anonymised_file
from app.text import listed

_OWNER_ONLY = 0o600


def _given_key(path: Path | None) -> Key:
    if path is None or not path.exists():
        return {}
    with naming(path), path.open("rb") as stream:
        return read_key(stream.read(MOST_TEXT_BYTES + 1))


def _require_apart(key: Path, targets: Collection[Path], out: Path | None) -> None:
    if out and key.resolve().is_relative_to(out.resolve()):
        raise InputError(f"The key would be among the anonymised files. Keep it outside {out}.")
    if key.resolve() in map(Path.resolve, targets):
        raise InputError(f"{key} cannot be both the key and an anonymised file.")


def _save_key(path: Path, aliases: Aliases) -> None:
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # The new key takes the old one's place only when it is whole.
        draft = path.with_name(f"{path.name}.new")
        draft.touch(_OWNER_ONLY, exist_ok=False)
        try:
            draft.write_bytes(aliases.key_file())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _cautions(
    aliases: Aliases, key: Path | None, targets: Collection[Path], out: Path | None
) -> Iterator[str]:
    if key and key.resolve().parent in {path.resolve().parent for path in targets}:
        yield "The key is in the same folder as an anonymised file. Do not send that folder."
    chosen = [path for path in targets if path.parent != out] + ([out] if out else [])
    for path in chosen:
        if aliases.real_names.are_in_label(path.stem):
            yield f"The name of {path} may give a system away. Rename it before you send it."
    if out and out.is_dir() and (others := sorted({*out.iterdir()} - {*targets})):
        yield f"{out} also holds {listed(path.name for path in others)}, not anonymised now."


def anonymise(
    results: Results, key: Path | None, targets: Collection[Path], out: Path | None
) -> Results:
    """Anonymise results that will be saved to `targets`, of which some may be in `out`.

    The codes in `key` are kept. That file is written if it is missing, or if it gains a code.
    """
    if key:
        _require_apart(key, targets, out)
    given = _given_key(key)
    anonymised, aliases = anonymised_file(results, given)
    if key is None:
        typer.echo("No key is saved. To get it, run this again with --key FILE.", err=True)
    elif aliases.key != given or not key.exists():
        _save_key(key, aliases)
        typer.echo(f"Key written to {key}. Keep it apart from the anonymised files.", err=True)
    for caution in _cautions(aliases, key, targets, out):
        typer.echo(f"Warning: {caution}", err=True)
    return anonymised
