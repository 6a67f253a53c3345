"""Label and add the clips that a clip list names."""

from collections import Counter, defaultdict
from pathlib import Path, PurePosixPath

from app.db.models import Clip
from app.errors import InputError, NotFoundError
from app.lab.auth.tokens import Bearer
from app.lab.clips import clip_folders
from app.lab.clips.clip_list_reading import parse_clip_list
from app.lab.clips.clips import label
from app.lab.clips.editing import ClipEdit, edit_clips
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.media.formats import FormatHints


def apply_picked(lab: Lab, experiment_id: int, caller: Bearer, path: Path) -> list[str]:
    """Apply a list from a clip folder, whose files are relative to it. Return the remarks."""
    return _apply(lab, experiment_id, caller, clip_folders.clip_list_at(lab, path), path.parent)


def apply_uploaded(lab: Lab, experiment_id: int, caller: Bearer, content: bytes) -> list[str]:
    """Apply a list that names existing clips, or files in a clip folder. Return the remarks."""
    return _apply(lab, experiment_id, caller, content, None)


def _apply(
    lab: Lab, experiment_id: int, caller: Bearer, content: bytes, folder: Path | None
) -> list[str]:
    clip_list = parse_clip_list(content)
    faults = dict(clip_list.faults)
    with edit_clips(lab, experiment_id, caller) as edit:
        edit.note_change("A clip list was read.")
        matcher = _Matcher(edit, clip_list.files, folder)
        for number, row in clip_list.clips.items():
            try:
                clip = matcher.claim(PurePosixPath(row.file))
            except (InputError, NotFoundError) as error:
                faults[number] = str(error)
                continue
            label(clip, row.labels)
            if row.labels.source_class:
                edit.set_class(row.labels.source, row.labels.source_class)
            if row.hints != FormatHints():
                clip.given_format = serialization.dump(row.hints)
    left_out = (f"Row {number} was left out. {faults[number]}" for number in sorted(faults))
    return [*clip_list.warnings, *left_out]


class _Matcher:
    """Find the clip that each row means. No two rows get the same clip."""

    def __init__(self, edit: ClipEdit, files: list[str], folder: Path | None) -> None:
        self._edit, self._folder = edit, folder
        self._rows_by_base_name = Counter(PurePosixPath(file).name for file in files)
        self._by_name: dict[str, list[Clip]] = defaultdict(list)
        self._by_base_name: dict[str, list[Clip]] = defaultdict(list)
        self._by_path: dict[str, list[Clip]] = defaultdict(list)
        for clip in edit.clips:
            for unclaimed in self._lists_of(clip):
                unclaimed.append(clip)

    def claim(self, file: PurePosixPath) -> Clip:
        """Return the unclaimed clip that is this file, or else add one."""
        clip = None if self._folder else self._find_by_name(file)
        if clip is None:
            stored_path = self._edit.lab.stored_path(self._find_in_folders(file))
            if not self._by_path[stored_path]:
                return self._edit.append(str(file), stored_path)
            clip = self._by_path[stored_path][0]
        for unclaimed in self._lists_of(clip):
            unclaimed.remove(clip)
        return clip

    def _lists_of(self, clip: Clip) -> tuple[list[Clip], ...]:
        base_name = PurePosixPath(clip.name).name
        return self._by_name[clip.name], self._by_base_name[base_name], self._by_path[clip.path]

    def _find_by_name(self, file: PurePosixPath) -> Clip | None:
        matches = self._by_name[str(file)]
        if not matches and self._rows_by_base_name[file.name] == 1:
            matches = self._by_base_name[file.name]
        if len(matches) > 1:
            raise InputError(
                f"{len(matches)} clips are called {file.name}, so it is not clear which is meant."
            )
        return matches[0] if matches else None

    def _find_in_folders(self, file: PurePosixPath) -> Path:
        lab = self._edit.lab
        for folder in [self._folder] if self._folder else lab.clip_folders:
            try:
                return clip_folders.allowed_path(lab, folder / file)
            except NotFoundError:
                continue
        raise NotFoundError(
            f"{file} has not been uploaded, and is not in a folder allowed by --clips."
        )
