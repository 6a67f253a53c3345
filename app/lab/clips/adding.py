"""Decide whether a file is a new clip, replaces one, or is a lost file that has come back."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from app.db.models import Clip
from app.errors import StateError
from app.lab.clips import questions
from app.lab.clips.changed_files import states_of
from app.lab.clips.clip_edit import ClipEdit
from app.lab.clips.clips import checked_sha256
from app.lab.clips.companions.editing import take_file
from app.lab.clips.companions.names import is_never_a_clip
from app.lab.clips.file_hashes import sha256_of
from app.lab.clips.questions import Question


def add_files(edit: ClipEdit, files: Mapping[Path, str], *, replace: bool = False) -> list[Clip]:
    """Add files under their names, and return the clips among them."""
    edit.note_change("Clips were added.")
    intake = Intake(edit, replace=replace)
    # A clip whose own file is among these is not replaced by another of them.
    stored_paths = {*map(edit.lab.stored_path, files)}
    for clip in edit.clips:
        if clip.path in stored_paths:
            intake.reserve(clip)
    clips = []
    for path, name in files.items():
        if is_never_a_clip(name):
            take_file(edit, path, name, replace=replace)
        else:
            clips.append(intake.take(path, name))
    intake.ask()
    return clips


class Intake:
    """Take files into an edit. With `replace`, one under a known name replaces that clip's."""

    def __init__(self, edit: ClipEdit, *, replace: bool) -> None:
        self._edit, self._lab, self._replace = edit, edit.lab, replace
        edit.replaces = replace
        self._asks = Question.REPLACE in edit.ask and not replace
        self._in_question: list[Clip] = []
        self._by_path = {clip.path: clip for clip in edit.clips}
        self._by_name: dict[str, list[Clip]] = defaultdict(list)
        self._by_base_name: dict[str, list[Clip]] = defaultdict(list)
        for clip in edit.clips:
            self._by_name[clip.name].append(clip)
            self._by_base_name[PurePosixPath(clip.name).name].append(clip)
        self._lost = states_of(edit.lab, edit.clips)
        self._taken: set[Clip] = set()

    def take(self, path: Path, name: str) -> Clip:
        """Return the clip that has this file, or its content, from now on."""
        stored_path = self._lab.stored_path(path)
        if clip := self._by_path.get(stored_path):
            self.refresh(clip)
        else:
            clip = (
                self._take_back(path, name)
                or self._take_as_namesake(path, name)
                or self._edit.append(name, stored_path)
            )
        self.reserve(clip)
        return clip

    def reserve(self, clip: Clip) -> None:
        """Keep a clip from being replaced by a later file of this edit."""
        self._taken.add(clip)
        if Path(clip.path).is_absolute():
            self._edit.picked.append(clip)

    def refresh(self, clip: Clip) -> None:
        """Have a clip's file checked again if it has changed, or was not found sound."""
        if clip in self._lost and self._edit.is_frozen(clip):
            self._edit.remarks.append(
                f"{clip.name} is not the file that is in the plan, which stays as it is."
            )
        elif clip in self._lost or not clip.info:
            self._edit.set_file(clip, clip.path)
            self._lost.pop(clip, None)

    def ask(self) -> None:
        """Raise the question on the different files under known names, if there were any."""
        if clips := self._in_question:
            frozen = [*filter(self._edit.is_frozen, clips)]
            raise questions.about_replacing(clips, frozen, has_plan=self._edit.has_open_plan)

    def _take_back(self, path: Path, name: str) -> Clip | None:
        """Give the file to the clips that have lost one with its content, whatever its name."""
        owners = [clip for clip in self._lost if self._has_content_of(clip, path)]
        # Two clips may have had copies of one file, and each gets its own again if it comes.
        base_name = PurePosixPath(name).name
        owners = [clip for clip in owners if PurePosixPath(clip.name).name == base_name] or owners
        for clip in owners:
            clip.path = self._lab.stored_path(path)
            del self._lost[clip]
        self._edit.taken_back += owners
        return owners[0] if owners else None

    def _take_as_namesake(self, path: Path, name: str) -> Clip | None:
        exact = [clip for clip in self._by_name[name] if clip not in self._taken]
        faulty = [clip for clip in exact if clip.problem]
        if faulty:
            self._edit.set_file(faulty[0], self._lab.stored_path(path))
            return faulty[0]
        namesakes = exact or self._with_or_without_folder(name)
        heeds_names = self._replace or self._asks
        for clip in namesakes:
            if (heeds_names or self._edit.is_frozen(clip)) and self._has_content_of(clip, path):
                self._edit.remarks.append(f"The same file is already here as {clip.name}.")
                return clip
        if not (namesakes and heeds_names):
            return None
        if len(namesakes) > 1:
            raise StateError(
                f"{len(namesakes)} clips are called {name}, so it is not clear which to replace. "
                "Remove the wrong one first."
            )
        if self._asks:
            self._in_question += namesakes
        else:
            self._edit.set_file(namesakes[0], self._lab.stored_path(path))
            self._edit.replaced += namesakes
            self._lost.pop(namesakes[0], None)
        return namesakes[0]

    def _with_or_without_folder(self, name: str) -> list[Clip]:
        """An upload's name has no folder. Names in two folders may well be two systems' clips."""
        matches = [
            clip
            for clip in self._by_base_name[PurePosixPath(name).name]
            if clip not in self._taken and not ("/" in name and "/" in clip.name)
        ]
        return matches if len(matches) == 1 else []

    def _has_content_of(self, clip: Clip, path: Path) -> bool:
        own_file = self._lab.data / clip.path
        try:
            size = clip.info["file_bytes"] if clip.info else own_file.stat().st_size
            if path.stat().st_size != size:
                return False
        except OSError:
            return False
        sha256 = sha256_of(self._lab, path)
        return bool(sha256) and sha256 == (checked_sha256(clip) or sha256_of(self._lab, own_file))
