"""Importing this does what each new evp would otherwise do on first use."""

import gc
from importlib import import_module

from sqlalchemy.orm import configure_mappers

from app.documents.templating import templates
from app.web.api import reference

for module in (
    *("app.cli.main", "app.web.server"),
    *("app.lab.backups", "app.lab.offline.plan", "app.lab.offline.measure"),
    *("av", "cv2", "fontTools.ttLib", "PIL.ImageDraw", "scipy.interpolate", "scipy.special"),
    *("matplotlib.backends.backend_svg", "matplotlib.figure", "xlsxwriter"),
):
    import_module(module)
configure_mappers()
for name in templates.list_templates():
    templates.get_template(name)
reference.document()
gc.freeze()
gc.set_threshold(20_000)
