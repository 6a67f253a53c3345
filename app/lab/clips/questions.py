"""What a page asks before an edit of clips destroys something."""

from collections.abc import Collection, Sequence
from enum import StrEnum
from pathlib import Path

from app.db.models import Clip
from app.errors import StateError
from app.lab.clips.titles import titles_of
from app.protocol.methods import REFERENCE, Method
from app.text import counted, listed, plural

_MOST_NAMED = 12


class Question(StrEnum):
    REPLACE = "replace"
    """Whether a different file under a known name replaces that clip, or is added beside it."""
    REMOVE = "remove"
    DISCARD = "discard"
    """Whether the edit is worth the plan."""


class UnansweredError(StateError):
    """The caller wished to be asked first, so nothing was changed. The message is the question."""

    def __init__(
        self, sentences: Sequence[str], *questions: Question, can_replace: bool = False
    ) -> None:
        super().__init__("\n".join(sentences))
        self.questions, self.can_replace = questions, can_replace


DISCARDING = "This discards the plan, which must then be made again. Rendered clips are kept."


def _is_upload(clip: Clip) -> bool:
    return not Path(clip.path).is_absolute()


def about_replacing(
    clips: Sequence[Clip], frozen: Collection[Clip], *, has_plan: bool
) -> UnansweredError:
    """Ask what to do with different files under these clips' names."""
    names = listed((clip.name for clip in clips), _MOST_NAMED)
    sentences = [f"A different file is already here as {names}."]
    if frozen:
        sentences.append(
            f"The test has begun, so {listed((clip.name for clip in frozen), _MOST_NAMED)} cannot "
            "be replaced. You can keep both, and give the new file a condition of its own."
        )
        return UnansweredError(sentences, Question.REPLACE)
    sentences.append("Replacing keeps the labels.")
    if uploads := sum(map(_is_upload, clips)):
        sentences.append(f"The earlier {plural(uploads, 'upload is', 'uploads are')} then deleted.")
    if has_plan and any(clip.recipe for clip in clips):
        sentences.append(
            "Replacing discards the plan, which must then be made again. "
            "So does keeping both, if the new clip is usable."
        )
    elif has_plan:
        sentences.append("If the new clip is usable, the plan must be made again.")
    return UnansweredError(sentences, Question.REPLACE, Question.DISCARD, can_replace=True)


def about_removing(earlier: Sequence[Clip], left: Sequence[Clip], method: Method) -> list[str]:
    """Say what is lost when only some of the earlier clips are left."""
    titles, kept = titles_of(earlier), {*left}
    removed = [clip for clip in earlier if clip not in kept]
    names = (
        f"{titles[clip]}, labelled {clip.source} {clip.condition}" for clip in removed[:_MOST_NAMED]
    )
    sentences = [f"This removes {counted(len(removed), 'clip')}:", *names]
    if len(removed) > _MOST_NAMED:
        sentences.append(f"and {len(removed) - _MOST_NAMED:,} more")
    sentences.append("Labels and formats that you gave are lost.")
    if uploads := sum(map(_is_upload, removed)):
        sentences.append(
            f"{counted(uploads, 'uploaded file is', 'uploaded files are')} deleted for good, "
            "unless another experiment has the same upload."
        )
    if picked := len(removed) - uploads:
        sentences.append(
            f"{counted(picked, 'picked file stays', 'picked files stay')} on the disk."
        )
    orphaned = {clip.source for clip in removed if clip.condition == REFERENCE} - {
        clip.source for clip in left if clip.condition == REFERENCE
    }
    if sources := sorted(orphaned & {clip.source for clip in left}):
        loss = "cannot be used" if method.needs_reference else "cannot be measured against it"
        sentences.append(f"Without a reference, the other clips of {listed(sources)} {loss}.")
    return sentences
