"""What a document must carry inside it, to be read without a server."""

import base64

from app.resources import resource_folder

REPORT_STYLES = ("tokens", "operator", "results", "report")


def style_text(*names: str) -> str:
    css = resource_folder("static") / "css"
    return "".join((css / f"{name}.css").read_text(encoding="utf-8") for name in names)


def svg_address(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
