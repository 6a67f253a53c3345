"""Documents that carry their styles and charts inside, and so can be read without a server."""

import base64

from app.documents.characters import printable_lines
from app.documents.templating import templates
from app.resources import resource_folder

_REPORT_STYLES = ("tokens", "operator", "results", "report")


def style_text(*names: str) -> str:
    """Return the text of the named style sheets, to be put in a style element."""
    css = resource_folder("static") / "css"
    return "".join((css / f"{name}.css").read_text(encoding="utf-8") for name in names)


def render_report(template: str, **variables: object) -> bytes:
    """Render a report's template as a file, with the reports' style sheets in `style`."""
    page = templates.get_template(template).render(variables, style=style_text(*_REPORT_STYLES))
    return printable_lines(page).encode()


def svg_address(svg: bytes) -> str:
    """Return an SVG as a data URL."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
