"""Turn rows into ratings, once the layout is known."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from operator import itemgetter

from app.documents.cells import column_letter
from app.documents.values import NO_VALUE, parse_number, refuse_thousands_point
from app.documents.votes.grid import Row
from app.documents.votes.header_rows import column_labels
from app.documents.votes.layout import Layout
from app.documents.votes.remedies import row_ignored
from app.documents.votes.roles import STIMULUS_ROLES, Role, Shape
from app.documents.votes.scores import Scores
from app.errors import InputError
from app.messages import Option, Setting, give
from app.stats.labels import StimulusLabels
from app.stats.ratings import Rating, ViewerName
from app.text import listed, plural

_Labels = Mapping[Role, str]
"""Labels by role. A role that no column or row has is absent."""


class RatingCollector:
    def __init__(self, layout: Layout, scores: Scores) -> None:
        self._layout, self._scores = layout, scores
        self._stimuli: dict[tuple[str, str, str], tuple[StimulusLabels, Row]] = {}
        self._viewers: dict[ViewerName, ViewerName] = {}
        self._column_of = {layout.columns[column]: column for column in layout.label_columns}
        self._has_stimulus_names = not layout.is_exact and any(
            any(layout.cells(column)) for column in layout.columns_of(Role.STIMULUS)
        )
        self.ratings: list[Rating] = []

    @property
    def stimuli(self) -> list[StimulusLabels]:
        return [stimulus for stimulus, _ in self._stimuli.values()]

    def add_long(self, rows: list[Row]) -> None:
        """Add rows that hold one vote each."""
        layout = self._layout
        (score_column,) = layout.vote_columns
        stimulus_cells = itemgetter(*layout.columns_of(*STIMULUS_ROLES))
        viewer_cells = itemgetter(*layout.columns_of(Role.VIEWER, Role.SITE))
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
        """Add rows that hold a vote in each of several columns."""
        layout = self._layout
        columns = column_labels(layout)
        if layout.questions:
            raise InputError(layout.questions[0])
        stimulus_keys = {
            column: tuple(labels.get(role) for role in STIMULUS_ROLES)
            for column, labels in columns.items()
        }
        with_votes = set()
        for number, row in enumerate(rows, 1):
            of_row = self._labels(row)
            if layout.shape is Shape.VIEWER_ROWS:
                of_row.setdefault(Role.VIEWER, f"v{number:02}")
            elif not layout.is_exact and not of_row.keys() & {*STIMULUS_ROLES}:
                of_row[Role.STIMULUS] = f"p{number:02}"
            stimuli: dict[object, StimulusLabels] = {}
            for column, of_column in columns.items():
                key = stimulus_keys[column]
                if key not in stimuli:
                    stimuli[key] = self._stimulus(row, of_row, of_column)
                if (score := layout.score_at(row, column, self._scores)) is not None:
                    viewer = self._viewer(row, of_row | of_column)
                    self.ratings.append(Rating(stimuli[key], viewer, score))
                    with_votes.add(column)
        if empty := [column for column in columns if column not in with_votes]:
            layout.warn(f"Column {layout.titles(empty)} holds no vote.")

    def warnings(self) -> list[str]:
        """Return warnings of repeated votes, stimuli without votes, and names that look alike."""
        warnings = []
        voters = defaultdict(list)
        for rating in self.ratings:
            voters[rating.stimulus].append(rating.viewer)
        repeats = {
            (stimulus, viewer)
            for stimulus, viewers in voters.items()
            for viewer, count in Counter(viewers).items()
            if count > 1
        }
        if repeats:
            stimulus, viewer, _ = next(rating for rating in self.ratings if rating[:2] in repeats)
            others = len(repeats) - 1
            warnings.append(
                f"{viewer!s:.200} voted more than once on {stimulus.name:.200}"
                + (f", and {others:,} more such {plural(others, 'case')}" if others else "")
                + ". Repeated votes are averaged; if a column tells them apart, map it."
            )
        if unrated := [stimulus.name[:200] for stimulus in self.stimuli if stimulus not in voters]:
            warnings.append(f"There is no vote on {listed(unrated)}.")
        kinds = {
            "viewers": map(str, self._viewers),
            "sites": (viewer.site for viewer in self._viewers),
            "stimuli": (stimulus.name for stimulus in self.stimuli),
            "sources": (stimulus.source for stimulus in self.stimuli),
            "conditions": (stimulus.condition for stimulus in self.stimuli),
        }
        for kind, names in kinds.items():
            if alike := _differing_in_case(names):
                warnings.append(f"The {kind} {alike} differ only in case, and were kept apart.")
        return warnings

    def _labels(self, row: Row) -> dict[Role, str]:
        return {role: row.cells[column] for role, column in self._column_of.items()}

    def _viewer(self, row: Row, labels: _Labels) -> ViewerName:
        if not labels.get(Role.VIEWER):
            raise self._unnamed_error(row, Role.VIEWER)
        viewer = ViewerName(labels[Role.VIEWER], labels.get(Role.SITE, ""))
        return self._viewers.setdefault(viewer, viewer)

    def _unnamed_error(self, row: Row, role: Role) -> InputError:
        grid = self._layout.grid
        cause = f"{grid.place(row, self._column_of.get(role))} names no {role}."
        if grid.is_json:
            return InputError(cause)
        return InputError(f"{cause} Fill it in, or ", give(row_ignored(row.number)), ".")

    def _stimulus(self, row: Row, of_row: _Labels, of_column: _Labels) -> StimulusLabels:
        """Return the stimulus that the labels name. It must be labelled alike wherever it is."""
        bitrate = self._bitrate(row, {**of_row, **of_column}.get(Role.BITRATE, ""))
        stimulus = stimulus_of(of_row, of_column, bitrate, make_name=not self._has_stimulus_names)
        name, source, condition, *_ = stimulus
        if not name:
            raise self._unnamed_error(row, Role.STIMULUS)
        first, first_row = self._stimuli.setdefault((name, source, condition), (stimulus, row))
        for role, earlier, label in zip(STIMULUS_ROLES, first, stimulus, strict=True):
            if earlier != label:
                place, column = self._layout.grid.place, self._column_of[role]
                column_name = self._layout.names[column] or column_letter(column)
                raise InputError(
                    f"{place(row, column)}: {name} has the {role} “{label or ''}”, "
                    f"but “{earlier or ''}” in {place(first_row).lower()}. Make them agree, or ",
                    give(Setting(Option.ROLE, Role.IGNORE, column_name)),
                    ".",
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
            place = self._layout.grid.place(row, self._column_of[Role.BITRATE])
            raise error.at(f"{place}, the bitrate in kbit/s") from None


def stimulus_of(
    of_row: _Labels, of_column: _Labels, bitrate: float | None, *, make_name: bool
) -> StimulusLabels:
    """Combine a row's labels and a column's. The name is empty if they give none."""
    labels = {**of_row, **of_column}
    source, system = labels.get(Role.SOURCE, ""), labels.get(Role.SYSTEM, "")
    rate_point = labels.get(Role.RATE_POINT, "")
    coding = _joined(system, rate_point or (f"{bitrate:.10g}" if bitrate and system else ""))
    column_condition = of_column.get(Role.CONDITION, "")
    condition = _joined(of_row.get(Role.CONDITION, coding), column_condition)
    name = of_column.get(Role.STIMULUS) or of_row.get(Role.STIMULUS, "")
    if name and Role.STIMULUS not in of_column:
        name = _joined(name, column_condition)
    if make_name:
        name = name or _joined(source, condition)
    return StimulusLabels(name, source, condition, system, rate_point, bitrate)


def _joined(*parts: str) -> str:
    return "_".join(filter(None, parts))


def _differing_in_case(names: Iterable[str]) -> str | None:
    """Return the first two names that differ only in case, quoted for a message."""
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(name.casefold(), name) != name:
            return f"“{seen[name.casefold()]:.200}” and “{name:.200}”"
    return None
