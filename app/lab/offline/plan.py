"""Plan and render from a clip list, with no server and no database."""

import json
import logging
import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from app.documents.score_sheet import score_sheets
from app.documents.votes.by_number import blank_sheet
from app.errors import InputError, naming
from app.lab.clips.clip_list_reading import parse_clip_list
from app.lab.clips.companions.document import grid_document
from app.lab.clips.companions.md5_checks import check_md5, needs_own_md5, new_md5
from app.lab.clips.companions.overview import has_companions, overview_of
from app.lab.clips.labels import Labels
from app.lab.clips.validation import ClipEntry, assess, inherited_format
from app.lab.offline.companions import ListedCompanions
from app.lab.planning import plan_stimuli, sensitivity
from app.lab.planning.playout import display_needed, list_conversions
from app.lab.planning.preparation import PreparedPlan, prepare_plan
from app.media.formats import ClipInfo, FormatHints
from app.media.parts import Part
from app.media.probe import inspect_clip
from app.media.progress import StatusCallback
from app.media.runner import FFmpeg
from app.media.store import MediaStore
from app.protocol.built_in import stated_name
from app.protocol.method_forms import every_field
from app.protocol.methods import REFERENCE
from app.protocol.options import PlanOptions
from app.protocol.sides import side_warnings
from app.protocol.sources import Source
from app.protocol.wording import Words

log = logging.getLogger(__name__)
_Rows = dict[int, tuple[ClipEntry, FormatHints]]
"""The clips of a list with their given formats, by row number."""


def plan_clip_list(
    path: Path,
    words: Words,
    options: PlanOptions,
    report: StatusCallback,
    *,
    files_needed: bool,
    interlace: str | None = None,
) -> PreparedPlan:
    """Check and plan the listed clips. Unless `files_needed`, absent ones count at full length.

    `interlace` is the choice for the sources that have none in the list.
    """
    with naming(path):
        clip_list = parse_clip_list(path.read_bytes())
    if clip_list.faults:
        number = min(clip_list.faults)
        raise InputError(f"{path}, row {number}: {clip_list.faults[number]}")
    report(0, "Looking for bitstreams and MD5s")
    companions = ListedCompanions(clip_list.clips, path.parent)
    rows = {
        number: (
            ClipEntry(
                row.file, path.parent / row.file, row.labels, companions=companions.by_row[number]
            ),
            row.hints,
        )
        for number, row in clip_list.clips.items()
    }
    entries = _inspect(_with_choice(rows, FormatHints(interlace=interlace)), report, files_needed)
    material = assess(
        list(entries.values()),
        options.clip_seconds(words.method),
        needs_reference=words.method.needs_reference,
    )
    if material.problems:
        raise InputError(
            "\n".join(
                f"{path}, row {number}, {entry.name}: {material.problems[entry]}"
                for number, entry in sorted(entries.items())
                if entry in material.problems
            )
        )
    with naming(path):
        prepared = prepare_plan(material, words, options).with_warnings(before=clip_list.warnings)
    if has_companions([*entries.values()], companions.received):
        places = {entries[number]: place for number, place in companions.places.items()}
        overview = overview_of(places, {}, companions.received)
        prepared = replace(prepared, bitstreams=grid_document(overview))
        prepared = prepared.with_warnings(after=overview.warnings)
    formats = (clip.video for clip in prepared.playout.clips.values())
    of_sides = [*side_warnings(words.method), *display_needed(words.method, formats)]
    prepared = prepared.with_warnings(after=[*companions.warnings, *of_sides])
    if absent := sum(entry.info is None for entry in entries.values()):
        warning = f"{absent} of {len(entries)} files are absent, and are counted at full length."
        return prepared.with_warnings(after=[warning])
    return prepared


def _with_choice(rows: _Rows, choice: FormatHints) -> _Rows:
    """Give the choice to each source's reference, or to all of its clips if it has none."""
    labels = [entry.labels for entry, _ in rows.values()]
    referenced = {one.source for one in labels if one.condition == REFERENCE}
    chosen = {entry.labels.source for entry, hints in rows.values() if hints.interlace}

    def takes_it(one: Labels) -> bool:
        leads = one.condition == REFERENCE or one.source not in referenced
        return leads and one.source not in chosen

    return {
        number: (entry, hints.filled_from(choice) if takes_it(entry.labels) else hints)
        for number, (entry, hints) in rows.items()
    }


def _inspect(rows: _Rows, report: StatusCallback, files_needed: bool) -> dict[int, ClipEntry]:
    """Read the files by row number. References go first, as stimuli may inherit their formats."""
    references: dict[str, ClipInfo | None] = {}
    entries: dict[int, ClipEntry] = {}
    for number in sorted(rows, key=lambda number: rows[number][0].labels.condition != REFERENCE):
        entry, hints = rows[number]

        def progress(share: float, name: str = entry.name) -> None:
            report((len(entries) + share) / len(rows), f"Checking {name}")

        if files_needed or os.path.exists(entry.path):  # noqa: PTH110 - Path.exists raises on some names
            of_source = inherited_format(
                entry.name, entry.labels, references.get(entry.labels.source)
            )
            md5 = new_md5() if needs_own_md5(entry.companions) else None
            try:
                info = inspect_clip(
                    entry.path,
                    name=entry.name,
                    overrides=hints,
                    of_source=of_source,
                    progress=progress,
                    on_block=md5.update if md5 else None,
                )
                entry = replace(entry, info=info, md5=md5.hexdigest() if md5 else None)
                entry = replace(entry, problem=check_md5(entry.companions, entry.md5).problem)
            except InputError as error:
                entry = replace(entry, problem=str(error))
        if entry.labels.condition == REFERENCE:
            references[entry.labels.source] = entry.info
        entries[number] = entry
    return entries


def plan_document(prepared: PreparedPlan) -> dict[str, Any]:
    """Return the plan as `evp plan --json` prints it."""
    plan = prepared.plan
    recipes = {labels: clip.recipe for labels, clip in sorted(prepared.playout.clips.items())}
    smallest = sensitivity.of_sessions(
        prepared.playout.words.method, plan.sessions, plan_stimuli.of_sources(prepared.sources)
    )
    return {
        "method": stated_name(prepared.playout.words.method),
        "definition": every_field(prepared.playout.words.method),
        "seed": plan.seed,
        "ranked_by": plan.ranked_by,
        "deviations": [deviation.text for deviation in plan.deviations],
        "deviation_codes": [deviation.code for deviation in plan.deviations],
        "warnings": plan.warnings,
        "conversions": [conversion._asdict() for conversion in list_conversions(recipes)],
        "smallest_difference": smallest and asdict(smallest),
        "sessions": [
            {
                "kind": session.kind,
                "number": session.number,
                "duration_s": round(float(session.seconds), 6),
                "cells": [
                    {
                        "number": cell.number,
                        "role": cell.role,
                        "source": cell.source,
                        "conditions": cell.conditions,
                        **({"trap": asdict(cell.trap)} if cell.trap else {}),
                    }
                    for cell in session.cells
                ],
            }
            for session in plan.sessions
        ],
        "stimuli": _stimuli(prepared.sources),
        **({"bitstreams": prepared.bitstreams} if prepared.bitstreams else {}),
    }


def _stimuli(sources: Sequence[Source]) -> list[dict[str, Any]]:
    return [
        {
            "source": source.name,
            "condition": stimulus.condition,
            "system": stimulus.system,
            "rate_point": stimulus.rate_point,
            "bitrate_kbps": stimulus.bitrate_kbps,
            "class": source.source_class,
            "resolution": stimulus.resolution,
            "frame_rate": stimulus.frame_rate,
        }
        for source in sources
        for stimulus in source.stimuli
    ]


def render_to_folder(
    prepared: PreparedPlan, out: Path, runner: FFmpeg, report: StatusCallback, *, join: bool
) -> dict[str, Any]:
    """Write cells, playlists, score sheets and plan.json. No file name reveals a condition."""
    plan, playout = prepared.plan, prepared.playout
    document = plan_document(prepared)
    files: dict[str, list[Part]] = {}
    texts = {}
    for session, session_document in zip(plan.sessions, document["sessions"], strict=True):
        stem = session.title.lower().replace(" ", "-")
        if join:
            _refuse_mixed_formats(playout.all_parts([session]), session.title)
        start_s = 0.0
        for cell, entry in zip(session.cells, session_document["cells"], strict=True):
            entry["file"] = f"{stem}.mp4" if join else f"{stem}/cell-{cell.number:02}.mp4"
            entry["start_s"] = round(start_s, 6) if join else 0.0
            start_s += playout.seconds(cell)
            files.setdefault(entry["file"], []).extend(playout.parts(cell))
        playlist = dict.fromkeys(entry["file"] for entry in session_document["cells"])
        texts[f"{stem}.m3u"] = "\n".join(("#EXTM3U", *playlist, ""))
        texts[f"{stem}-score-sheet.html"] = score_sheets(playout.words, [session], standalone=True)
    texts["plan.json"] = json.dumps(document, indent=2, ensure_ascii=False)

    with naming(out):
        store = MediaStore(out / ".parts", runner)
        parts_shown = playout.all_parts(plan.sessions)
        _verify_stored(store, parts_shown, report)
        cut_bytes = sum(part.estimated_bytes for part in parts_shown)
        store.render(
            parts_shown, lambda share, doing: report(0.8 * share, doing), reserve_bytes=cut_bytes
        )
        # If this stopped half-way, an earlier plan.json would describe the wrong cells.
        (out / "plan.json").unlink(missing_ok=True)
        for done, (name, parts) in enumerate(files.items()):
            report(0.8 + 0.2 * done / len(files), f"Cutting {name}")
            (out / name).parent.mkdir(exist_ok=True)
            with store.writing(out / name) as partial:
                store.join(parts, partial)
        numbers = ((one.number, cell.number) for one in plan.sessions for cell in one.cells)
        (out / "blank-votes.csv").write_bytes(blank_sheet(numbers, playout.words.method.slots))
        for name, text in texts.items():
            (out / name).write_text(text, encoding="utf-8")
    return document


def _verify_stored(store: MediaStore, parts: list[Part], report: StatusCallback) -> None:
    """Check the parts that an earlier command left, so that the damaged ones are rendered again."""
    for part in {part.key: part for part in parts}.values():
        if store.path_of(part).exists():
            report(0, f"Checking {part.name}")
            with naming(part.name):
                if damage := store.verify(part):
                    log.warning("%s It is rendered again.", damage)


def _refuse_mixed_formats(parts: list[Part], title: str) -> None:
    # Each part states its own siting and mastering data, so those may change within a file.
    videos = (replace(part.video, siting=None, mastering=None) for part in parts)
    formats = list(dict.fromkeys(videos))
    if len(formats) > 1:
        first, second = map(str, formats[:2])
        difference = "different colour tags" if first == second else f"both {first} and {second}"
        raise InputError(
            f"{title} cannot be one file: it has {difference}. "
            "Leave out --join, and use the playlist."
        )
