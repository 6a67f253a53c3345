"""The form of the Correct labels page: its table of labels, and the format of the ticked clips."""

from collections import defaultdict
from collections.abc import Collection

from app.db.models import Clip
from app.documents.templating import typed
from app.errors import InputError
from app.lab.clips.clip_edit import ClipEdit
from app.lab.clips.labels import read_format, read_labels
from app.lab.core import serialization
from app.lab.core.edits import EditConflictError, Edits
from app.media.formats import FormatHints

COLUMNS = {
    "source": "Source",
    "condition": "Condition",
    "system": "System",
    "rate_point": "Rate point",
    "bitrate_kbps": "kbit/s",
    "resolution": "Resolution",
    "frame_rate": "Coded fps",
    "expected": "Expected",
    "start_s": "Start, s",
    "role": "Role",
}
FORMAT_FIELDS = {
    "width": "Width",
    "height": "Height",
    "fps": "Frame rate",
    "bit_depth": "Bits",
    "chroma": "Chroma",
    "layout": "Layout",
    "colour": "Colour",
    "range": "Range",
    "interlace": "Interlace",
}
MIXED = "(mixed)"
"""A field of the format shows this where the ticked clips differ."""


def format_texts(clip: Clip) -> dict[str, str]:
    """Return the format that was given for a clip, as it would be typed."""
    hints = serialization.load(FormatHints, clip.given_format)
    values = (
        *(hints.width, hints.height, hints.rate),
        *(hints.depth, hints.chroma, hints.layout, hints.colour, hints.range, hints.interlace),
    )
    return dict(zip(FORMAT_FIELDS, map(typed, values), strict=True))


def _shared_format(clips: Collection[Clip]) -> dict[str, str]:
    shared: dict[str, str] = {}
    for clip in clips:
        for name, text in format_texts(clip).items():
            shared[name] = text if shared.get(name, text) == text else MIXED
    return shared


def _label_texts(clip: Clip) -> dict[str, str]:
    return {column: typed(getattr(clip, column)) for column in COLUMNS}


def apply_edits(edit: ClipEdit, edits: Edits, ticked_ids: Collection[int]) -> None:
    """Apply what was edited on the page, whichever of its buttons was pressed.

    A field of the table is named like "17.source".
    """
    ticked = [clip for clip in edit.clips if clip.id in ticked_ids]
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    for field, text in edits.typed.items():
        clip_id, _, column = field.partition(".")
        rows[clip_id][column] = text
    edited = {clip: rows[str(clip.id)] for clip in edit.clips if str(clip.id) in rows}

    saved = _shared_format(ticked)
    names = {name: f"{label} of the ticked clips" for name, label in FORMAT_FIELDS.items()}
    for clip in edited:
        for column, text in _label_texts(clip).items():
            saved[f"{clip.id}.{column}"] = text
            names[f"{clip.id}.{column}"] = f"{COLUMNS[column]} of {clip.name}"
    if conflicts := edits.conflicts(saved, names.__getitem__):
        raise EditConflictError(conflicts)

    _relabel(edit, edited)
    format_changes = {
        name: text for name, text in edits.typed.items() if name in FORMAT_FIELDS and text != MIXED
    }
    if format_changes:
        _change_format(edit, ticked, format_changes)


def _relabel(edit: ClipEdit, edited: dict[Clip, dict[str, str]]) -> None:
    """Apply the edits of each row, or name every faulty row."""
    labels_by_id, faults = {}, []
    for clip, texts in edited.items():
        try:
            row = {"class": clip.source_class} | _label_texts(clip) | texts
            labels_by_id[clip.id] = read_labels(row)
        except InputError as error:
            faults.append(f"{clip.name}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    edit.relabel(labels_by_id)


def _change_format(edit: ClipEdit, ticked: Collection[Clip], changes: dict[str, str]) -> None:
    """Change some items of the clips' formats. Each clip keeps its other items."""
    if not ticked:
        raise InputError("Tick the clips first, for the format that you typed.")
    ids_by_format = defaultdict(set)
    for clip in ticked:
        ids_by_format[read_format(format_texts(clip) | changes)].add(clip.id)
    for hints, clip_ids in ids_by_format.items():
        edit.set_format(clip_ids, hints)
