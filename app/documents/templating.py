"""The one Jinja environment, for pages and for documents."""

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app.protocol.planner import session_title
from app.resources import resource_folder


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


def figure(value: float | None, places: int = 2) -> str:
    return "–" if value is None else f"{value:.{places}f}"


def typed(value: object) -> str:
    """A value as it would be typed into a field."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


templates = Environment(
    loader=FileSystemLoader(resource_folder("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals["session_title"] = session_title
templates.filters |= {"clock": clock, "figure": figure, "counted": counted, "typed": typed}
