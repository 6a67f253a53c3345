"""Turn rows into ratings, once the layout is known."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from operator import itemgetter

from app.documents.votes.bitrate_columns import bitrate_at, refuse_grouped_bitrates
from app.documents.votes.faulty_votes import score_at
from app.documents.votes.grid import Row
from app.documents.votes.header_rows import column_labels
from app.documents.votes.layout import MOST_PLACES, Layout
from app.documents.votes.remedies import column_as, row_ignored
from app.documents.votes.roles import STIMULUS_ROLES, Role, Shape
from app.documents.votes.row_labels import (
    completed_labels,
    disagreement,
    stimulus_columns,
    stimulus_of,
    written_labels,
)
from app.documents.votes.scores import Scores
from app.documents.votes.selection import rows_where
from app.errors import InputError
from app.messages import Message, Text, give
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names
from app.stats.ratings import Rating, ViewerName
from app.text import listed, plural

_Labels = Mapping[Role, str]
"""Labels by role. A role that no column or row has is absent."""


class RatingCollector:
    def __init__(self, layout: Layout, scores: Scores) -> None:
        self._layout, self._scores = layout, scores
        self._stimuli: dict[tuple[object, ...], tuple[StimulusLabels, Row]] = {}
        self._viewers: dict[ViewerName, ViewerName] = {}
        labels = layout.label_columns + layout.factor_columns
        self._column_of = {layout.columns[column]: column for column in labels}
        columns = stimulus_columns(layout).values()
        self._stimulus_cells: Callable[[list[str]], object] = (
            itemgetter(*columns) if columns else lambda _cells: None
        )
        self._has_stimulus_names = not layout.is_exact and not all(
            map(layout.is_blank, layout.columns_of(Role.STIMULUS))
        )
        self.ratings: list[Rating] = []

    @property
    def stimuli(self) -> list[StimulusLabels]:
        return [stimulus for stimulus, _ in self._stimuli.values()]

    @property
    def viewers(self) -> list[ViewerName]:
        return [*self._viewers]

    def add_long(self, rows: list[Row]) -> None:
        """Add rows that hold one vote each."""
        layout = self._layout
        (score_column,) = layout.vote_columns
        stimulus_cells, of_rows = self._stimulus_cells, self._row_labels(rows)
        viewer_cells = itemgetter(*layout.columns_of(Role.VIEWER, Role.SITE))
        stimuli: dict[object, StimulusLabels] = {}
        viewers: dict[object, ViewerName] = {}
        for row in rows:
            score = score_at(layout, row, score_column, self._scores)
            if (stimulus := stimuli.get(key := stimulus_cells(row.cells))) is None:
                stimulus = stimuli[key] = self._stimulus(row, of_rows[key], {})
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
        with_votes, of_rows = set(), self._row_labels(rows)
        for number, row in enumerate(rows, 1):
            of_row, labels = self._labels(row), of_rows[self._stimulus_cells(row.cells)]
            if layout.shape is Shape.VIEWER_ROWS:
                of_row.setdefault(Role.VIEWER, f"v{number:02}")
            elif not layout.is_exact and not of_row.keys() & {*STIMULUS_ROLES}:
                place = layout.places_in_block.get(row.number, number)
                labels = labels._replace(name=f"p{place:02}", condition="")
            stimuli: dict[object, StimulusLabels] = {}
            for column, of_column in columns.items():
                key = stimulus_keys[column]
                if key not in stimuli:
                    stimuli[key] = self._stimulus(row, labels, of_column)
                if (score := score_at(layout, row, column, self._scores)) is not None:
                    viewer = self._viewer(row, of_row | of_column)
                    self.ratings.append(Rating(stimuli[key], viewer, score))
                    with_votes.add(column)
        if empty := [column for column in columns if column not in with_votes]:
            layout.warn(f"Column {layout.titles(empty)} holds no vote.")

    def replace_ratings(
        self, ratings: list[Rating], may_go: Callable[[StimulusLabels], bool]
    ) -> None:
        """Take ratings that were worked out from these. A stimulus that has none `may_go`."""
        self.ratings, rated = ratings, {rating.stimulus for rating in ratings}
        self._stimuli = {
            key: entry
            for key, entry in self._stimuli.items()
            if entry[0] in rated or not may_go(entry[0])
        }

    def warnings(self) -> list[Text]:
        """Return warnings of repeated votes, and of stimuli without votes."""
        warnings: list[Text] = []
        voters = defaultdict(list)
        for rating in self.ratings:
            voters[rating.stimulus].append(rating.viewer)
        repeats = {
            (stimulus, viewer)
            for stimulus, viewers in voters.items()
            for viewer, count in Counter(viewers).items()
            if count > 1
        }
        name_of = distinct_names(self.stimuli)
        if repeats and not self._layout.places_in_block:
            stimulus, viewer, _ = next(rating for rating in self.ratings if rating[:2] in repeats)
            others = len(repeats) - 1
            repeated = f"{viewer!s:.200} voted more than once on {name_of[stimulus]:.200}" + (
                f", and {others:,} more such {plural(others, 'case')}" if others else ""
            )
            warnings.append(
                Message(repeated, ". Repeated votes are averaged.", self._telling_apart())
            )
        if unrated := [name[:200] for stimulus, name in name_of.items() if stimulus not in voters]:
            warnings.append(f"There is no vote on {listed(unrated)}.")
        return warnings

    def _telling_apart(self) -> Message:
        """Return advice on an unused column in which a viewer's repeated votes differ."""
        layout = self._layout
        labels = layout.label_columns + layout.factor_columns
        keys = [tuple(row.cells[label] for label in labels) for row in layout.body]
        for column in layout.unused_columns[:MOST_PLACES]:
            cells = layout.cells(column)
            if len({*cells}) > min(MOST_PLACES, len(cells) // 2) or column in layout.mapped_columns:
                continue
            if len({*zip(keys, cells, strict=True)}) == len(keys) > len({*keys}):
                # The first rows are often the training, so the commonest value is offered.
                choices = [rows_where(layout, column, Counter(cells).most_common(1)[0][0])]
                if not layout.columns_of(Role.CONDITION, Role.SYSTEM):
                    choices.insert(0, column_as(column, Role.CONDITION))
                return Message(
                    f" They differ in column {layout.title(column)}. If they are not repetitions, ",
                    give(*choices),
                    ".",
                )
        return Message("")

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

    def _row_labels(self, rows: list[Row]) -> dict[object, StimulusLabels]:
        """Return what the rows say of their stimuli, by the cells that say it."""
        layout, columns = self._layout, stimulus_columns(self._layout)
        refuse_grouped_bitrates(layout, rows)
        written: dict[object, StimulusLabels] = {}
        for row in rows:
            if (key := self._stimulus_cells(row.cells)) not in written:
                column = columns.get(Role.BITRATE)
                bitrate = None if column is None else bitrate_at(layout, row, column)
                written[key] = written_labels(layout, row, columns, bitrate)
        completed = completed_labels(layout, written.values(), columns)
        return {key: completed[labels] for key, labels in written.items()}

    def _stimulus(self, row: Row, of_row: StimulusLabels, of_column: _Labels) -> StimulusLabels:
        """Return the stimulus that the labels name. It must be labelled alike wherever it is."""
        stimulus = stimulus_of(of_row, of_column, make_name=not self._has_stimulus_names)
        if not stimulus.name:
            raise self._unnamed_error(row, Role.STIMULUS)
        first, first_row = self._stimuli.setdefault(stimulus[:3], (stimulus, row))
        if first != stimulus:
            raise disagreement(self._layout, self._column_of, (first, first_row), (stimulus, row))
        return first
