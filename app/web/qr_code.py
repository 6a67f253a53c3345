"""A QR code to put in a page."""

import segno
from markupsafe import Markup


def qr_code(url: str, title: str) -> Markup:
    code = segno.make_qr(url, error="m")
    return Markup(
        code.svg_inline(omitsize=True, border=3, light="#fff", svgclass="qr", title=title)
    )
