"""What the documents need to be told about each kind of analysis."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple

from app.documents.charts.catalogue import AnalysisT, Chart
from app.documents.results.exhibits import Exhibits
from app.documents.results.results import Note
from app.documents.results.statements import Statement
from app.documents.sheets import Row
from app.stats.base import BaseAnalysis


class TextTable(NamedTuple):
    """A table for a terminal. Its first row is the heading."""

    rows: list[list[str]]
    footnotes: Sequence[str] = ()


class WordTable(NamedTuple):
    """A table with a title, whose cells are words that are ready to be shown."""

    title: str
    heading: list[str]
    rows: list[list[str]]


class Presenter(ABC, Generic[AnalysisT]):
    """The words, tables, charts and templates of one kind of analysis.

    The page, the text, the workbook, the report and the JSON all ask a presenter, so that none of
    them needs to know which kind of analysis it shows.
    """

    template_folder: ClassVar[str]
    """It holds `sections.html` for the results, and the macros of `sites.html`."""
    unfit_exports: ClassVar[tuple[str, ...]] = ()
    """The names of the exports whose format cannot hold these votes."""

    def __init__(self, analysis: AnalysisT) -> None:
        self.analysis = analysis

    def findings(self) -> list[Statement]:
        """Return the conclusions in words, as every document quotes them."""
        return [*self.system_findings(), self.ranking_finding()]

    @abstractmethod
    def system_findings(self) -> list[Statement]:
        """Return one statement for each pair of systems."""

    @abstractmethod
    def ranking_finding(self) -> Statement:
        """Say which condition ranks first, and how sure that is."""

    @abstractmethod
    def notes(self) -> list[Note]:
        """Say how each figure was worked out."""

    @abstractmethod
    def verdicts(self) -> dict[Hashable, str]:
        """Return each test's `outcome_of`, under a key that another analysis of these votes has.

        The key does not depend on which side is first. A test that cannot be made is left out.
        """

    @abstractmethod
    def score_changes(self, before: BaseAnalysis) -> list[str]:
        """Say how the scores differ from those of another analysis of these votes."""

    @abstractmethod
    def stimulus_rows(self) -> list[Row]:
        """Return each stimulus's labels and figures."""

    @abstractmethod
    def sheets(self) -> dict[str, list[Row]]:
        """Return the workbook's sheets that follow the scores of the stimuli, by title."""

    @abstractmethod
    def json_figures(self) -> dict[str, Any]:
        """Return the fields of the JSON document that hold figures."""

    @abstractmethod
    def text_table(self) -> TextTable:
        """Return the main figures of each stimulus, for a terminal."""

    def word_tables(self) -> list[WordTable]:
        """Return the further tables that a printed document has, such as those of ladders."""
        return []

    @abstractmethod
    def exhibits(self) -> Exhibits[AnalysisT]:
        """Return what gives a contribution its tables and plots."""

    @abstractmethod
    def contents(self) -> dict[str, str]:
        """Return the titles of the sections that the page's contents link to, by element id."""

    @property
    @abstractmethod
    def charts(self) -> Mapping[str, Chart[AnalysisT]]:
        """The charts of this kind of analysis by name, whether or not these votes give them."""

    def has_chart(self, name: str) -> bool:
        """Tell whether there is a chart of this name, and anything to draw in it."""
        return name in self.charts and bool(self.charts[name].applies(self.analysis))

    def chart_names(self) -> list[str]:
        """Return the names of the charts that these votes give."""
        return [name for name in self.charts if self.has_chart(name)]
