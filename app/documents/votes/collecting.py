"""Turn rows into ratings, once the layout is known."""

from collections import Counter
from collections.abc import Iterable, Mapping
from operator import itemgetter

from app.documents.values import NO_VALUE, parse_number, refuse_thousands_point
from app.documents.votes.grid import Row
from app.documents.votes.header_rows import column_labels
from app.documents.votes.layout import Layout
from app.documents.votes.roles import STIMULUS_ROLES
from app.documents.votes.scores import Scores
from app.errors import InputError
from app.stats.ratings import Rating, StimulusLabels, ViewerName
from app.text import listed

_Labels = Mapping[str, str]
"""By role; a role that no column or row has is absent."""


class Collection:
    def __init__(self, layout: Layout, scores: Scores) -> None:
        self._layout, self._scores = layout, scores
        self._stimuli: dict[tuple[str, str, str], tuple[StimulusLabels, Row]] = {}
        self._viewers: dict[ViewerName, ViewerName] = {}
        self._roles = {layout.columns[column]: column for column in layout.label_columns}
        names = layout.columns_of("stimulus")
        self._has_stimulus_names = not layout.is_exact and any(any(layout.cells(c)) for c in names)
        self.ratings: list[Rating] = []

    @property
    def stimuli(self) -> list[StimulusLabels]:
        return [stimulus for stimulus, _ in self._stimuli.values()]

    def add_long(self, rows: list[Row]) -> None:
        layout = self._layout
        (score_column,) = layout.vote_columns
        stimulus_cells = itemgetter(*layout.columns_of(*STIMULUS_ROLES))
        viewer_cells = itemgetter(*layout.columns_of("viewer", "site"))
        stimuli: dict[object, StimulusLabels] = {}
        viewers: dict[object, ViewerName] = {}
        for row in rows:
            score = layout.score_at(row, score_column, self._scores)
            if (stimulus := stimuli.get(key := stimulus_cells(row.cells))) is None:
                stimulus = stimuli[key] = self._stimulus(row, self._labels(row), {})
            if score is not None:
                if (viewer := viewers.get(key := viewer_cells(row.cells))) is None:
                    viewer = viewers[key] = self._viewer(row, self._labels(row))
                self.ratings.append(Rating(stimulus, viewer, score))

    def add_wide(self, rows: list[Row]) -> None:
        layout = self._layout
        columns = column_labels(layout)
        if layout.doubts:
            raise InputError(layout.doubts[0])
        parts = {
            column: tuple(labels.get(role) for role in STIMULUS_ROLES)
            for column, labels in columns.items()
        }
        voted = set()
        for number, row in enumerate(rows, 1):
            down = self._labels(row)
            if layout.shape == "viewer-rows":
                down.setdefault("viewer", f"v{number:02}")
            elif not layout.is_exact and not down.keys() & {*STIMULUS_ROLES}:
                down["stimulus"] = f"p{number:02}"
            stimuli: dict[object, StimulusLabels] = {}
            for column, across in columns.items():
                if parts[column] not in stimuli:
                    stimuli[parts[column]] = self._stimulus(row, down, across)
                if (score := layout.score_at(row, column, self._scores)) is not None:
                    viewer = self._viewer(row, down | across)
                    self.ratings.append(Rating(stimuli[parts[column]], viewer, score))
                    voted.add(column)
        if empty := [column for column in columns if column not in voted]:
            layout.warnings.append(f"Column {layout.titles(empty)} holds no vote.")

    def warnings(self) -> list[str]:
        found = []
        counts = Counter(map(itemgetter(0, 1), self.ratings))
        if repeats := [pair for pair, count in counts.items() if count > 1]:
            stimulus, viewer = repeats[0]
            found.append(
                f"{viewer} voted more than once on {stimulus.name}"
                + (f", and {len(repeats) - 1:,} more such cases" if repeats[1:] else "")
                + ". Repeated votes are averaged; if a column tells them apart, map it."
            )
        voted = {stimulus for stimulus, _ in counts}
        if unvoted := [each.name for each in self.stimuli if each not in voted]:
            found.append(f"There is no vote on {listed(unvoted)}.")
        kinds = {
            "viewers": map(str, self._viewers),
            "sites": (viewer.site for viewer in self._viewers),
            "stimuli": (stimulus.name for stimulus in self.stimuli),
            "sources": (stimulus.source for stimulus in self.stimuli),
            "conditions": (stimulus.condition for stimulus in self.stimuli),
        }
        for kind, names in kinds.items():
            if twins := _differing_in_case(names):
                found.append(f"The {kind} {twins} differ only in case, and were kept apart.")
        return found

    def _labels(self, row: Row) -> dict[str, str]:
        return {role: row.cells[column] for role, column in self._roles.items()}

    def _viewer(self, row: Row, labels: _Labels) -> ViewerName:
        if not labels.get("viewer"):
            raise self._unnamed(row, "viewer")
        viewer = ViewerName(labels["viewer"], labels.get("site", ""))
        return self._viewers.setdefault(viewer, viewer)

    def _unnamed(self, row: Row, role: str) -> InputError:
        grid = self._layout.grid
        remedy = "" if grid.places else f" Fill it in, or give --map {row.number}=ignore."
        return InputError(f"{grid.place(row, self._roles.get(role))} names no {role}.{remedy}")

    def _stimulus(self, row: Row, down: _Labels, across: _Labels) -> StimulusLabels:
        bitrate = self._bitrate(row, {**down, **across}.get("bitrate_kbps", ""))
        stimulus = labelled(down, across, bitrate, make_name=not self._has_stimulus_names)
        name, source, condition, *_ = stimulus
        if not name:
            raise self._unnamed(row, "stimulus")
        first, first_row = self._stimuli.setdefault((name, source, condition), (stimulus, row))
        for role, one, other in zip(STIMULUS_ROLES, first, stimulus, strict=True):
            if one != other:
                place = self._layout.grid.place
                raise InputError(
                    f"{place(row, self._roles.get(role))}: {name} has the {role} “{other or ''}”, "
                    f"but “{one or ''}” in {place(first_row).lower()}. Make them agree, or give "
                    f"--map {self._layout.names[self._roles[role]] or 'COLUMN'}=ignore."
                )
        return first

    def _bitrate(self, row: Row, text: str) -> float | None:
        if text.casefold() in NO_VALUE:
            return None
        try:
            if self._layout.grid.separator == ";":
                refuse_thousands_point(text)
            return parse_number(text)
        except InputError as error:
            place = self._layout.grid.place(row, self._roles["bitrate_kbps"])
            raise InputError(f"{place}, the bitrate in kbit/s: {error}") from None


def labelled(
    down: _Labels, across: _Labels, bitrate: float | None, *, make_name: bool
) -> StimulusLabels:
    """From a row's labels and a column's. The name is empty if they give none."""
    labels = {**down, **across}
    source, system = labels.get("source", ""), labels.get("system", "")
    rate_point = labels.get("rate_point", "")
    made = _joined(system, rate_point or (f"{bitrate:.10g}" if bitrate and system else ""))
    condition = _joined(down.get("condition", made), across.get("condition", ""))
    name = across.get("stimulus") or down.get("stimulus", "")
    if name and "stimulus" not in across:
        name = _joined(name, across.get("condition", ""))
    if make_name:
        name = name or _joined(source, condition)
    return StimulusLabels(name, source, condition, system, rate_point, bitrate)


def _joined(*parts: str) -> str:
    return "_".join(filter(None, parts))


def _differing_in_case(names: Iterable[str]) -> str | None:
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(name.casefold(), name) != name:
            return f"“{seen[name.casefold()]}” and “{name}”"
    return None
