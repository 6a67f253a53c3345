"""Where the product's own files are, and which version they belong to."""

from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).parent


def resource_folder(name: str) -> Path:
    """Return the folder of the templates, the static files or the migrations.

    A wheel has them inside the package, and a checkout has them beside it.
    """
    packaged = _PACKAGE / name
    return packaged if packaged.is_dir() else _PACKAGE.parent / name


def product_version() -> str:
    return metadata.version("evp-lab")
