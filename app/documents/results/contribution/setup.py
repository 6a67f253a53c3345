"""The contribution's account of how the test was made, as far as the results know it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from app.documents.results.exhibits import Exhibits, bitrates
from app.documents.results.own_method import definition_notes
from app.documents.results.results import Note, Results
from app.documents.sheets import Row, Value
from app.documents.word.blocks import Block, Column, Paragraph, Style, Table, numbers, texts
from app.protocol.built_in import method_title
from app.protocol.findings import Verdict
from app.protocol.viewing import LABELS
from app.stats.labels import StimulusLabels, resolution_order
from app.text import counted, listed, site_title

_MOST_ROOMS_IN_A_TABLE = 3
_PRESENT_ROOM = "now"


def _as_text(value: Value) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{value:g}" if isinstance(value, float) else "–" if value is None else str(value)


def _overview(results: Results, stimuli: int) -> Table:
    analysis = results.analysis
    sources, accepted = [*filter(None, analysis.sources)], len(analysis.accepted.viewers)
    counts = [score.n for score in analysis.stimuli.values()]
    fewest, most = min(counts, default=0), max(counts, default=0)
    viewers = counted(
        len(analysis.table.viewers), "simulated viewer" if results.simulated else "viewer"
    )
    sites = [*map(site_title, analysis.site_names)] if any(analysis.site_names) else []
    items: list[Note] = [
        ("Method", method_title(results.method)),
        *definition_notes(results.method),
        ("Scale", str(analysis.options.scale)),
        ("Sources", len(sources) or "The votes name none"),
        ("Systems", len(analysis.system_names) or "The votes name none"),
        ("Stimuli", stimuli),
        ("Viewers", f"{accepted} of {viewers} accepted. {results.other_rules}".strip()),
        ("Screening", results.screening),
        (
            f"Accepted viewers of each {analysis.row_names[0]}",
            f"{fewest} to {most}" if fewest < most else most,
        ),
        ("Sites", listed(sites, most=12) or None),
    ]
    known = [(item, _as_text(value)) for item, value in items if value is not None]
    return notes_table("The test at a glance", known)


def notes_table(caption: str, notes: Sequence[Note]) -> Table:
    """Return notes as a table of two columns."""
    items, values = [item for item, _ in notes], [_as_text(value) for _, value in notes]
    return Table(caption, [Column("Item", items), Column("Detail", values)])


def _group_columns(groups: Sequence[Sequence[StimulusLabels]]) -> list[Column]:
    """Return the columns that say what stimuli each source, or each system, has."""
    rates = [[clip.bitrate_kbps for clip in group if clip.bitrate_kbps] for group in groups]
    resolutions = [
        sorted({clip.resolution for clip in group} - {""}, key=resolution_order) for group in groups
    ]
    frame_rates = [sorted({clip.frame_rate or 0 for clip in group} - {0}) for group in groups]
    return [
        *texts("Resolutions", [*map(", ".join, resolutions)]),
        *texts("Frame rates", [", ".join(f"{rate:g}" for rate in own) for own in frame_rates]),
        *numbers("Stimuli", [str(len(group)) for group in groups]),
        *numbers("Lowest kbit/s", bitrates([min(own, default=None) for own in rates])),
        *numbers("Highest kbit/s", bitrates([max(own, default=None) for own in rates])),
    ]


def _material(exhibits: Exhibits[Any]) -> Iterator[Table]:
    analysis, sources, stimuli = exhibits.analysis, exhibits.sources, exhibits.stimuli
    if any(sources):
        yield Table(
            "Sources",
            [
                *texts("Class", [analysis.classes.get(source, "") for source in sources]),
                Column("Source", [source or "(no name)" for source in sources]),
                *_group_columns([stimuli[source] for source in sources]),
            ],
        )
    by_system = defaultdict(list)
    for source in sources:
        for stimulus in stimuli[source]:
            by_system[stimulus.system].append(stimulus)
    if systems := analysis.system_names:
        groups = [by_system[system] for system in systems]
        yield Table(
            "Systems",
            [
                Column("System", systems),
                *numbers("Sources", [str(len({clip.source for clip in own})) for own in groups]),
                *_group_columns(groups),
            ],
        )


def _room_heading(occasions: Sequence[str]) -> str:
    runs = [occasion for occasion in occasions if not occasion.endswith(_PRESENT_ROOM)]
    entered = (f"{occasion.removesuffix(_PRESENT_ROOM)}as last entered" for occasion in occasions)
    return listed(runs or entered)


def _rooms(rows: Sequence[Row]) -> Iterator[Block]:
    """Yield the viewing conditions, with one column for all the runs that had the same."""
    occasions = defaultdict(list)
    for occasion in [heading for row in rows[:1] for heading in row if heading != "item"]:
        occasions[tuple(_as_text(row[occasion]) for row in rows)].append(occasion)
    rooms = [
        Column(_room_heading(names), values)
        for values, names in occasions.items()
        if set(values) != {"–"}
    ]
    if not rooms:
        yield Paragraph("No viewing conditions were recorded with these votes.")
    labels = Column("Item", [LABELS[str(row["item"])] for row in rows])
    note = "A dash means that an item was not recorded. A run with nothing recorded has no column."
    if any(": " in room.heading for room in rooms):
        note += " A run that names no site was held at the host lab."
    for start in range(0, len(rooms), _MOST_ROOMS_IN_A_TABLE):
        columns = [labels, *rooms[start : start + _MOST_ROOMS_IN_A_TABLE]]
        yield Table(f"Viewing conditions{', continued' if start else ''}", columns, [note])


def _conformance(rows: Sequence[Row]) -> Iterator[Block]:
    if not rows:
        yield Paragraph("Conformance to the method was not checked, as only the votes are known.")
        return
    counts = Counter(row["verdict"] for row in rows)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict)
    yield Table(
        f"Conformance to the method: {tally}",
        [
            Column(name.capitalize(), [str(row[name] or "") for row in rows])
            for name in ("clause", "requirement", "verdict", "detail")
        ],
    )


def setup(results: Results, exhibits: Exhibits[Any]) -> Iterator[Block]:
    """Yield the section on the method, the material, the viewers, the room and conformance."""
    yield Paragraph("Test set-up", Style.HEADING)
    yield Paragraph("Method, material and viewers", Style.SUBHEADING)
    yield _overview(results, exhibits.stimulus_count)
    yield from _material(exhibits)
    records = results.records()
    yield Paragraph("Viewing conditions and conformance", Style.SUBHEADING)
    if records.get("Room") or not results.by_link:
        yield from _rooms(records.get("Room", []))
    if results.by_link:
        yield notes_table("Viewing by link", results.by_link.notes)
    yield from _conformance(records.get("Conformance", []))
