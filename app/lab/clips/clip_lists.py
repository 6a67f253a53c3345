"""Label and add the clips that a clip list names."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath

from app.db.models import Clip
from app.documents.results.amendments import change_in_words
from app.errors import InputError, NotFoundError, StateError
from app.lab.auth.tokens import Bearer
from app.lab.clips import clip_folders
from app.lab.clips.adding import Intake
from app.lab.clips.clip_edit import ClipEdit
from app.lab.clips.clip_list_reading import ListedClip, ParsedClipList, parse_clip_list
from app.lab.clips.clips import labels_of
from app.lab.clips.companions.editing import take_listed
from app.lab.clips.companions.model import Listed
from app.lab.clips.editing import edit_clips
from app.lab.clips.labels import Labels, validate_labels
from app.lab.clips.questions import Question
from app.lab.core.installation import Lab
from app.media.formats import FormatHints


def apply_picked(
    lab: Lab,
    experiment_id: int,
    caller: Bearer,
    path: Path,
    *,
    replace: bool = False,
    ask: Collection[Question] = (),
) -> list[str]:
    """Apply a list from a clip folder, whose files are relative to it. Return the remarks."""
    clip_list = parse_clip_list(clip_folders.clip_list_at(lab, path))
    with edit_clips(lab, experiment_id, caller, ask) as edit:
        _apply(edit, clip_list, path.parent, replace)
    return [*edit.remarks, *edit.relabelled.values()]


def apply_uploaded(
    lab: Lab,
    experiment_id: int,
    caller: Bearer,
    content: bytes,
    *,
    replace: bool = False,
    ask: Collection[Question] = (),
) -> list[str]:
    """Apply a list that names existing clips, or files in a clip folder. Return the remarks."""
    clip_list = parse_clip_list(content)
    with edit_clips(lab, experiment_id, caller, ask) as edit:
        _apply(edit, clip_list, None, replace)
    return [*edit.remarks, *edit.relabelled.values()]


def _apply(edit: ClipEdit, clip_list: ParsedClipList, folder: Path | None, replace: bool) -> None:
    edit.note_change("A clip list was read.")
    faults, intake = dict(clip_list.faults), Intake(edit, replace=replace)
    matcher = _Matcher(edit, intake, clip_list.files, folder, replace=replace)
    for number, row in clip_list.clips.items():
        try:
            clip = matcher.claim(PurePosixPath(row.file))
            edit.set_labels(clip, _labels_for(edit, clip, row))
            if row.hints != FormatHints():
                edit.set_format_of(clip, row.hints)
            if row.companions != Listed():
                take_listed(edit, clip, row.companions, matcher.file_at(row.companions.bitstream))
        except (InputError, NotFoundError, StateError) as error:
            faults[number] = str(error)
            continue
        if row.labels.source_class:
            edit.set_class(row.labels.source, row.labels.source_class)
    intake.ask()
    left_out = (f"Row {number} was left out. {faults[number]}" for number in sorted(faults))
    edit.remarks += [*clip_list.warnings, *left_out, *_about_corrections(edit)]


def _labels_for(edit: ClipEdit, clip: Clip, row: ListedClip) -> Labels:
    """An empty cell leaves a frozen clip its label, so a list of bitrates needs no other column.

    A list that says nothing of roles leaves them, or a clip for training would come to be scored.
    """
    listed, is_frozen = row.labels, edit.is_frozen(clip)
    if row.role_text is None or (is_frozen and not row.role_text):
        listed = validate_labels(replace(listed, role=clip.role))
    if not is_frozen:
        return listed
    given = {name: value for name, value in asdict(listed).items() if value not in (None, "")}
    return replace(labels_of(clip), **given)


def _about_corrections(edit: ClipEdit) -> Iterator[str]:
    names = {(clip.source, clip.condition): clip.name for clip in edit.clips if clip.recipe}
    for correction in edit.corrections:
        change = change_in_words(correction.label, correction.old, correction.new)
        name = names[correction.source, correction.condition]
        yield f"{name}: the {correction.label.words} was corrected {change}."


class _Matcher:
    """Find the clip that each row means. No two rows get the same clip."""

    def __init__(
        self,
        edit: ClipEdit,
        intake: Intake,
        files: list[str],
        folder: Path | None,
        *,
        replace: bool,
    ) -> None:
        self._edit, self._intake, self._folder = edit, intake, folder
        self._replace = replace
        self._claimed_paths: set[str] = set()
        self._rows_by_base_name = Counter(PurePosixPath(file).name for file in files)
        self._by_name: dict[str, list[Clip]] = defaultdict(list)
        self._by_base_name: dict[str, list[Clip]] = defaultdict(list)
        self._by_path: dict[str, list[Clip]] = defaultdict(list)
        self._lists = {
            clip: (
                self._by_name[clip.name],
                self._by_base_name[PurePosixPath(clip.name).name],
                self._by_path[clip.path],
            )
            for clip in edit.clips
        }
        for clip, lists in self._lists.items():
            for unclaimed in lists:
                unclaimed.append(clip)

    def claim(self, file: PurePosixPath) -> Clip:
        """Return the unclaimed clip that is this file, or else add one."""
        means_file = self._folder or (self._replace and self.file_at(str(file)))
        clip = None if means_file else self._find_by_name(file)
        if clip is None:
            clip = self._take(self._find_in_folders(file), str(file))
        self._intake.reserve(clip)
        self._claimed_paths.add(clip.path)
        for unclaimed in self._lists.pop(clip, ()):
            unclaimed.remove(clip)
        return clip

    def _take(self, path: Path, name: str) -> Clip:
        stored_path = self._edit.lab.stored_path(path)
        if unclaimed := self._by_path[stored_path]:
            self._intake.refresh(unclaimed[0])
            return unclaimed[0]
        # A list may show one file under several labels.
        if stored_path in self._claimed_paths:
            return self._edit.append(name, stored_path)
        return self._intake.take(path, name)

    def _find_by_name(self, file: PurePosixPath) -> Clip | None:
        matches = self._by_name[str(file)]
        if not matches and self._rows_by_base_name[file.name] == 1:
            matches = self._by_base_name[file.name]
        if len(matches) > 1:
            raise InputError(
                f"{len(matches)} clips are called {file.name}, so it is not clear which is meant."
            )
        return matches[0] if matches else None

    def file_at(self, name: str) -> Path | None:
        """Return the file that a path in the list means, if a clip folder has it."""
        try:
            path = self._find_in_folders(PurePosixPath(name))
        except NotFoundError:
            return None
        return path if path.is_file() else None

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
