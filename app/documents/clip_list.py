"""The clip list: which file is which source under which condition."""

import re
from dataclasses import dataclass
from itertools import pairwise

from app.documents.bitrate_units import BitrateUnit, names_bitrate, split_unit, unit_in_heading
from app.documents.rungs import classes_by_source
from app.documents.tables import is_decoration, looks_merged, overlong_row_error, read_table
from app.documents.values import refuse_thousands_point, text_in
from app.errors import InputError, naming
from app.text import look_alike_warnings

_COLUMN_NAMES = {
    "source": ("src", "scene", "sequence", "content", "srcname", "srcnum", "sourcename"),
    "condition": ("hrc", "hrcname", "hrcnum", "conditionname"),
    "file": ("filename", "path", "filepath", "videofile"),
    "system": ("codec", "encoder"),
    "rate_point": ("rp",),
    "bitrate_kbps": ("bitrate", "kbps", "bitratekbits"),
    "class": ("sourceclass", "sequenceclass", "contentclass"),
    "role": (),
    "resolution": ("codedresolution",),
    "frame_rate": (),
    "expected": ("expectedquality",),
    "start_s": ("start",),
    "width": (),
    "height": (),
    "fps": (),
    "bit_depth": ("depth",),
    "chroma": (),
    "layout": ("pixelformat", "pixfmt"),
    "colour": ("color",),
    "range": (),
    "interlace": (),
    "bitstream": ("bitstreamfile", "bitstreamname", "bitstreampath", "binfile"),
    "md5": ("md5sum", "md5hash", "md5checksum", "yuvmd5", "md5yuv", "filemd5", "decodedmd5"),
    "bitstream_md5": ("md5bitstream", "binmd5", "md5bin"),
    "target_kbps": ("targetbitrate", "targetrate"),
}
_COLUMNS = {
    name: column
    for column, others in _COLUMN_NAMES.items()
    for name in (column.replace("_", ""), *others)
}
_FALLBACK_FILE_NAMES = ("pvs", "pvsname", "video", "videoname", "clip", "stimulus")
_REQUIRED = ("source", "condition", "file")
_AMOUNTS = ("bitrate_kbps", "target_kbps", "expected", "width", "height")


@dataclass(frozen=True)
class ClipList:
    rows: dict[int, dict[str, str]]
    """Each row's values by column, under its number in the file."""
    warnings: tuple[str, ...]


def read_clip_list(content: bytes) -> ClipList:
    table = read_table(content, lambda row: {*_columns(row)} >= {*_REQUIRED})
    if table is None:
        raise InputError("No row names the columns source, condition and file.")
    columns = _columns(table.header)
    if repeated := [column for column in _COLUMN_NAMES if columns.count(column) > 1]:
        raise InputError(f"Two columns both stand for {repeated[0]}. Remove or rename one.")
    rows = {}
    for number, cells in table.rows:
        if cells == table.header or _is_note_or_total(cells, columns):
            continue
        if any(cells[len(columns) :]):
            raise overlong_row_error(number)
        rows[number] = {name: cell for name, cell in zip(columns, cells, strict=False) if name}
    if not rows:
        raise InputError("It lists no clips.")
    if "role" in columns:
        rows = {number: {"role": ""} | values for number, values in rows.items()}
    fill_warnings = _fill_down(list(rows.values()), "source")
    fill_warnings += _share_classes(list(rows.values()))
    # Unless the file's rate has a column of its own, the frame rate describes the file too.
    is_also_format = "fps" not in columns
    for number, values in rows.items():
        if empty := [column for column in _REQUIRED if not values.get(column)]:
            raise InputError(f"Row {number} has no {' or '.join(empty)}.")
        for column in {"file", "bitstream"} & values.keys():
            values[column] = values[column].replace("\\", "/")
        if is_also_format and "frame_rate" in values:
            values["fps"] = re.sub(r"(?i)(?<=\d) ?(fps|hz|p)$", "", values["frame_rate"])
    for column in ("source", "condition", "system"):
        names = dict.fromkeys(row[column] for row in rows.values() if row.get(column))
        # "Reference" is the reference in any case.
        others = (name for name in names if name.lower() != "reference")
        fill_warnings += look_alike_warnings(f"{column}s", others)
    _refuse_thousands_points(rows, table.separator)
    for column, noun in (("bitrate_kbps", "Bitrates"), ("target_kbps", "Targets")):
        if column in columns:
            fill_warnings += _add_unit(rows, column, table.header[columns.index(column)], noun)
    ignored = [
        name for name, column in zip(table.header, columns, strict=True) if name and not column
    ]
    unused_warnings = [f"These columns are not used: {', '.join(ignored)}."] if ignored else []
    return ClipList(rows, (*table.warnings, *fill_warnings, *unused_warnings))


def _add_unit(rows: dict[int, dict[str, str]], column: str, heading: str, noun: str) -> list[str]:
    """Write the heading's unit after each bitrate that has none, and say so if it is not kbit/s."""
    if (unit := unit_in_heading(heading)) in (None, BitrateUnit.KILOBITS):
        return []
    for values in rows.values():
        if (text := text_in(values, column)) and not split_unit(text)[1]:
            values[column] = f"{text} {unit}"
    return [f"{noun} in {unit} are converted to kbit/s."]


def _is_note_or_total(cells: list[str], columns: list[str | None]) -> bool:
    has_file = any(cell for column, cell in zip(columns, cells, strict=False) if column == "file")
    is_total = cells[0].casefold() in ("total", "sum") and not has_file
    return is_total or is_decoration(cells) or (cells[0].startswith("#") and not any(cells[2:]))


def _fill_down(rows: list[dict[str, str]], column: str) -> list[str]:
    """Fill in a column of merged cells, and return a warning if it was one."""
    if not looks_merged([row.get(column, "") for row in rows]):
        return []
    for above, row in pairwise(rows):
        row[column] = row.get(column) or above[column]
    return [f"A blank {column} was taken to repeat the one above it."]


def _share_classes(rows: list[dict[str, str]]) -> list[str]:
    """Give each row the class of its source. A merged cell may span several sources."""

    def classes() -> dict[str, str]:
        return classes_by_source(
            (row.get("source", ""), text_in(row, "class") or "") for row in rows
        )

    has_gaps = bool({row.get("source") for row in rows} - classes().keys())
    warnings = _fill_down(rows, "class") if has_gaps else []
    by_source = classes()
    for row in rows:
        if row.get("source") in by_source:
            row["class"] = by_source[row["source"]]
    return warnings + look_alike_warnings("classes", by_source.values())


def _refuse_thousands_points(rows: dict[int, dict[str, str]], separator: str | None) -> None:
    """Refuse amounts such as 1.100 if semicolons, or other amounts, suggest decimal commas."""
    amounts = [
        (number, column, row.get(column, "")) for number, row in rows.items() for column in _AMOUNTS
    ]
    if separator == ";" or any(re.search(r",\d*$", text) for *_, text in amounts):
        for number, column, text in amounts:
            with naming(f"Row {number}, {column}"):
                refuse_thousands_point(split_unit(text)[0])


def _columns(header: list[str]) -> list[str | None]:
    """Return what each heading stands for. One such as PVS is the file only if no other is."""
    names = [re.sub(r"(?!(?<=md)5)[^a-z]", "", name.lower()) for name in header]
    columns = [_COLUMNS.get(name) for name in names]
    rates = [place for place, name in enumerate(header) if names_bitrate(name, qualified=True)]
    if len(rates) == 1:
        columns[rates[0]] = "bitrate_kbps"
    for place, name in enumerate(header):
        if (rest := re.sub(r"(?i)^\W*target", "", name)) != name and names_bitrate(rest):
            columns[place] = "target_kbps"
    if "file" in columns:
        return columns
    named = zip(names, columns, strict=True)
    return ["file" if name in _FALLBACK_FILE_NAMES else column for name, column in named]
