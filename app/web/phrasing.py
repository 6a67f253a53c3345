"""Word an error's remedies as query parameters for the API, and as fields for a page."""

from collections.abc import Sequence
from urllib.parse import quote

from app.documents.votes.roles import COLUMN_ROLES, ROW_ROLES, SHAPES
from app.messages import Option, Phrasing, Remedy, Setting, give

_PARAMETERS = {
    Option.MISSING: "missing",
    Option.SHEET: "sheet",
    Option.SHAPE: "shape",
    Option.FIRST_ROW: "first_row",
    Option.IGNORED_ROW: "map",
    Option.ROLE: "map",
    Option.PATTERN: "pattern",
    Option.WHERE: "where",
}
_EXPERIMENT_FIELDS = {Option.SCALE: "scale", Option.REFERENCE: "reference"}
_LABELS = {
    Option.SCALE: "Scale",
    Option.REFERENCE: "Reference condition",
    Option.MISSING: "No vote",
    Option.SHEET: "Sheet",
    Option.SHAPE: "Layout",
    Option.PATTERN: "Pattern",
    Option.FIRST_ROW: "First row of votes",
    Option.IGNORED_ROW: "Rows to ignore",
    Option.WHERE: "Only rows where",
}


class _QueryParameters(Phrasing):
    verb = "give"

    def setting(self, setting: Setting) -> str:
        if setting.option in _EXPERIMENT_FIELDS:
            return f"the experiment's “{_EXPERIMENT_FIELDS[setting.option]}”"
        return f"?{self._parameter(setting)}"

    def example(self, settings: Sequence[Setting]) -> str:
        return f"as in ?{'&'.join(map(self._parameter, settings))}"

    def _parameter(self, setting: Setting) -> str:
        name = _PARAMETERS[setting.option]
        return f"{name}={quote(setting.argument, safe='/:=')}" if setting.argument else name


class _Fields(Phrasing):
    def name(self, setting: Setting) -> str:
        label = _LABELS.get(setting.option)
        return f"“{label}”" if label else super().name(setting)

    def value(self, setting: Setting) -> str:
        """Return the value as its menu shows it."""
        menu: dict[str, str] = {}
        if setting.option is Option.SHAPE:
            menu.update(SHAPES.items())
        elif setting.option is Option.ROLE:
            menu.update((ROW_ROLES if isinstance(setting.place, int) else COLUMN_ROLES).items())
        return menu.get(str(setting.value), str(setting.value))


class _FieldsOfAnExperiment(_Fields):
    """Votes that are added to an experiment take its scale, so the page has no such field."""

    def remedy(self, remedy: Remedy) -> str:
        if remedy == give(Setting(Option.SCALE)):
            return "import the file as an experiment of its own"
        return super().remedy(remedy)


QUERY_PARAMETERS = _QueryParameters()
FIELDS = _Fields()
FIELDS_OF_AN_EXPERIMENT = _FieldsOfAnExperiment()
